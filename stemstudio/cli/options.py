"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable
from typing import TypeVar

from stemstudio.cli.console import say
from stemstudio.separation import DEFAULT_METHOD, QUALITIES
from stemstudio.separation.fallback import DEVICES

_Number = TypeVar("_Number", int, float)


def number(kind: type[_Number], low: float, high: float = math.inf) -> Callable[[str], _Number]:
    """An argument type for a finite number from `low` to `high`."""

    def parse(text: str) -> _Number:
        try:
            if low <= (value := kind(text)) <= high and math.isfinite(value):
                return value
        except ValueError:
            pass
        limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a {'whole ' * (kind is int)}number {limits}"
        )

    return parse


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value


class _Quality(argparse.Action):
    def __call__(self, _: object, args: argparse.Namespace, value: object, *__: object) -> None:
        args.method = QUALITIES[str(value)]


class _Method(argparse.Action):
    def __call__(self, _: object, args: argparse.Namespace, value: object, *__: object) -> None:
        if getattr(args, "named_method", value) != value:
            say(f"warning: only the last --method counts, so {args.method} is left out")
        args.method = args.named_method = value


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device", choices=DEVICES, default="auto", help="default: a GPU if there is one"
    )


def add_track(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--track",
        type=number(int, 1),
        metavar="N",
        help="which sound track of a file with several, counted from 1",
    )


def add_method(parser: argparse.ArgumentParser) -> None:
    """Adds `method`, `settings` as a list of pairs, and `device`."""
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--quality",
        dest="method",
        action=_Quality,
        choices=QUALITIES,
        default=DEFAULT_METHOD,
        help="default: instant. The others need models: see `stemstudio models`",
    )
    either.add_argument(
        "--method",
        action=_Method,
        metavar="NAME",
        default=DEFAULT_METHOD,
        help="see `stemstudio methods`; A+B is the average of two",
    )
    parser.add_argument(
        "--set",
        dest="settings",
        type=_setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the method's settings; repeatable",
    )
    add_device(parser)
