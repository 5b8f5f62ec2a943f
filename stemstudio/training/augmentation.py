"""Data augmentation: endless new mixes of stems from different recordings, with random effects."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stemstudio.audio import Samples
from stemstudio.evaluation.datasets import BACKING
from stemstudio.separation import FOUR_STEMS
from stemstudio.training import effects
from stemstudio.training.corpus import Corpus
from stemstudio.training.effects import decibels, rms
from stemstudio.training.excerpts import Key, excerpt, random_start
from stemstudio.training.production import SILENCE, produce
from stemstudio.training.singers import sing
from stemstudio.training.styles import RECORD, Style, happens

_SEMITONES = {"drums": (-4, 3), "bass": (-3, 4), "other": (-4, 3)}
_LOW_SEMITONES = -13, -4
_MEAN_LEVEL_DB = {"drums": -0.5, "bass": -1.0, "other": 0.5, BACKING: 5.0}
_ABSENT = {"vocals": 0.12, "drums": 0.06, "bass": 0.06, "other": 0.03}
_SECOND_LAYER = {"vocals": 0.12, "drums": 0.15, "bass": 0.0, "other": 0.4}
_ONE_BAND = 0.2
# Of the songs with lead instruments: those that also have a singer, and those that have no band.
_LEAD_BESIDE_VOICE, _LEADS_ALONE = 0.3, 0.35
_LEAD_SEMITONES = -12, 2  # a violin that is slowed this far stands in for the low winds
_DIRECT_INPUT = "nam"  # a collection recorded without an amplifier


class Example(NamedTuple):
    #: (4, 2, samples), whose sum has an RMS of about 0.1.
    stems: Samples
    #: False if `other` holds a whole instrumental, so that only the vocals are known.
    is_split: bool


class _Mix:
    """The random choices of one training mix, such as its key."""

    def __init__(self, corpus: Corpus, length: int, style: Style, rng: Generator) -> None:
        self._corpus, self._length, self._style, self._rng = corpus, length, style, rng
        self._key = Key(binding=happens(style.one_key_chance, rng))

    def band(self) -> dict[str, Samples]:
        song = self._corpus.bands.draw(self._rng)
        start, pitch = random_start(song, self._length, self._rng), self._rng.uniform(-3, 3)
        if "other" in song.stems:
            self._key.add(song.stems["other"], start, pitch)
        return {
            stem: excerpt(sound, start, pitch, self._length) for stem, sound in song.stems.items()
        }

    def instrumental(self) -> Samples:
        """It is produced already, so it only gets another pitch, tone and width."""
        rng, song = self._rng, self._corpus.instrumentals.draw(self._rng)
        start, pitch = random_start(song, self._length, rng), rng.uniform(-3, 3)
        self._key.add(song.stems[BACKING], start, pitch)
        audio = excerpt(song.stems[BACKING], start, pitch, self._length)
        audio = effects.place(audio[:: rng.choice([1, -1])], pan=0, width=rng.uniform(0.4, 1.3))
        tone = effects.tone_curve(self._length, rng, depth_db=2.5)
        return self._levelled(BACKING, effects.filtered(audio, tone))

    def track(self, stem: str, played: Samples | None = None) -> Samples:
        """What the band `played`, or else one or two solo recordings."""
        rng = self._rng
        if rng.random() < _ABSENT[stem]:
            return np.zeros((2, self._length), np.float32)
        audio = produce(stem, self._solo(stem) if played is None else played, self._style, rng)
        if played is None and rng.random() < _SECOND_LAYER[stem]:
            layer = produce(stem, self._solo(stem), self._style, rng)
            audio = audio + layer * decibels(rng.uniform(-10, 0))
        return self._levelled(stem, audio)

    def leads(self, players: int) -> Samples:
        """Violins, winds or lead guitars, with the effects and the level of a voice."""
        rng, parts = self._rng, []
        for _ in range(players):
            song = self._corpus.leads.draw(rng)
            sound, start = song.stems["other"], random_start(song, self._length, rng)
            pitch = self._key.join(sound, start, rng.uniform(*_LEAD_SEMITONES))
            audio = excerpt(sound, start, pitch, self._length)
            parts.append(produce("vocals", audio, self._style, rng) * decibels(rng.normal(0, 2)))
        return self._levelled("vocals", np.sum(parts, axis=0))

    def _levelled(self, stem: str, audio: Samples) -> Samples:
        level_db = self._rng.normal(_MEAN_LEVEL_DB.get(stem, self._style.level_db), 3)
        return audio * (decibels(level_db) / rms(audio))

    def _solo(self, stem: str) -> Samples:
        rng, length = self._rng, self._length
        semitones = self._style.semitones if stem == "vocals" else _SEMITONES[stem]
        if stem == "other" and happens(self._style.low_other_chance, rng):
            semitones = _LOW_SEMITONES
        for _ in range(4):
            song = self._corpus.solos[stem].draw(rng)
            start, pitch = random_start(song, length, rng), rng.uniform(*semitones)
            if stem != "drums":
                pitch = self._key.join(song.stems[stem], start, pitch)
            if stem == "vocals":
                audio = sing(song.stems[stem], start, pitch, length, self._style, rng)
            else:
                audio = excerpt(song.stems[stem], start, pitch, length)
            if rms(audio) > SILENCE:
                break
        if stem == "other" and song.collection == _DIRECT_INPUT and rng.random() < 0.85:
            audio = effects.amplifier(audio, rng, drive=np.exp(rng.uniform(0, 4)))
        return audio


def make_example(corpus: Corpus, length: int, rng: Generator, style: Style = RECORD) -> Example:
    song = _Mix(corpus, length, style, rng)
    is_split = not (corpus.instrumentals.songs and happens(style.instrumental_chance, rng))
    is_a_cappella = happens(style.a_cappella_chance, rng)
    if is_a_cappella:
        stems = np.zeros((len(FOUR_STEMS), 2, length), np.float32)
        stems[0] = np.sum([song.track("vocals") for _ in range(rng.integers(1, 5))], axis=0)
    elif is_split:
        played = song.band() if corpus.bands.songs and rng.random() < _ONE_BAND else {}
        stems = np.stack([song.track(stem, played.get(stem)) for stem in FOUR_STEMS])
    else:
        stems = np.zeros((len(FOUR_STEMS), 2, length), np.float32)
        stems[FOUR_STEMS.index("other")] = song.instrumental()
        stems[FOUR_STEMS.index("vocals")] = song.track("vocals")
    if corpus.leads.songs and not is_a_cappella and happens(style.lead_chance, rng):
        alone = rng.random() < _LEADS_ALONE
        stems[1:] *= not alone
        stems[0] *= rng.random() < _LEAD_BESIDE_VOICE
        stems[-1] += song.leads(players=int(rng.integers(1, 5 if alone else 3)))
    if rng.random() < 0.25:  # a mastering compressor moves all stems together
        stems *= effects.compressor_gain(stems.sum(0), ratio=rng.uniform(2, 8), smooth_blocks=6)
    if rng.random() < 0.12:
        stems[:] = stems.mean(axis=1, keepdims=True)
    elif happens(style.narrow_chance, rng):
        stems += rng.uniform(0.1, 0.7) * (stems.mean(axis=1, keepdims=True) - stems)
    return Example(stems * (0.1 / rms(stems.sum(0))), is_split)
