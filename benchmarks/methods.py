"""Print the table of docs/methods.md: each method's SDR on real music, and its speed."""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stemstudio.audio.cache import Cache
from stemstudio.audio.formats.encode import FLOAT_WAV, audio_writer
from stemstudio.audio.recording import open_recording
from stemstudio.evaluation.datasets import Multitrack, find_multitracks
from stemstudio.evaluation.scoring import SongScore, mean_by_stem, score_song
from stemstudio.separation import DEFAULT_METHOD, FOUR_STEMS
from stemstudio.separation.methods import all_methods, find_method
from stemstudio.separation.pipeline import separate_recording
from stemstudio.separation.refinement import Refinement, refined

COLUMNS = {"four-stems": FOUR_STEMS, "vocals": ("vocals", "accompaniment")}
REFINEMENTS = {
    "--wiener": Refinement(wiener=True),
    "--mask binary": Refinement(mask="binary"),
    "--mask threshold": Refinement(mask="threshold"),
    "--blend repet-sim": Refinement(blend_method="repet-sim"),
}
Scores = dict[str, list[SongScore]]


def longest(songs: list[Multitrack]) -> Multitrack:
    return max(songs, key=lambda song: song.tracks["other"].path.stat().st_size)


def speed(song: Multitrack, method: str, refinement: Refinement) -> float:
    """Seconds of audio in a second of processor time, from the decoded song to its stems."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        cache, file = Cache(Path(scratch)), Path(scratch, "mixture.wav")
        tracks = [open_recording(track.path, cache) for track in song.tracks.values()]
        with audio_writer(file, FLOAT_WAV, tracks[0].rate, tracks[0].channels) as write:
            write(np.sum([track.read(0, tracks[0].frames) for track in tracks], axis=0))
        mixture, began = open_recording(file, cache), time.process_time()
        names = filter(None, (method, refinement.blend_method))
        stems, *second = (separate_recording(mixture, name, device="cpu") for name in names)
        refined(stems, refinement, *second).read(0, mixture.frames)
        return mixture.seconds / (time.process_time() - began)


def print_row(title: str, scores: Scores, metric: str = "sdr", pace: str = "") -> None:
    cells = []
    for name, stems in COLUMNS.items():
        means = mean_by_stem(scores[name], metric)
        if len(means) < len(FOUR_STEMS):  # then `other` holds more than the column's name says
            means.pop("other", None)
        cells += [f"{means[stem]:.2f}" if stem in means else "" for stem in stems]
    print("|", " | ".join([title, *cells, pace]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all installed")
    parser.add_argument("--refinements", action="store_true", help=f"of {DEFAULT_METHOD}")
    default = Path(os.environ.get("STEMSTUDIO_DATA", "../shared/data")) / "test"
    parser.add_argument("--data", type=Path, default=default)
    args = parser.parse_args()
    sets = {name: find_multitracks(args.data / name) for name in COLUMNS}

    print("| Method | Vocals | Drums | Bass | Other | Vocals (2) | Backing (2) | Speed |")
    print("|---|" + "--:|" * 7)
    usable = [method.name for method in all_methods() if method.available and method.takes_songs]
    for method in args.methods or usable:
        is_bundled = find_method(method).name == DEFAULT_METHOD
        variants = {"": Refinement()} | (REFINEMENTS if is_bundled and args.refinements else {})
        for option, refinement in variants.items():
            ceilings = is_bundled and not option
            scores = {
                name: [
                    score_song(
                        song,
                        method,
                        {},
                        device="cpu",
                        notify=print,
                        refinement=refinement,
                        ceilings=ceilings,
                    )
                    for song in songs
                ]
                for name, songs in sets.items()
            }
            if ceilings:
                print_row("ideal ratio mask", scores, "ideal_ratio")
                print_row("ideal binary mask", scores, "ideal_binary")
            pace = f"{speed(longest(sets['four-stems']), method, refinement):.3g}×"
            print_row(f"`{f'{method} {option}'.strip()}`", scores, pace=pace)


if __name__ == "__main__":
    main()
