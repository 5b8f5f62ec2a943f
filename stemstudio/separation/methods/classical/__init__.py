"""Separation methods that need no training. Each is a module with `split(audio, settings)`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from stemstudio.audio import Samples
from stemstudio.separation.chunking import Chunking
from stemstudio.separation.interface import Separator, Setting, Settings, SingleMethod

_VOICE_AND_BACKING = ("vocals", "accompaniment")
# Whole hops, so that all chunks share one grid of frames.
_SECOND = 43 * 1024
_LOCAL = Chunking(stride=10 * _SECOND, overlap=0, context=_SECOND)
# These learn from all that they see, and neighbouring chunks learn differently: hence the fade.
_LEARNING = Chunking(stride=16 * _SECOND, overlap=_SECOND, context=4 * _SECOND)
_LOW_CUT = Setting("low_cut", "Low cut, Hz", 200, low=0, high=1000)


@dataclass(frozen=True)
class _Splitter(Separator):
    needs_cd_format = True

    #: Returns the first of two stems.
    split: Callable[[Samples, Settings], Samples]
    settings: Settings

    def separate(self, audio: Samples) -> Samples:
        # At a known level, no method has to guard against overflow or vanishing numbers.
        peak = np.abs(audio).max()
        first = self.split(audio / peak, self.settings) * peak if peak > 1e-12 else 0 * audio
        return np.stack([first, audio - first])


def _build(module: str, settings: Settings, device: str) -> Separator:
    return _Splitter(import_module(f"{__name__}.{module}").split, settings)


METHODS = (
    SingleMethod(
        name="center",
        title="Centre channel",
        summary="The karaoke trick. Helps when the voice is alone in the middle of a wide mix.",
        stems=_VOICE_AND_BACKING,
        chunking=_LOCAL,
        build=partial(_build, "center"),
        revision="1",
        settings=(_LOW_CUT, Setting("width", "Width", 0.3, low=0.05, high=1)),
        needs_stereo=True,
    ),
    SingleMethod(
        name="hpss",
        title="Hits and notes (HPSS)",
        summary="Parts hits from held notes. Helps to lift drums out of smooth music.",
        stems=("drums", "other"),
        chunking=_LOCAL,
        build=partial(_build, "hpss"),
        revision="1",
        settings=(
            Setting("harmonic_kernel", "Note frames", 25, low=3, high=101),
            Setting("percussive_kernel", "Hit bins", 15, low=3, high=101),
            Setting("margin", "Margin", 3, low=1, high=10),
        ),
    ),
    SingleMethod(
        name="repet-sim",
        title="Repetition (REPET-SIM)",
        summary="Takes whatever repeats as the backing. Helps with a voice over loops.",
        stems=_VOICE_AND_BACKING,
        chunking=_LEARNING,
        build=partial(_build, "repet_sim"),
        revision="1",
        settings=(_LOW_CUT, Setting("margin", "Margin", 2, low=1, high=10)),
    ),
    SingleMethod(
        name="nmf",
        title="Factorisation (NMF)",
        summary="Learns the backing's few steady sounds. Helps with a moving voice over them.",
        stems=_VOICE_AND_BACKING,
        chunking=_LEARNING,
        build=partial(_build, "nmf"),
        revision="2",
        settings=(
            Setting("divergence", "Divergence", "kl", choices=("kl", "euclidean")),
            Setting("components", "Components", 4, low=1, high=64),
            Setting("margin", "Margin", 1.5, low=1, high=10),
            _LOW_CUT,
        ),
    ),
    SingleMethod(
        name="fasst",
        title="Source and filter (FASST)",
        summary="Fits a model of one singer and a backing. It is slow, and needs no training.",
        stems=_VOICE_AND_BACKING,
        chunking=_LEARNING,
        build=partial(_build, "fasst"),
        revision="1",
        settings=(replace(_LOW_CUT, default=150), Setting("iterations", "Iterations", 4, high=50)),
    ),
    SingleMethod(
        name="ica",
        title="Unmixing (ICA)",
        summary="Unmixes two panned sources. Helps with a voice and one instrument, not a band.",
        stems=_VOICE_AND_BACKING,
        chunking=_LEARNING,
        build=partial(_build, "ica"),
        revision="1",
        settings=(_LOW_CUT,),
        needs_stereo=True,
    ),
)
