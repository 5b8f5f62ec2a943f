"""Starts the window."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from stemstudio import __version__
from stemstudio.errors import StemStudioError
from stemstudio.separation import DEFAULT_METHOD
from stemstudio.separation.allocator import keep_freed_memory
from stemstudio.separation.methods.trained import load_runtime
from stemstudio.ui import theme
from stemstudio.ui.jobs import describe_failure
from stemstudio.ui.session import Session
from stemstudio.ui.window import MainWindow

_COLLECT_MILLISECONDS = 1000
_FULL_COLLECTION_EVERY = 60


class _Application(QApplication):
    #: macOS hands over a double-clicked file as an event, not as an argument.
    file_opened = Signal(str)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_opened.emit(event.file())
        return super().event(event)


def _collect_garbage_on_gui_thread(application: QApplication) -> None:
    """Run the cycle collector from a GUI timer: a widget freed on another thread crashes."""
    rounds = 0

    def collect() -> None:
        nonlocal rounds
        rounds += 1
        gc.collect(1 if rounds % _FULL_COLLECTION_EVERY else 2)

    gc.disable()
    timer = QTimer(application, interval=_COLLECT_MILLISECONDS)
    timer.timeout.connect(collect)
    timer.start()


def _load_libraries(device: str) -> None:
    load_runtime(DEFAULT_METHOD, device)
    import_module("scipy.fft")
    gc.freeze()  # or each full collection would walk through all the libraries' objects


def open_window(files: Sequence[Path], session: Session | None = None) -> MainWindow:
    """Show the window of a running application, and load the slow libraries behind it."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    keep_freed_memory()  # before any thread has an arena of its own to keep it in
    _collect_garbage_on_gui_thread(application)
    sys.setswitchinterval(0.001)  # the GUI thread asks for the interpreter many times in a frame
    theme.apply(application)
    window = MainWindow(session or Session())
    window.show()
    # Qt aborts if a running QThread is destroyed, and not every way out closes the window.
    application.aboutToQuit.connect(window.session.close)
    application.processEvents()
    window.session.queue.compile_analysis()

    def start() -> None:
        window.start(files)  # first, because imports on two threads only hold each other up
        window.session.jobs.start(lambda job: _load_libraries(window.session.queue.device))

    QTimer.singleShot(0, window, start)
    return window


def run_window(files: Sequence[Path]) -> int:
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise StemStudioError("There is no screen for the window. See `stemstudio --help`")
    application = _Application(sys.argv[:1])
    application.setApplicationName("StemStudio")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("stemstudio")  # by which Wayland finds the icon
    asked = list(files)  # a file can arrive while the window is still being shown

    def remember(file: str) -> None:
        asked.append(Path(file))

    application.file_opened.connect(remember)
    window = open_window(asked)
    application.file_opened.disconnect(remember)
    application.file_opened.connect(lambda file: window.files.open_paths([Path(file)], play=True))

    def show_failure(
        kind: type[BaseException], error: BaseException, _: TracebackType | None
    ) -> None:
        window.session.report(describe_failure(error))

    sys.excepthook = show_failure
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: QTimer.singleShot(0, window.close_at_once))
    return application.exec()
