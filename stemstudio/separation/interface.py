"""The interface of a separation method: `Method` describes it and `Separator` runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from stemstudio.audio import Samples, Sound
from stemstudio.errors import UsageError
from stemstudio.separation.chunking import Chunking
from stemstudio.separation.guide import Guide

Value = str | float
Settings = Mapping[str, Value]


class Separator(ABC):
    """Splits one chunk. The engine does the rest: resampling, chunks, the cache and fallback."""

    #: Whether it needs stereo at 44.1 kHz. Otherwise it gets the song's own rate and channels.
    needs_cd_format = False
    #: What a window of fixed length holds beyond the song's ends. `prepare` may set it.
    padding = 0.0
    #: How many chunks it is quickest to give to `separate_all`. A full GPU lowers it.
    batch_size = 1

    def prepare(self, song: Sound, check_cancelled: Callable[[], None]) -> None:  # noqa: B027
        """Called once before any chunk. A slow separator keeps and calls `check_cancelled`."""

    def seek(self, position: int) -> None:  # noqa: B027
        """Called before each batch, with the song's sample at which its first chunk begins."""

    @abstractmethod
    def separate(self, audio: Samples) -> Samples:
        """(channels, samples) to (stems, channels, samples), in the order of `Method.stems`."""

    def separate_all(self, chunks: Sequence[Samples]) -> list[Samples]:
        return [self.separate(audio) for audio in chunks]

    def separate_within(self, chunks: Sequence[Samples], wanted: Sequence[slice]) -> list[Samples]:
        """As `separate_all`, but all outside each chunk's `wanted` samples is only context."""
        return self.separate_all(chunks)


@dataclass(frozen=True)
class Setting:
    """A method's parameter: one of `choices`, or else a number from `low` to `high`."""

    name: str
    label: str
    default: Value
    choices: tuple[str, ...] = ()
    low: float = 0
    high: float = 1

    def parse(self, value: Value) -> Value:
        if self.choices:
            if value not in self.choices:
                raise UsageError(f"{self.name} must be one of {', '.join(self.choices)}")
            return value
        try:
            if self.low <= float(value) <= self.high:
                return float(value)
        except ValueError:
            pass
        raise UsageError(f"{self.name} must be a number from {self.low:g} to {self.high:g}")


@dataclass(frozen=True, kw_only=True)
class Method:
    """A separation method. It is cheap to make: only running it may import torch."""

    name: str
    title: str
    #: One line on when it helps.
    summary: str
    #: The last stem takes whatever the others leave, so that the sum is exact.
    stems: tuple[str, ...]
    #: Part of the cache key: it must change with the weights or the algorithm.
    revision: str
    settings: tuple[Setting, ...] = ()
    #: The models that must be installed before it can run.
    missing: tuple[str, ...] = ()
    needs_stereo: bool = False
    uses_gpu: bool = False
    #: False for a model that is meant for one stem, such as the drums, and not for a whole song.
    takes_songs: bool = True
    #: The stems of a model that gives any one of many. The method `NAME:STEM` picks one.
    choices: tuple[str, ...] = ()

    @property
    def available(self) -> bool:
        return not self.missing

    def accepts(self, song: Sound) -> bool:
        """Whether the song has the channels that this method needs."""
        return song.channels > 1 or not self.needs_stereo

    def complete(self, chosen: Settings | None = None) -> dict[str, Value]:
        """Check `chosen` and fill in the defaults."""
        chosen = chosen or {}
        known = {setting.name: setting for setting in self.settings}
        if unknown := sorted(set(chosen) - set(known)):
            has = f"it has {', '.join(known)}" if known else "it has none"
            raise UsageError(f"{self.name} has no setting {unknown[0]!r}; {has}")
        return {name: s.parse(chosen.get(name, s.default)) for name, s in known.items()}


@dataclass(frozen=True, kw_only=True)
class SingleMethod(Method):
    """A method that is one pass of one separator."""

    chunking: Chunking
    #: Replaces `chunking` with the setting `precision=exact`.
    exact_chunking: Chunking | None = None
    #: Makes the separator from complete settings and a device: cpu, cuda or mps.
    build: Callable[[Settings, str], Separator]
    #: Its work for a second of audio, in GFLOP of a plain matrix product. 0 if that is unknown.
    cost: float = 0
    #: The user's notes, if its separator follows them.
    guide: Guide | None = None

    def chunking_for(self, settings: Settings) -> Chunking:
        return (settings.get("precision") == "exact" and self.exact_chunking) or self.chunking


@dataclass(frozen=True, kw_only=True)
class Ensemble(Method):
    """Several methods as one: their `mean`, or a `chain` in which each gets the last one's rest."""

    kind: Literal["mean", "chain"]
    members: tuple[Method, ...]
