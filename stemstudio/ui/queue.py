"""Reads, separates and analyses the open songs, one step at a time, the current song first."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QObject, Signal

from stemstudio.analysis import warm_up
from stemstudio.analysis.model import Analysis
from stemstudio.audio.formats.opening import Opening, read_opening
from stemstudio.errors import StemStudioError
from stemstudio.mixing.song_audio import ChangedFileError, SongAudio, open_song
from stemstudio.project.document import Song
from stemstudio.project.model_use import models_of
from stemstudio.separation import QUALITIES
from stemstudio.separation.cached_stems import CachedStems
from stemstudio.separation.engine import Engine
from stemstudio.separation.methods import all_methods
from stemstudio.separation.models.catalogue import title_of
from stemstudio.separation.timing import record_speed
from stemstudio.ui.jobs import Job, Jobs, describe_failure, describe_missing_model
from stemstudio.ui.processes import run_in_subprocess

SEPARATING = "Separating"
_TELLING_SECONDS = 10  # a shorter run is mostly the loading of its network


@dataclass
class SongState:
    audio: SongAudio | None = None
    #: What a long song plays while it is being read.
    opening: Opening | None = None
    analysis: Analysis | None = None
    #: Separations that a view wants besides the song's own, by the view's name.
    wanted: dict[str, list[CachedStems]] = field(default_factory=dict)
    error: str = ""
    missing: bool = False
    #: The model that it failed for want of.
    missing_model: str = ""
    stopped: bool = False
    #: What is being done to it now, and how far that is.
    activity: str = ""
    share: float = 0.0


@dataclass(frozen=True)
class _Step:
    song: Song = field(compare=False)
    state: SongState = field(compare=False)
    activity: str
    #: What it works on, by which a step is known again.
    subject: object


class Queue(QObject):
    #: A song's id: its state changed, or more of its stems are ready.
    progressed = Signal(str)
    opened = Signal(str)
    failed = Signal(str)

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.device = "auto"
        self._may_analyse = True
        #: The song that is being heard, and the second to work from.
        self.focus: Callable[[str], float] = lambda song_id: 0.0
        #: Of the last separation: where it ran, and how many times as fast as it plays.
        self.last_device, self.speed = "", 0.0
        self._jobs, self._states = jobs, dict[str, SongState]()
        self._order: list[Song] = []
        self._running: tuple[_Step, Job] | None = None
        self._speeds: dict[str, float] = {}
        jobs.changed.connect(self._job_ended)

    def state(self, song: Song) -> SongState:
        return self._states.get(song.id) or SongState()

    def follow(self, songs: list[Song]) -> None:
        """Take the songs in this order. Those left out are dropped, which frees their cache."""
        before = {song.id: _separation_settings(song) for song in self._order}
        tracks = {song.id: song.track for song in self._order}
        self._states = {
            song.id: self.state(song) if tracks.get(song.id) == song.track else SongState()
            for song in songs
        }
        self._order = songs
        for song in songs:
            if before.get(song.id) != _separation_settings(song):
                self._reset(song)
            found = self.state(song).analysis
            if found and not song.analysis and found.legacy != song.legacy_analysis:
                self.state(song).analysis = None  # Analyse Again was undone
        self.schedule()

    def compile_analysis(self) -> None:
        """Compile in a process of its own, where that holds up neither stems nor the window."""

        def resume(_: object) -> None:
            self._may_analyse = True
            self.schedule()

        if not warm_up.is_compiled():
            self._may_analyse = False
            self._jobs.start(
                lambda job: run_in_subprocess(warm_up.compile_librosa, "Compiling", job.progress),
                resume,
                on_error=resume,  # the analysis itself then compiles, or says what is wrong
            )

    def stop(self, song: Song) -> None:
        self.state(song).stopped = True
        self.schedule()
        self.progressed.emit(song.id)

    def retry(self, song: Song) -> None:
        if (audio := self.state(song).audio) and audio.is_stale():
            self._states[song.id] = SongState()
        self._reset(song)
        self.schedule()
        self.progressed.emit(song.id)

    def _reset(self, song: Song) -> None:
        state = self.state(song)
        state.error, state.missing, state.stopped = "", False, False

    @property
    def songs(self) -> list[Song]:
        return self._order

    @property
    def is_idle(self) -> bool:
        return self._may_analyse and not any(state.activity for state in self._states.values())

    def is_open(self, song: Song) -> bool:
        return song.id in self._states

    def is_pending(self, song: Song) -> bool:
        return self.is_open(song) and self._next_step(song) is not None

    def seconds_left(self) -> float | None:
        """Estimate the queue's remaining time. Unread songs count as the mean length."""
        audios = [(song, self.state(song).audio) for song in self._order]
        lengths = [audio.recording.seconds for _, audio in audios if audio]
        if not lengths or not self.speed:
            return None
        left = 0.0
        for song, audio in audios:
            if not self.is_pending(song):
                continue
            if audio is None:
                left += sum(lengths) / len(lengths) / self._speeds.get(song.method, self.speed)
            for stems in audio.unfinished(song, with_draft=True) if audio else ():
                speed = self._speeds.get(stems.method.name, self.speed)
                left += (1 - stems.share_done) * stems.mixture.seconds / speed
        return left

    def _next_step(self, song: Song) -> _Step | None:
        state = self.state(song)
        if state.error or state.stopped:
            return None
        if state.audio is None:
            return _Step(song, state, "Reading", (song.id, song.path, song.track))
        try:
            unfinished = state.audio.unfinished(song, with_draft=True)
        except StemStudioError as error:  # its method is gone, or does not suit it
            self._fail(song, state, error)
            return None
        if self._may_analyse and state.analysis is None and state.audio.draft not in unfinished:
            return _Step(song, state, "Finding the beat", song.id)
        wanted = [s for group in state.wanted.values() for s in group if s.share_done < 1]
        draft = [stems for stems in unfinished if stems in state.audio.draft.stages]
        stems = next(iter(draft + wanted + unfinished), None)
        return _Step(song, state, SEPARATING, stems) if stems else None

    def schedule(self) -> None:
        step = next(filter(None, map(self._next_step, self._order)), None)
        if self._running:
            if self._running[0] != step:
                self._running[1].cancel()  # the engine resumes where it was
        elif step:
            self._start(step)

    def _start(self, step: _Step) -> None:
        song, state = step.song, step.state

        def show(share: float) -> None:
            state.share = _share_of_song(step, share)
            self.progressed.emit(song.id)

        def keep(result: SongAudio | Analysis | None) -> None:
            if isinstance(result, SongAudio):
                state.audio = result
                self.opened.emit(song.id)
            elif result is not None:
                state.analysis = result

        state.activity = step.activity
        job = self._jobs.start(
            lambda job: self._work(step, job),
            keep,
            on_error=lambda error: self._fail(song, state, error),
            on_progress=show,
        )
        self._running = step, job
        show(step.subject.share_done if isinstance(step.subject, CachedStems) else 0)

    def _work(self, step: _Step, job: Job) -> SongAudio | Analysis | None:
        if step.state.audio is None:
            if opening := read_opening(step.song.path, track=step.song.track):
                job.deliver(partial(self._keep_opening, step), opening)
            audio = open_song(step.song, job.progress)
            for method in QUALITIES.values():  # the window asks at once, and this reads the disk
                with suppress(StemStudioError):
                    audio.stages(method)
            return audio
        if not isinstance(stems := step.subject, CachedStems):
            return step.state.audio.analyse(step.song, job.progress)
        stems.mixture.entry.wait_for_head_start()
        rate = stems.mixture.rate
        engine = Engine(
            stems,
            device=self.device,
            focus=lambda: int(self.focus(step.song.id) * rate),
            cancelled=lambda: job.cancelled,
            notify=job.notify,
        )
        began, frames = time.monotonic(), 0
        for start, stop in engine.run():
            frames += stop - start
            if frames:
                self.speed = frames / rate / max(time.monotonic() - began, 1e-3)
                self._speeds[stems.method.name], self.last_device = self.speed, engine.device
                if time.monotonic() - began > _TELLING_SECONDS:
                    record_speed(stems, engine.device, self.speed)
            job.deliver(job.on_progress, stems.share_done)
        return None

    def _keep_opening(self, step: _Step, opening: Opening) -> None:
        step.state.opening = opening
        self.progressed.emit(step.song.id)

    def _fail(self, song: Song, state: SongState, error: Exception) -> None:
        cause = describe_failure(error).removeprefix(f"{song.path}: ")
        state.missing = isinstance(error, ChangedFileError) or not song.path.exists()
        present = {method.name for method in all_methods() if method.available}
        absent = [name for name in models_of(song) if name not in present] if state.audio else []
        state.missing_model = absent[0] if absent else ""
        if absent:
            cause = describe_missing_model(title_of(absent[0]))
        state.error = cause[:1].upper() + cause[1:]
        self.failed.emit(song.id)

    def _job_ended(self) -> None:
        if self._running and self._running[1] not in self._jobs.running:
            (step, _), self._running = self._running, None
            step.state.activity, step.state.opening = "", None
            self.schedule()
            self.progressed.emit(step.song.id)


def _share_of_song(step: _Step, share: float) -> float:
    """One figure for all stages of Best or of a split, so that it does not start again at each."""
    audio, stage = step.state.audio, step.subject
    if audio is None or not isinstance(stage, CachedStems) or stage in audio.draft.stages:
        return share
    try:
        stages = [each for each in audio.all_stages(step.song) if each not in audio.draft.stages]
    except StemStudioError:  # a model was removed meanwhile
        return share
    costs = {each: each.method.cost or 1 for each in stages}
    done = sum(each.share_done * cost for each, cost in costs.items())
    return done / sum(costs.values()) if stage in costs else share


def _separation_settings(song: Song) -> object:
    """The song's separation settings. A failed song is tried again when they change."""
    return song.path, song.method, song.settings, song.splits, song.refinement.blend_method
