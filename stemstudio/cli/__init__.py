"""The command line. Each command is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from stemstudio import __version__
from stemstudio.cli import system
from stemstudio.cli.head_start import give_head_start
from stemstudio.errors import StemStudioError, UsageError

COMMANDS = {
    "separate": "split songs into stems",
    "methods": "list the ways of separating",
    "models": "list, download, add or remove models",
    "compare": "run every method on one song",
    "analyze": "find tempo, beats, key and chords",
    "mashup": "put one song's vocal on another's backing",
    "render": "write a project's timeline as audio",
    "transcribe": "write a song down as notes",
    "karaoke": "make a karaoke video from a song and its lyrics",
    "evaluate": "score a method on songs whose true stems are known",
    "train": "train a network on multitracks",
    "cache": "show, limit or clear the cache",
}


def _window_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="stemstudio",
        usage="stemstudio [FILE | PROJECT ...]\n       stemstudio COMMAND ...",
        description="Without a command, opens the window.",
        epilog=f"commands (each has its own --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="songs or a project")
    parser.add_argument("--version", action="version", version=f"StemStudio {__version__}")
    return parser


def _run(arguments: Sequence[str]) -> int:
    if arguments and arguments[0] in COMMANDS:
        from stemstudio.cli.console import printed_warnings

        name = arguments[0]
        command = import_module(f"stemstudio.cli.{name}")
        parser = argparse.ArgumentParser(prog=f"stemstudio {name}", description=command.__doc__)
        command.add_arguments(parser)
        with printed_warnings():
            return command.run(parser.parse_args(arguments[1:]))
    parser = _window_parser()
    files = parser.parse_args(arguments).files
    if files and arguments[0].isalpha() and not files[0].exists():
        parser.error(f"{arguments[0]!r} is neither a file nor one of {', '.join(COMMANDS)}")
    give_head_start(files)
    from stemstudio.ui.application import run_window

    return run_window(files)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command or the window. Returns 0 for success, 1 if an input failed, 2 if misused."""
    from stemstudio.cli.console import report_error

    system.prepare_streams()
    system.prepare_libraries()
    atexit.register(gc.freeze)  # or leaving would first walk through all of torch's objects
    try:
        return _run(system.own_arguments() if arguments is None else arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (StemStudioError, OSError, MemoryError) as error:
        report_error(error)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        return 130
