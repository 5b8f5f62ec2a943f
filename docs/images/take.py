"""Retake the manual's pictures from the demo song: `python -m docs.images.take`."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import soundfile
from PySide6.QtCore import QEventLoop, QPoint, QRect, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog, QWidget

from stemstudio import assets
from stemstudio.transcription.model import LyricLine, Transcript
from stemstudio.ui.application import open_window
from stemstudio.ui.session import Session
from tests.support.gestures import click
from tests.support.sound_card import MemoryCard

#: The demo's voice sings only vowels, so these are set to its phrases by their beats.
WORDS = (
    "Take the long way home with me",
    "Down where the river meets the sea",
    "Leave the light on by the door",
    "We have sung this one before",
)


def pause() -> None:
    loop = QEventLoop()
    QTimer.singleShot(600, loop.quit)
    loop.exec()


class Studio:
    def __init__(self, song: Path) -> None:
        self.session = Session(MemoryCard())
        self.session.settings.setValue("export/folder", "~/Music/StemStudio")
        self.window: Any = open_window([song], self.session)
        self.window.resize(1280, 720)
        self.wait(lambda: self.session.analysis(self.session.song))
        self.session.transport.pause()
        self.session.transport.seek(0)

    def wait(self, until: Callable[[], object] = lambda: True) -> None:
        pause()
        while self.session.jobs.running or not until():
            pause()
        self.session.queue.speed = 0  # it would describe this computer
        self.session.transport.changed.emit()

    def edit(self, **changes: Any) -> None:
        self.session.edit_song(replace(self.session.song, **changes), "")

    def take(self, name: str, widget: QWidget | None = None, area: QRect | None = None) -> None:
        self.wait()
        picture = (widget := widget or self.window).grab()
        if popup := QApplication.activePopupWidget():
            with QPainter(picture) as painter:
                painter.drawPixmap(widget.mapFromGlobal(popup.mapToGlobal(QPoint())), popup.grab())
            popup.close()
        picture.copy(area or picture.rect()).save(str(Path(__file__).with_name(f"{name}.png")))

    def take_dialog(self, name: str) -> None:
        self.take(name, dialog := QApplication.activeModalWidget())
        dialog.close()

    def separate_and_repair(self) -> None:
        workspace = self.window.workspace
        viewer, view = workspace.viewer, workspace.viewer.spectrogram
        self.session.transport.seek(8.6)
        self.take("separate")
        click(viewer.views.buttons[1])
        viewer.tools.actions()[-1].trigger()
        view.box.setRange(xRange=(8.4, 12.6), yRange=(0.27, 0.83), padding=0)
        self.wait()
        click(view.viewport(), view.position_of(10.2, 440).toPoint())
        with patch.object(QInputDialog, "getText", return_value=("echo", True)):
            QTest.keyClick(workspace.repair_panel.target, Qt.Key.Key_End)
        self.take("repair-select", workspace)
        click(workspace.repair_panel.move_button)
        click(viewer.views.buttons[0])
        self.take("repair-done", workspace)
        self.edit(repairs=())
        viewer.tools.actions()[0].trigger()
        click(workspace.panel_tabs.buttons[0])
        view.show_all()

    def musician(self) -> None:
        click(self.window.workspace.mixer.presets["Karaoke"])
        self.take("musician-mixer", area=QRect(984, 66, 296, 272))
        self.edit(semitones=-2, speed=0.9)
        self.wait()
        click(self.window.transport_bar.analysis_bar.key)
        self.take("musician-key", area=QRect(0, 370, 1280, 350))
        click(self.window.export_button)
        self.take_dialog("musician-export")
        beat = 60 / self.session.analysis(self.session.song).bpm
        lines = (LyricLine((8 + 8 * n) * beat, (15 + 8 * n) * beat, t) for n, t in enumerate(WORDS))
        self.edit(speed=1, transcript=Transcript(lyrics=tuple(lines)))
        click(self.window.tabs.buttons[3])
        self.session.transport.seek(19.5 * beat)
        self.take("musician-stage")
        click(self.window.tabs.buttons[0])
        self.edit(transcript=Transcript())

    def arranger(self) -> None:
        click(self.window.workspace.mixer.presets["A cappella"])
        bars = self.session.analysis(self.session.song).downbeats
        self.edit(semitones=0, speed=0.7, loop=(bars[4], bars[6]))
        self.session.transport.set_looping(True)
        self.session.transport.seek(bars[4] + 1)
        self.take("arranger-loop")
        click(self.window.tabs.buttons[2])
        click(self.window.workspace.finder.find_button)
        self.wait(lambda: self.window.workspace.score.engraving)
        self.take("arranger-notes", self.window.workspace)
        click(self.window.export_button)
        QApplication.activeModalWidget().boxes["practice"].click()
        self.take_dialog("arranger-export")
        self.edit(speed=1, loop=None, mixer={})
        self.session.transport.set_looping(False)

    def dj(self, other: Path) -> None:
        first = self.session.song
        self.window.files.open_paths([other])
        self.wait()
        self.session.select(first.id)
        self.window.song_list.export_every_song()
        formats = QApplication.activeModalWidget().format
        formats.setCurrentIndex(formats.findData("stem.mp4"))
        self.take_dialog("dj-export")
        click(self.window.tabs.buttons[1])
        click(self.window.workspace.toolbar.mashup)
        self.wait(lambda: self.session.transport.playing)
        self.session.transport.pause()
        self.session.transport.seek(6)
        self.take("dj-mashup")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(STEMSTUDIO_HOME=folder, STEMSTUDIO_CACHE=f"{folder}/cache")
        audio, rate = soundfile.read(assets.DEMO_SONG)
        soundfile.write(faster := Path(folder, "faster demo.wav"), audio, round(rate * 1.125))
        application, studio = QApplication([]), Studio(assets.DEMO_SONG)
        studio.separate_and_repair()
        studio.musician()
        studio.arranger()
        studio.dj(faster)
        studio.window.close_at_once()
        application.quit()


if __name__ == "__main__":
    main()
