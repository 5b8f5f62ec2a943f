"""The curriculum: styles of training mixes. A new network learns faster if it starts easy."""

from dataclasses import dataclass, replace

from numpy.random import Generator


@dataclass(frozen=True)
class Style:
    """How the voice is produced and accompanied. Chances run from 0 to 1."""

    level_db: float
    semitones: tuple[float, float]
    harmony_chance: float
    double_chance: float
    reverb_db: tuple[float, float]
    tuned_chance: float = 0
    centred_chance: float = 0.75
    #: That the backing's instruments are double-tracked, which leaves the voice the middle.
    wide_backing_chance: float = 0.25
    #: That the singer gets another throat and another pace.
    recast_chance: float = 0
    #: That the stems are transposed into one key, so that their partials meet as in real music.
    one_key_chance: float = 0
    #: That a finished instrumental takes the band's place.
    instrumental_chance: float = 0
    #: That a track of the band is as dark as on a record, where most of the power is under 300 Hz.
    warm_chance: float = 0
    #: That `other` plays down in the range of the bass, as a piano's left hand does.
    low_other_chance: float = 0
    #: That `other` or the drums get a lift in the bass, as from a cabinet or a close microphone.
    body_chance: float = 0
    #: That a long sung line is broken into words and rests.
    phrased_chance: float = 0
    #: That a track gets a small room or a widener, so that nothing lies exactly in the middle.
    ambience_chance: float = 0
    #: That the whole mix is narrowed, so that no one width means a voice.
    narrow_chance: float = 0
    #: That lead instruments are mixed as a voice would be, mostly in its place.
    lead_chance: float = 0
    #: That one to four voices sing with no band, so that sparse music does not mean instruments.
    a_cappella_chance: float = 0
    #: That the singer holds each note for seconds, which must not pass for an instrument.
    held_chance: float = 0
    #: That the singer screams or growls, which must not pass for a distorted guitar.
    scream_chance: float = 0
    #: That the singer goes through a vocoder, which must not pass for a synthesiser.
    vocoder_chance: float = 0


#: One instrument among four, and nearly dry.
PLAIN = Style(0, (-4, 4), 0.12, 0.25, (-22, -4))
#: In front of the band, wide and wet.
PRODUCED = Style(2.5, (-5, 3), 0.18, 0.4, (-16, -2))
#: Pitch-corrected, so that a held note looks much like an instrument's.
TUNED = Style(3.5, (-5, 3), 0.22, 0.4, (-16, -2), 0.45, 0.9, 0.4)
#: Any singer, in key with any band, with the tone and the width of a record.
RECORD = replace(
    TUNED,
    tuned_chance=0.35,
    recast_chance=0.5,
    one_key_chance=0.7,
    instrumental_chance=0.22,
    warm_chance=0.55,
    low_other_chance=0.22,
    body_chance=0.35,
    phrased_chance=0.4,
    ambience_chance=0.45,
    narrow_chance=0.4,
    lead_chance=0.2,
    a_cappella_chance=0.04,
    held_chance=0.08,
    scream_chance=0.08,
    vocoder_chance=0.1,
)
#: From the easiest to the hardest.
STYLES = PLAIN, PRODUCED, TUNED, RECORD


def happens(chance: float, rng: Generator) -> bool:
    """A chance of zero draws no number, so a new effect leaves the other styles as they are."""
    return chance > 0 and rng.random() < chance
