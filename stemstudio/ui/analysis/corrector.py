"""The actions that correct the current song's grid and key, each as an edit that undoes."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from stemstudio.analysis import editing
from stemstudio.analysis.corrections import Corrections, with_note_rhythm
from stemstudio.analysis.metre import MAX_BPM, MIN_BPM
from stemstudio.analysis.model import Analysis, Key
from stemstudio.project.document import MAX_SPEED, MIN_SPEED, Song
from stemstudio.project.kept_analysis import analysed_again, what_changed
from stemstudio.ui.session import Session
from stemstudio.ui.widgets.basics import action

_NUDGE_SECONDS = 0.005
#: After a longer pause, a tap starts a new count.
_TAP_PAUSE_SECONDS = 2.0


class Corrector(QObject):
    """Edits the beat grid and key. `found` is the analysis, and `grid` the corrected one."""

    changed = Signal()

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self.found = self.grid = Analysis()
        self.corrections, self.known = Corrections(), False
        self._taps: list[float] = []
        self._tap_clock: object = None
        self._shown: object = None
        self.tap = action(parent, "Tap Tempo", self._tap, "T", tip="Tap along, from a bar's start")
        self.tap.setAutoRepeat(False)
        self.halve = action(parent, "Halve Tempo", lambda: self._scale(-1))
        self.double = action(parent, "Double Tempo", lambda: self._scale(1))
        self.earlier = action(parent, "Nudge Grid Earlier", lambda: self._nudge(-1), "Alt+,")
        self.later = action(parent, "Nudge Grid Later", lambda: self._nudge(1), "Alt+.")
        self.offbeat = action(parent, "Move Grid by Half a Beat", self._move_to_offbeats)
        self.bar_here = action(parent, "Start a Bar at the Playhead", self._start_bar)
        self.reset = action(
            parent, "Reset Grid", self._reset, tip="Back to the grid that was found"
        )
        tip = "Find the bars, key and chords anew. Your corrections stay, and it undoes"
        self.again = action(parent, "Analyse Again", self._analyse_again, tip=tip)
        self.actions = [
            *(self.tap, self.halve, self.double, self.earlier, self.later),
            *(self.offbeat, self.bar_here, self.reset, self.again),
        ]
        session.watch(self.refresh)
        session.transport.changed.connect(self.refresh)

    @property
    def playhead(self) -> float | None:
        """The position in the song, or None while the transport is on something else."""
        song, transport = self._session.song, self._session.transport
        return transport.position if song and transport.clock == song.id else None

    @property
    def pace(self) -> tuple[float, int]:
        """The speed and the semitones at which the song is being played."""
        song = self._session.song
        if song is None or self.playhead is None:
            return 1, 0
        return song.speed, round(song.semitones)

    def play_at(self, bpm: float) -> None:
        if (song := self._session.song) and self.grid.bpm:
            speed = min(max(round(bpm / self.grid.bpm, 5), MIN_SPEED), MAX_SPEED)
            self._session.edit_song(replace(song, speed=speed), "Speed", gesture=(song.id, "speed"))

    def transpose(self, semitones: int) -> None:
        """Set the transposition in semitones, keeping the fine tuning."""
        if song := self._session.song:
            pitch = round(semitones + song.semitones - round(song.semitones), 2)
            self._session.edit_song(replace(song, semitones=pitch), "Pitch")

    def refresh(self) -> None:
        song = self._session.song
        found = self._session.found_analysis(song)
        before, self._shown = self._shown, (song, found, self.playhead is None)
        if before == self._shown:  # one edit is told by several signals
            return
        rhythm = song.corrections.note_rhythm if song else None
        self.known, self.found = found is not None, with_note_rhythm(found or Analysis(), rhythm)
        self.grid = self._session.analysis(song) or Analysis()
        self.corrections = song.corrections if song else Corrections()
        bpm = self.grid.bpm or 0
        self.tap.setEnabled(self.known)
        self.again.setEnabled(self.known)
        self.halve.setEnabled(bpm / 2 >= MIN_BPM)
        self.double.setEnabled(0 < bpm * 2 <= MAX_BPM)
        for each in (self.earlier, self.later, self.offbeat):
            each.setEnabled(bool(bpm))
        self.bar_here.setEnabled(bool(self.grid.beats) and self.playhead is not None)
        self.reset.setEnabled(self.known and self.corrections.has_grid_edits)
        self.changed.emit()

    def set_tempo(self, bpm: float) -> None:
        anchor = next(iter(self.grid.downbeats), 0.0)
        # Fine adjustments undo as one, and each leap by itself.
        gesture = "tempo" if abs(bpm - (self.grid.bpm or 0)) < 1 else None
        self._apply(editing.with_tempo(self.corrections, bpm, anchor), "Set Tempo", gesture=gesture)

    def set_meter(self, beats_per_bar: int) -> None:
        chosen = None if beats_per_bar == self.found.beats_per_bar else beats_per_bar
        self._apply(replace(self.corrections, beats_per_bar=chosen), "Set Meter", gesture="meter")

    def set_key(self, key: Key | None) -> None:
        chosen = None if key == self.found.key else key
        self._apply(replace(self.corrections, key=chosen), "Correct Key")

    def _apply(self, corrections: Corrections, label: str, *, gesture: object = None) -> None:
        if song := self._session.song:
            gesture = gesture and (song.id, gesture)
            self._session.edit_song(replace(song, corrections=corrections), label, gesture=gesture)

    def _scale(self, octaves: int) -> None:
        scaled = replace(self.corrections, octaves=self.corrections.octaves + octaves)
        self._apply(scaled, "Double Tempo" if octaves > 0 else "Halve Tempo")

    def _nudge(self, steps: int) -> None:
        nudge = round(self.corrections.nudge + steps * _NUDGE_SECONDS, 6)
        self._apply(replace(self.corrections, nudge=nudge), "Nudge Grid", gesture="nudge")

    def _move_to_offbeats(self) -> None:
        if self.grid.bpm:
            self._apply(editing.on_offbeats(self.corrections, self.grid.bpm), "Move Grid")

    def _start_bar(self) -> None:
        moved = editing.with_bar_at(self.corrections, self.grid, self.playhead or 0)
        self._apply(moved, "Move Bar Lines")

    def _reset(self) -> None:
        self._apply(self.corrections.without_grid_edits(), "Reset Grid")

    def _analyse_again(self) -> None:
        session, song = self._session, self._session.song
        if song and (audio := session.audio(song)):
            fresh = replace(song, analysis=None, legacy_analysis=False)
            session.jobs.start(
                lambda job: audio.analyse(fresh, job.progress),
                partial(self._take_analysis, fresh),
                title=f"Analysing {song.name}",
                replaces=f"analyse {song.id}",
            )

    def _take_analysis(self, asked: Song, new: Analysis) -> None:
        session = self._session
        song = session.project.song(asked.id)
        if song and song.track == asked.track and (old := session.found_analysis(song)):
            changed = analysed_again(song, old, new)
            session.notify(what_changed(changed, old))
            if changed.analysis != old:
                session.edit_song(changed, "Analyse Again")

    def _tap(self) -> None:
        playhead = self.playhead if self._session.transport.playing else None
        now = time.monotonic() if playhead is None else playhead
        clock = self._session.song and self._session.song.id, playhead is None
        goes_on = self._taps and 0 < now - self._taps[-1] < _TAP_PAUSE_SECONDS
        self._taps = [*self._taps, now] if goes_on and clock == self._tap_clock else [now]
        self._tap_clock = clock
        if len(self._taps) >= editing.FEWEST_TAPS:
            tapped = editing.tapped(
                self.found, self.corrections, self._taps, in_song_time=playhead is not None
            )
            self._apply(tapped, "Tap Tempo", gesture=("taps", self._taps[0]))
