"""Set recordings aside from the training data, and score weights on them.

held_out.py split DATA/train FOLDER    links FOLDER/fit and FOLDER/held-out to the recordings
held_out.py score FOLDER WEIGHTS...    prints a row for each file, to choose among checkpoints
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
import torch

from stemstudio.audio import Samples
from stemstudio.evaluation.datasets import find_multitracks
from stemstudio.evaluation.metrics import sdr
from stemstudio.separation.networks.weights import load_network
from stemstudio.training import effects
from stemstudio.training.augmentation import make_example
from stemstudio.training.corpus import Corpus, load_corpus
from stemstudio.training.excerpts import excerpt, random_start
from stemstudio.training.styles import RECORD

# Whole players and bands, so that none is heard on both sides.
HELD_OUT = re.compile(
    "musicdelta-(britpop|reggae)|creepoid|night-panther|port-st-willow|actor-2[1-4]|rorate"
    "|minji-kim|satie|brahms|sax-phrase|miss-you"
)
CLIP_FRAMES, CLIPS = 2 * 112_500, 48
SUNG = replace(
    RECORD, lead_chance=0, a_cappella_chance=0, held_chance=0, scream_chance=0, vocoder_chance=0
)


def split(data: Path, folder: Path) -> None:
    for path in filter(Path.is_file, data.rglob("*")):
        name = path.relative_to(data)
        link = folder / ("held-out" if HELD_OUT.search(name.as_posix()) else "fit") / name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path.resolve())


def sung_clips(corpus: Corpus) -> list[Samples]:
    rng = np.random.default_rng(0)
    clips = (make_example(corpus, CLIP_FRAMES, rng, SUNG).stems for _ in range(2 * CLIPS))
    return [stems for stems in clips if stems.any(axis=(1, 2)).all()][:CLIPS]


def distant(clips: list[Samples]) -> list[Samples]:
    """The voice 12 dB lower, and as much reverb as direct sound."""
    rng, result = np.random.default_rng(1), [stems.copy() for stems in clips]
    for stems in result:
        room = effects.room_response(CLIP_FRAMES, rng, wet_db=0)
        stems[0] = effects.filtered(stems[0], room) * effects.decibels(-15)
    return result


def voiceless_clips(corpus: Corpus) -> list[Samples]:
    """One to three lead instruments as they were recorded, with no band."""
    rng = np.random.default_rng(2)

    def player() -> Samples:
        song = corpus.leads.draw(rng)
        start, semitones = random_start(song, CLIP_FRAMES, rng), int(rng.integers(-9, 2))
        audio = excerpt(song.stems["other"], start, semitones, CLIP_FRAMES)
        return audio / effects.rms(audio)

    return [0.05 * np.sum([player() for _ in range(1 + n % 3)], axis=0) for n in range(CLIPS // 2)]


@torch.inference_mode()
def score(weights: Path, sung: list[Samples], voiceless: list[Samples]) -> str:
    network = load_network(weights)

    def separate(mixture: Samples) -> Samples:
        return network.separate(torch.from_numpy(mixture)[None])[0].numpy()

    stems = np.mean([list(map(sdr, clip, separate(clip.sum(axis=0)))) for clip in sung], axis=0)
    far = fmean(sdr(clip[0], separate(clip.sum(axis=0))[0]) for clip in distant(sung[::2]))
    leak = fmean(20 * np.log10(effects.rms(a) / effects.rms(separate(a)[0])) for a in voiceless)
    each = " ".join(f"{name} {value:.2f}" for name, value in zip(network.stems, stems, strict=True))
    return f"mean {stems.mean():.2f} ({each}), distant voice {far:.2f}, voiceless leak {leak:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=("split", "score"))
    parser.add_argument("paths", nargs="+", type=Path)
    args = parser.parse_args()
    if args.task == "split":
        split(*args.paths)
        return
    folder, *files = args.paths
    corpus = load_corpus(find_multitracks(folder / "held-out"), folder / "decoded", print)
    sung, voiceless = sung_clips(corpus), voiceless_clips(corpus)
    for weights in files:
        print(f"{weights.name}: {score(weights, sung, voiceless)}", flush=True)


if __name__ == "__main__":
    main()
