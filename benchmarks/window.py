"""Time the real window: its start, the first stems, stalls while separating, and a repair.

It needs a screen (or `xvfb-run`), and plays into a silent device.
"""

import argparse
import compileall
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from common import RATE, SilentCard, private_folder, write_song
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

import stemstudio
from stemstudio.analysis.warm_up import compile_librosa
from stemstudio.project.repairs import Repair, box
from stemstudio.ui.application import open_window
from stemstudio.ui.queue import SEPARATING
from stemstudio.ui.separate.workspace import SeparateWorkspace
from stemstudio.ui.session import Session
from stemstudio.ui.window import MainWindow

_START = """
import os
from PySide6.QtWidgets import QApplication
from stemstudio.ui.application import open_window
application = QApplication([])
open_window([])
os._exit(0)
"""
_START_WITH_A_SONG = """
from stemstudio.cli import system
system.prepare_libraries()
import os, sys
from pathlib import Path
from stemstudio.cli.head_start import give_head_start
give_head_start(files := [Path(sys.argv[1])])
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from stemstudio.ui.application import Session, open_window
from common import SilentCard
application = QApplication([])
window = open_window(files, session := Session(SilentCard()))
timer = QTimer(interval=10, timeout=lambda: session.transport.player.levels and os._exit(0))
timer.start()
application.exec()
"""


def wait_until(condition: Callable[[], object]) -> tuple[float, float]:
    """The seconds it took, and the longest that the GUI thread did not answer meanwhile."""
    loop, ticks = QEventLoop(), [time.monotonic()]

    def tick() -> None:
        ticks.append(time.monotonic())
        if condition():
            loop.quit()

    timer = QTimer(interval=4, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return ticks[-1] - ticks[0], max(later - earlier for earlier, later in pairwise(ticks))


def start_seconds(script: str, song: Path) -> float:
    with private_folder():
        compile_librosa()  # as on any start but the very first
        began, command = time.monotonic(), [sys.executable, "-c", script, str(song)]
        subprocess.run(command, check=True, cwd=Path(__file__).parent)
        return time.monotonic() - began


def time_start(song: Path) -> None:
    compileall.compile_dir(Path(stemstudio.__file__).parent, quiet=1)  # as an installer does
    for event, script in ("window painted", _START), ("stems audible", _START_WITH_A_SONG):
        seconds = median(start_seconds(script, song) for _ in range(5))
        print(f"{event}, from the start of Python: {seconds:.2f} s")


def time_drop(window: MainWindow, song: Path) -> None:
    session = window.session

    def stems_are_heard() -> bool:
        return bool(session.transport.player.levels)

    window.files.open_paths([song], play=True)
    sounding, opening_stall = wait_until(lambda: session.transport.position > 0)
    print(f"playing {sounding:.2f} s after the drop; longest stall {1000 * opening_stall:.0f} ms")
    audible, first_stall = wait_until(stems_are_heard)
    audible += sounding
    rest, stall = wait_until(
        lambda: session.queue.state(session.project.songs[0]).activity != SEPARATING
    )
    _, later_stall = wait_until(lambda: not session.jobs.running)
    print(f"first stems audible {audible:.2f} s after the drop, all in {audible + rest:.1f} s")
    print(f"longest stall while separating: {1000 * max(first_stall, stall):.0f} ms")
    print(f"longest stall while drawing and finding the beat: {1000 * later_stall:.0f} ms")
    print(f"dropouts: {session.transport.player.ring.dropouts}")


def time_view(window: MainWindow, seconds: float) -> None:
    session, workspace, song = window.session, window.workspace, window.session.song
    assert isinstance(workspace, SeparateWorkspace) and song
    viewer, middle = workspace.viewer, seconds / 2

    def redrawn() -> float:
        before = viewer.picture
        return wait_until(lambda: viewer.picture is not before and not session.jobs.running)[0]

    starts = [seconds * number / 200 for number in range(200)]
    repairs = tuple(Repair("drums", "other", (box(at, at + 1, 200, 4000),)) for at in starts)
    session.edit_song(song := replace(song, repairs=repairs), "Repairs")
    session.transport.seek(middle)
    viewer.spectrogram.zoom(seconds / 10, middle)
    print(f"zoom to ten seconds with 200 repairs: drawn in {1000 * redrawn():.0f} ms")
    edit = Repair("vocals", "other", (box(middle, middle + 2, 200, 4000),))
    for target in ("other", "new stem"):
        began = time.monotonic()
        song = replace(song, repairs=(*song.repairs, replace(edit, target=target)))
        session.edit_song(song, "Repair")
        stems = session.stems(song)
        assert stems
        stems.read(int(middle * RATE), int(middle * RATE) + 1024)
        heard = time.monotonic() - began
        print(f"a repair into {target}: sound ready in {1000 * heard:.0f} ms,", end=" ")
        print(f"drawn in {1000 * (heard + redrawn()):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=240, help="the song's length")
    args = parser.parse_args()
    with private_folder() as folder:
        song = write_song(folder / "song.flac", args.seconds)
        time_start(song)
        compile_librosa()
        application = QApplication([])
        window = open_window([], Session(SilentCard()))
        window.resize(1280, 720)
        loading, stall = wait_until(lambda: not window.session.jobs.running)
        print(
            f"onnxruntime loaded behind it in {loading:.2f} s; longest stall {1000 * stall:.0f} ms"
        )
        time_drop(window, song)
        time_view(window, args.seconds)
        print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")
        window.close_at_once()
        application.quit()


if __name__ == "__main__":
    main()
