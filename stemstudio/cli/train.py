"""Train a network on multitracks: MUSDB18-style folders, .stem.mp4 files or single stems."""

import argparse
import hashlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from stemstudio.audio.cache import Cache, Entry
from stemstudio.cli import options
from stemstudio.cli.console import progress_bar, say
from stemstudio.cli.options import number
from stemstudio.errors import UsageError
from stemstudio.separation.methods.trained import BUNDLED_WEIGHTS

if TYPE_CHECKING:
    from stemstudio.separation.networks.base import Network

_DEFAULT_MINUTES = 60
_LOG_SECONDS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("datasets", nargs="*", type=Path, metavar="DATASET")
    add("-o", "--output", type=Path, required=True, metavar="WEIGHTS", help="a .safetensors file")
    add(
        "--architecture",
        default="dual-branch",
        metavar="NAME",
        help="dual-branch (the default), or a network from the papers, such as blstm or unet",
    )
    add(
        "--from",
        dest="start",
        metavar="WEIGHTS",
        help="go on from these weights; `dual-branch` names the bundled ones",
    )
    add(
        "--size",
        choices=("small", "medium", "large", "paper"),
        help="of the network; dual-branch --from weights grow to it (default: theirs, or small)",
    )
    add(
        "--minutes",
        type=number(float, 0.001),
        help=f"length of the run (default: {_DEFAULT_MINUTES})",
    )
    add("--steps", type=number(int, 1), help="length of the run in steps, which repeats exactly")
    add("--resume", action="store_true", help="go on from the checkpoint beside WEIGHTS")
    add(
        "--rate",
        type=number(float, 0.001, 10),
        default=1.0,
        metavar="SHARE",
        help="of the usual learning rate; 0.25 suits a short run --from trained weights",
    )
    add("--seed", type=number(int, 0, 2**32), default=0)
    add("--batch-size", type=number(int, 1), default=4, help="clips for each process and step")
    add("--workers", type=number(int, 0), default=0, help="processes that prepare batches")
    add("--bands", type=number(int, 0), default=0, help="also render this many made-up bands")
    add(
        "--instrumentals",
        nargs="+",
        type=Path,
        default=[],
        metavar="PATH",
        help="files or folders of finished music with no voice, to use as backing",
    )
    add("--teacher", metavar="METHOD", help="learn from this method's stems of the --songs")
    add("--songs", type=Path, metavar="FOLDER", help="ordinary songs, for the --teacher")
    add(
        "--curriculum",
        type=number(int, 0),
        nargs=3,
        default=(0, 0, 0),
        metavar="STEP",
        help="the steps at which the mixes get harder: produced, pitch-corrected, in one key",
    )
    options.add_device(parser)


def _network(args: argparse.Namespace, *, resume: bool) -> "Network":
    from stemstudio.separation.networks.dual_branch import DualBranch
    from stemstudio.separation.networks.growth import grow
    from stemstudio.separation.networks.weights import ARCHITECTURES, load_network

    if args.architecture not in ARCHITECTURES:
        raise UsageError(f"--architecture must be one of {', '.join(ARCHITECTURES)}")
    if resume and args.start == "dual-branch" and args.output.exists():
        network = load_network(args.output)  # an upgrade may have brought another size since
    elif args.start:
        network = load_network(BUNDLED_WEIGHTS if args.start == "dual-branch" else Path(args.start))
    else:
        network = ARCHITECTURES[args.architecture]()
    if not args.size:
        return network
    if args.size not in network.sizes:
        has = f"the --size {' or '.join(network.sizes)}" if network.sizes else "only one --size"
        raise UsageError(f"The {network.architecture} network has {has}")
    size = network.sizes[args.size]
    if not isinstance(network, DualBranch):
        if args.start:
            raise UsageError(f"{args.start}: these weights cannot grow, so leave out --size")
        return type(network)(**size)
    if resume and args.output.exists():  # the run may be from before that size had these heads
        begun = load_network(args.output).config
        size = size | {head: 0 for head in ("activity", "low_band") if not begun.get(head)}
    sized = DualBranch(**size)
    return grow(network, sized) if args.start else sized


def _dataset_folders(args: argparse.Namespace, entry: Entry) -> list[Path]:
    from stemstudio.training.bands.studio import render_bands

    folders = list(args.datasets)
    if args.bands:
        say(f"Rendering {args.bands} bands")
        folders += render_bands(args.bands, entry.folder / "bands", args.datasets, seed=args.seed)
    return folders


def _reporter(progress: Callable[[float], None]) -> Callable[[float, int, float], None]:
    losses: list[float] = []
    logged_at = 0.0

    def report(share: float, step: int, loss: float) -> None:
        nonlocal logged_at
        progress(share)
        losses.append(loss)
        if time.monotonic() - logged_at > _LOG_SECONDS or share >= 1:
            say(f"step {step}  {share:4.0%}  loss {sum(losses) / len(losses):.3f}")
            losses.clear()
            logged_at = time.monotonic()

    return report


def run(args: argparse.Namespace) -> int:
    import torch

    from stemstudio.evaluation.datasets import find_instrumentals, find_multitracks
    from stemstudio.separation import devices
    from stemstudio.separation.networks.weights import read_tensors
    from stemstudio.training import loop
    from stemstudio.training.corpus import load_corpus
    from stemstudio.training.teacher import teach

    if bool(args.teacher) != bool(args.songs) or not (args.datasets or args.songs):
        raise UsageError("Name a DATASET, or give --teacher and --songs together")
    device = devices.best_device() if args.device == "auto" else args.device
    if not devices.is_present(device):
        raise UsageError(f"This computer has no {device} device")
    checkpoint = loop.checkpoint_path(args.output)
    resume = args.resume and checkpoint.exists()
    if not resume and (args.output.exists() or checkpoint.exists()):
        advice = "it has no checkpoint, so use --from" if args.resume else "go on with --resume"
        raise UsageError(f"{args.output}: already exists; {advice}, or choose another name")
    if args.resume and not resume:
        say(f"warning: {args.output}: there is no checkpoint, so the run starts at its first step")
    torch.manual_seed(args.seed)
    network = _network(args, resume=resume)
    if args.instrumentals and not network.learns_from_instrumentals:
        raise UsageError(f"The {network.architecture} network cannot learn from --instrumentals")

    names = repr([folder.resolve() for folder in (*args.datasets, args.songs) if folder]).encode()
    entry = Cache().entry(f"training-{hashlib.sha256(names).hexdigest()[:16]}")
    with FileLock(entry.folder / "preparing.lock"):  # under torchrun one process does the work
        songs = [song for root in _dataset_folders(args, entry) for song in find_multitracks(root)]
        songs += [song for root in args.instrumentals for song in find_instrumentals(root)]
        taught = []
        if args.teacher:
            with progress_bar(f"Separating with {args.teacher}") as progress:
                taught = teach(args.teacher, args.songs, entry.folder, device, progress, say)
        say(f"Reading {len(songs) + len(taught)} recordings")
        corpus = load_corpus(songs, entry.folder, say, taught)

    minutes = args.minutes or (None if args.steps else _DEFAULT_MINUTES)
    curriculum = tuple(args.curriculum)
    plan = loop.Plan(
        args.steps, minutes, args.batch_size, args.seed, args.workers, curriculum, args.rate
    )
    fit = partial(loop.fit, network, corpus, plan, args.output, device=device, resume=resume)
    if loop.process_rank() > 0:
        fit()
        return 0
    try:
        with progress_bar("Training") as progress:
            fit(report=_reporter(progress))
    except KeyboardInterrupt:
        if checkpoint.exists():
            step = read_tensors(checkpoint)[1]["step"]
            say(f"Saved at step {step}. To go on, give the same options and --resume")
        raise
    print(args.output)
    return 0
