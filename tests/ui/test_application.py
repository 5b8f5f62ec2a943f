import subprocess
import sys
from dataclasses import replace

from PySide6.QtCore import QTimer

from stemstudio import assets
from stemstudio.project.storage import load_project
from tests.support.sounds import music, tone, write

_OPEN_TWO = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from stemstudio.ui import application

def open_window(files, real=application.open_window):
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(sys.argv[1]))
    window = real(files)

    def go_on():
        names = [song.name for song in window.session.project.songs]
        if names == ["one"]:
            QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(sys.argv[2]))
        elif names:
            print(*names)
            QTimer.singleShot(0, window.close_at_once)

    window.session.project_changed.connect(go_on)
    return window

application.open_window = open_window
sys.exit(application.run_window([]))
"""


def test_files_that_the_desktop_sends_as_events_are_opened(tmp_path):
    songs = [write(tmp_path / f"{name}.wav", music(n)) for n, name in enumerate(("one", "two"), 1)]
    command = [sys.executable, "-c", _OPEN_TWO, *songs]
    assert subprocess.check_output(command, text=True, timeout=120).split()[:2] == ["one", "two"]


def test_a_song_that_the_window_starts_with_plays_and_space_opens_no_dialog(
    window, qtbot, tmp_path
):
    window.welcome.open_button.setFocus()  # as the first control, it has it in a new window
    window.start([write(tmp_path / "one.wav", music(1))])
    assert not window.welcome.open_button.hasFocus()
    qtbot.waitUntil(lambda: window.session.transport.playing, timeout=60_000)


def test_a_signal_closes_the_window_while_it_asks_about_saving_and_keeps_the_work(
    window, add_song, tmp_path
):
    song = add_song(write(tmp_path / "one.wav", tone(200, 0.3)))
    window.session.edit_song(replace(song, speed=0.7), "Speed")
    QTimer.singleShot(0, window.close_at_once)
    window.close()
    assert not window.isVisible()
    (kept,) = assets.user_folder().glob("autosave/*.stemstudio")
    assert load_project(kept).songs[0].speed == 0.7
