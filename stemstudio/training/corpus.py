"""The training corpus: recordings decoded to disk, and how often each is sampled."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from stemstudio.audio import no_progress
from stemstudio.audio.cache import require_space
from stemstudio.audio.formats.decode import Decoder
from stemstudio.audio.recording import RawSound, decode_once, fingerprint
from stemstudio.errors import AudioFileError, StemStudioError
from stemstudio.evaluation.datasets import BACKING, Multitrack, Track
from stemstudio.separation import FOUR_STEMS

# MedleyDB's are the only fully produced stems of many bands; synthetic speech is a mere stand-in.
_EMPHASIS = {"medleydb": 4.0, "speech": 0.4, "vocalset": 0.7}
# Real recordings hold too few of the instruments that `other` must know.
_EMPHASIS_FOR_OTHER = _EMPHASIS | {"rendered": 2.0, "classical": 1.3, "bach-violin": 0.5}
# Recordings of `other` with one of these words in their name can play a melody as a singer would.
_LEAD = re.compile("soloist|violin|viola|cello|strings|sax|trumpet|flute|clarinet|oboe|horn|lead")


@dataclass(frozen=True)
class Song:
    collection: str
    stems: dict[str, RawSound]
    is_lead: bool = False

    @property
    def seconds(self) -> float:
        return min(sound.seconds for sound in self.stems.values())


class _Sampler:
    """Samples a collection by the square root of its length, so that a big one drowns no other."""

    def __init__(self, songs: Sequence[Song], emphasis: dict[str, float]) -> None:
        self.songs = songs
        lengths = Counter[str]()
        for song in songs:
            lengths[song.collection] += round(song.seconds) + 1
        weights = [
            emphasis.get(song.collection, 1) * song.seconds / lengths[song.collection] ** 0.5
            for song in songs
        ]
        self._chances = np.array(weights) / (sum(weights) or 1)

    def draw(self, rng: Generator) -> Song:
        return self.songs[rng.choice(len(self.songs), p=self._chances)]


class Corpus:
    def __init__(self, songs: Sequence[Song]) -> None:
        self.bands = _Sampler([song for song in songs if len(song.stems) > 2], _EMPHASIS)
        self.instrumentals = _Sampler([song for song in songs if BACKING in song.stems], _EMPHASIS)
        self.leads = _Sampler([song for song in songs if song.is_lead], {"soloist": 1.5})
        self.solos = {
            stem: _Sampler(
                [song for song in songs if stem in song.stems],
                _EMPHASIS_FOR_OTHER if stem == "other" else _EMPHASIS,
            )
            for stem in FOUR_STEMS
        }
        if missing := [stem for stem, sampler in self.solos.items() if not sampler.songs]:
            raise StemStudioError(f"The training data holds no {' and no '.join(missing)}")


def decode_track(track: Track, folder: Path) -> RawSound:
    with Decoder(track.path, track=track.number) as decoder:
        samples = folder / f"{fingerprint(track.path)}-{track.stream or 0}.f32"
        return decode_once(decoder, samples, partial(require_space, folder), no_progress)


def load_corpus(
    multitracks: Iterable[Multitrack],
    folder: Path,
    notify: Callable[[str], None],
    taught: Sequence[Song] = (),
) -> Corpus:
    """Decode into `folder`, and add the `taught` songs. A bad file is reported and left out."""
    songs = list(taught)
    for multitrack in multitracks:
        stems = {}
        for stem, track in multitrack.tracks.items():
            try:
                if stem != BACKING or "other" not in multitrack.tracks:  # else it is their sum
                    stems[stem] = decode_track(track, folder)
            except AudioFileError as error:
                notify(f"Left out {error}")
        if stems:
            is_lead = set(stems) == {"other"} and bool(_LEAD.search(multitrack.name.lower()))
            songs.append(Song(multitrack.collection, stems, is_lead))
    return Corpus(songs)
