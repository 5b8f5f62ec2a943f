"""The Compare view: several methods on the loop, to see side by side and switch between."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QDialog, QGridLayout, QMenu, QWidget

from stemstudio.evaluation.comparison import Audition, Excerpt
from stemstudio.mixing.song_audio import SongAudio
from stemstudio.project.document import Song
from stemstudio.separation import DEFAULT_METHOD
from stemstudio.separation.interface import Method
from stemstudio.ui import theme
from stemstudio.ui.methods.card import Card
from stemstudio.ui.methods.compare_runner import CompareRun, CompareRunner
from stemstudio.ui.playback_sources import song_source
from stemstudio.ui.session import Session
from stemstudio.ui.widgets.basics import (
    Segments,
    action,
    button,
    clock_text,
    column,
    label,
    row,
    tool_button,
)

_SECONDS_WITHOUT_A_LOOP = 10
_ORIGINAL = ""
_LEFT_OUT = "compare/left_out"


def _span(song: Song, playhead: float, seconds: float) -> tuple[float, float]:
    if song.loop and song.loop[0] < min(song.loop[1], seconds):
        return song.loop[0], min(song.loop[1], seconds)
    start = max(0, min(playhead, seconds - _SECONDS_WITHOUT_A_LOOP))
    return start, min(start + _SECONDS_WITHOUT_A_LOOP, seconds)


class _TickMenu(QMenu):
    """A menu that stays open while its entries are ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if entry := self.actionAt(event.position().toPoint()):
            entry.trigger()
        else:
            super().mouseReleaseEvent(event)


class CompareDialog(QDialog):
    #: The name of the method that the song should use from now on.
    method_chosen = Signal(str)

    def __init__(
        self,
        session: Session,
        song: Song,
        audio: SongAudio,
        methods: Sequence[Method],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Compare Methods")
        self._transport, self._audio, recording = session.transport, audio, audio.recording
        self._settings = session.settings
        self._span = _span(song, self._transport.position, recording.seconds)
        self._song = replace(song, loop=self._span)
        start, stop = (round(seconds * recording.rate) for seconds in self._span)
        self._runs = CompareRunner(session, Excerpt(recording, start, max(stop, start + 1)), self)
        # Other networks come last, so that they hold up nothing else.
        at_hand = DEFAULT_METHOD, song.method
        by_speed = sorted(methods, key=lambda m: m.uses_gpu and m.name not in at_hand)
        self._methods = {method.name: method for method in by_speed}
        self._stems = list(dict.fromkeys(stem for m in by_speed for stem in m.stems[:-1]))
        self._wanted: dict[str, CompareRun] = {}
        self._heard: Audition | None = None

        self.cards = {_ORIGINAL: Card("Original", "The song as it is")}
        self.cards |= {m.name: Card(m.title, m.summary) for m in by_speed}
        self._group, self._grid = QButtonGroup(self), QGridLayout()
        for card in self.cards.values():
            card.setParent(self)
            self._group.addButton(card)
        self.cards.get(song.method, self.cards[_ORIGINAL]).setChecked(True)
        self._make_controls()
        self._lay_out(from_loop=self._span == song.loop)
        self.resize(parent.window().size() * 0.9)

        self._group.buttonClicked.connect(self._listen)
        self._runs.changed.connect(self._show_results)
        self._transport.ticked.connect(self._show_playhead)
        self._transport.changed.connect(self._show_playing)
        if not self._span[0] <= self._transport.position < self._span[1]:
            self._transport.seek(self._span[0])
        self._request()

    def _make_controls(self) -> None:
        self.stem = Segments([(theme.stem_title(s), f"Compare the {s}") for s in self._stems])
        self.side = Segments([("Alone", "Hear this stem"), ("Removed", "Hear all but this stem")])
        for segments in (self.stem, self.side):
            segments.chosen.connect(self._request)
        self.included = {
            name: action(self, method.title, self._request, checkable=True)
            for name, method in self._methods.items()
        }
        left_out = str(self._settings.value(_LEFT_OUT, "")).splitlines()
        for name, entry in self.included.items():
            entry.setChecked(name not in left_out or name == self._song.method)
        self._play = action(self, "Play or Pause", self._transport.toggle, "Space")
        self.addAction(self._play)
        for number in range(1, 10):
            self.addAction(action(self, f"Hear {number}", partial(self._hear, number), str(number)))
        self.use_button = button(
            "Use This Method", "Separate the whole song with it", self._use, "primary"
        )

    def _lay_out(self, *, from_loop: bool) -> None:
        menu, chooser = _TickMenu(self), button("Methods", "Choose which methods to compare")
        menu.addActions(list(self.included.values()))
        chooser.setMenu(menu)
        times = " to ".join(clock_text(seconds, decimals=1) for seconds in self._span)
        place = (
            f"The loop, {times}" if from_loop else f"{times}. Set a loop to compare another part"
        )
        hint = label("Click a picture or press its number. All play equally loud.", "muted")
        close = button("Close", "Keep the song's method", self.reject)
        top = row(self.stem, 18, self.side, None, label(place, "muted"), 6, chooser)
        bottom = row(tool_button(self._play, 22), hint, None, close, self.use_button)
        layout = column(top, self._grid, bottom, spacing=10, margins=(12, 10))
        layout.setStretchFactor(self._grid, 1)
        self.setLayout(layout)
        self.setFocus()

    def _run(self, method: Method) -> CompareRun:
        stem, removed = self._stems[self.stem.index], self.side.index == 1
        settings = self._song.settings if method.name == self._song.method else None
        names = tuple(name for name in method.stems if (name != stem) == removed)
        return CompareRun(self._audio.separation(method.name, settings).stages[-1], names)

    def _request(self) -> None:
        """Show the methods that are ticked and make the chosen stem."""
        stem = self._stems[self.stem.index]
        self._wanted = {_ORIGINAL: CompareRun()} | {
            name: self._run(method)
            for name, method in self._methods.items()
            if stem in method.stems and self.included[name].isChecked()
        }
        for name, card in self.cards.items():
            self._grid.removeWidget(card)
            card.setVisible(name in self._wanted)
        columns = {4: 2, 7: 4, 8: 4}.get(len(self._wanted), 3)
        for index, name in enumerate(self._wanted):
            self.cards[name].number = index + 1
            self._grid.addWidget(self.cards[name], *divmod(index, columns))
        if self._chosen not in self._wanted:
            self.cards[_ORIGINAL].setChecked(True)
        self._runs.run(list(self._wanted.values()))
        self._show_results()

    @property
    def _chosen(self) -> str:
        return next(name for name, card in self.cards.items() if card.isChecked())

    def _show_results(self) -> None:
        colour = theme.stem_colour("other" if self.side.index else self._stems[self.stem.index])
        for name, run in self._wanted.items():
            card, result = self.cards[name], self._runs.results.get(run, "Waiting…")
            if isinstance(result, str):
                card.show_message(result)
            elif result is not card.audition:
                card.show_audition(result, colour if name else QColor(theme.MUTED))
        self._listen()

    def _hear(self, number: int) -> None:
        for name in list(self._wanted)[number - 1 : number]:
            self.cards[name].click()

    def _listen(self) -> None:
        """A method that is not ready makes playback wait: nothing else passes for it."""
        self.use_button.setEnabled(self._chosen != _ORIGINAL)
        audition = self.cards[self._chosen].audition
        if audition is None:
            waiting = song_source(self._song, self._audio.recording, lambda start, stop: False)
            self._transport.audition(waiting)
        elif audition is not self._heard:
            self._transport.audition(song_source(self._song, audition.sound))
        self._heard = audition
        self._show_playhead(self._transport.position)

    def _show_playhead(self, seconds: float) -> None:
        start, end = self._span
        self.cards[self._chosen].show_playhead((seconds - start) / (end - start))

    def _show_playing(self) -> None:
        self._play.setIcon(theme.icon("pause" if self._transport.playing else "play"))

    def _use(self) -> None:
        self.method_chosen.emit(self._chosen)
        self.accept()

    def done(self, result: int) -> None:
        left_out = (name for name, entry in self.included.items() if not entry.isChecked())
        self._settings.setValue(_LEFT_OUT, "\n".join(left_out))
        self._runs.stop()
        self._transport.audition(None)
        super().done(result)
