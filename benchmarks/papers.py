"""Train each network for the same time, score all systems, and make the table and plot of them.

Run it with OMP_NUM_THREADS=1. It takes hours, so a system that has its scores is not trained again.
Speeds are measured anew, all in one run.
"""

import argparse
import os
import platform
import re
import time
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import msgspec
import torch
from matplotlib.figure import Figure
from methods import COLUMNS, longest, speed

from stemstudio.evaluation.datasets import find_multitracks
from stemstudio.evaluation.scoring import mean_by_stem, score_song
from stemstudio.separation.methods import classical
from stemstudio.separation.models import install, store
from stemstudio.separation.networks.weights import (
    ARCHITECTURES,
    load_network,
    read_tensors,
    save_network,
)
from stemstudio.separation.refinement import Refinement
from stemstudio.training import loop
from stemstudio.training.corpus import Corpus, load_corpus
from stemstudio.training.state import TrainingState

_SYSTEMS = *ARCHITECTURES, *(method.name for method in classical.METHODS)


@dataclass(frozen=True)
class ProcessorTimePlan(loop.Plan):
    """Counts processor time, so that other work on the computer takes nothing from a network."""

    began: float = field(default_factory=time.process_time)

    def share_done(self, state: TrainingState) -> float:
        return min(1, (time.process_time() - self.began) / 60 / (self.minutes or 1))


@dataclass(frozen=True)
class Result:
    name: str
    #: 0 for a method that needs no training.
    weights: int
    steps: int
    #: By test set and stem.
    sdr: dict[str, dict[str, float]]
    #: The stems that are no better than the mixture itself.
    failed: list[str]
    #: The steps depend on it, and the systems need not all have run on one computer.
    processor: str


def processor() -> str:
    """Its name and numbers, because a virtual machine gives one name to several generations."""
    table = Path("/proc/cpuinfo")  # on Linux, `platform` gives only the architecture
    text = table.read_text() if table.exists() else ""
    named = re.search(r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.+)", text)
    return f"{named[3]}, family {named[1]}, model {named[2]}" if named else platform.processor()


def train(name: str, corpus: Corpus, minutes: float, weights: Path) -> None:
    torch.manual_seed(0)
    draft = weights.with_name("draft.safetensors")
    loop.fit(ARCHITECTURES[name](), corpus, ProcessorTimePlan(minutes=minutes), draft)
    draft.replace(weights)


def measure(name: str, method: str, data: Path, weights: Path | None = None) -> Result:
    sets = {part: find_multitracks(data / "test" / part) for part in COLUMNS}
    scores = {
        part: [score_song(song, method, {}, device="cpu", notify=print) for song in songs]
        for part, songs in sets.items()
    }
    sdr = {part: mean_by_stem(scores[part]) for part in COLUMNS}
    if len(sdr["four-stems"]) < len(COLUMNS["four-stems"]):
        sdr["four-stems"].pop("other", None)  # it holds more than the column's name says
    gains = (item for part in COLUMNS for item in mean_by_stem(scores[part], "gain").items())
    return Result(
        name,
        sum(map(torch.numel, load_network(weights).parameters())) if weights else 0,
        int(str(read_tensors(weights)[1]["steps"])) if weights else 0,
        {part: {stem: round(mean, 2) for stem, mean in sdr[part].items()} for part in sdr},
        [stem for stem, gain in gains if gain <= 0],
        processor(),
    )


def measure_speed(name: str, data: Path, folder: Path) -> float:
    """A network is timed untrained, as its speed does not depend on what it has learned."""
    method = f"{name}-untrained" if name in ARCHITECTURES else name
    if name in ARCHITECTURES and method not in store.installed():
        save_network(ARCHITECTURES[name](), weights := folder / f"{method}.safetensors")
        install.add(weights)
    song = longest(find_multitracks(data / "test" / "four-stems"))
    return max(speed(song, method, Refinement()) for _ in range(2))  # the first pays for imports


def print_row(result: Result, pace: float) -> None:
    means = (result.sdr[part].get(stem) for part, stems in COLUMNS.items() for stem in stems)
    cells = ("" if mean is None else f"{mean:.2f}" for mean in means)
    size = f"{result.weights / 1e6:.1f} M" if result.weights else ""
    row = f"`{result.name}`", size, str(result.steps or ""), *cells, f"{pace:.3g}×"
    print("|", " | ".join(row), "|", flush=True)


def plot(results: list[Result], speeds: dict[str, float], file: Path) -> None:
    figure = Figure((7, 4.4), dpi=110, layout="constrained")
    axes = figure.add_subplot(
        xscale="log", xlabel="Speed, in times real time on one core", ylabel="Vocal SDR, dB"
    )
    for is_trained, label in ((True, "Networks, by size"), (False, "No training")):
        shown = [r for r in results if bool(r.weights) == is_trained and r.sdr["vocals"]]
        shown.sort(key=lambda r: speeds[r.name])
        places = [(speeds[r.name], r.sdr["vocals"]["vocals"]) for r in shown]
        areas = [30 + r.weights / 4e4 for r in shown]
        axes.scatter([x for x, _ in places], [y for _, y in places], areas, alpha=0.7, label=label)
        # Names go above and below in turn, so that neighbours' do not meet.
        for result, place, area, side in zip(shown, places, areas, cycle((1, -1))):
            offset = 0, side * (area**0.5 / 2 + 6)
            text = axes.annotate(result.name, place, offset, textcoords="offset points")
            text.set(fontsize=8, ha="center", va="center")
    axes.margins(0.1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, markerscale=0.6)
    figure.savefig(file)


def report(results: list[Result], speeds: dict[str, float], picture: Path) -> None:
    print("| System | Weights | Steps | Vocals | Drums | Bass | Other |", end="")
    print(" Vocals (2) | Backing (2) | Speed |\n|---|" + "--:|" * 9)
    for result in results:
        print_row(result, speeds[result.name])
    for result in results:
        if result.failed:
            print(f"{result.name} is no better than the mixture for {', '.join(result.failed)}")
    for name in sorted({result.processor for result in results}):
        print(f"On {name}:", ", ".join(r.name for r in results if r.processor == name))
    print("Timed on", processor())
    plot(results, speeds, picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds train/ and test/")
    parser.add_argument("folder", type=Path, help="for the weights and the decoded songs")
    parser.add_argument("--results", type=Path, help="a JSON file; the plot is written beside it")
    parser.add_argument("--minutes", type=float, default=30, help="of training for each network")
    parser.add_argument("--only", nargs="+", choices=_SYSTEMS, help="run only these")
    args = parser.parse_args()
    os.environ["STEMSTUDIO_HOME"] = str(args.folder)
    (decoded := args.folder / "decoded").mkdir(parents=True, exist_ok=True)
    corpus = load_corpus(find_multitracks(args.data / "train"), decoded, print)
    file = args.results or args.folder / f"papers-{args.minutes:g}.json"
    known = msgspec.json.decode(file.read_bytes(), type=list[Result]) if file.exists() else []
    results = {result.name: result for result in known}

    for name in args.only or _SYSTEMS:
        if name in results:
            continue
        method, weights = name, None
        if name in ARCHITECTURES:
            method = f"{name}-{round(args.minutes * 60)}s"
            if not (weights := args.folder / f"{method}.safetensors").exists():
                train(name, corpus, args.minutes, weights)
            if method not in store.installed():
                install.add(weights)
        results[name] = measure(name, method, args.data, weights)
        file.write_bytes(b"[\n%s\n]\n" % b",\n".join(map(msgspec.json.encode, results.values())))
    speeds = {n: measure_speed(n, args.data, args.folder) for n in _SYSTEMS if n in results}
    report([results[name] for name in speeds], speeds, file.with_suffix(".png"))


if __name__ == "__main__":
    main()
