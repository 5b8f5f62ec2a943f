"""Slow work on QThreads. Every callback runs on the GUI thread, and none after a cancel."""

import logging
import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from stemstudio.errors import Cancelled, StemStudioError, UnknownMethod, explain

_REPORT_SECONDS = 0.05
_NICENESS = 8
# A QThread gets the system's default, and OpenBLAS overflows the 512 kB of macOS.
_STACK_BYTES = 16 << 20
_QUEUED = Qt.ConnectionType.QueuedConnection
_Result = TypeVar("_Result")


def describe_missing_model(title: str) -> str:
    return f"It needs the model “{title}”, which is not installed"


def describe_failure(error: BaseException) -> str:
    if isinstance(error, UnknownMethod):
        return describe_missing_model(error.name)
    if isinstance(error, StemStudioError | OSError | MemoryError):
        return explain(error)
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return f"Something went wrong inside StemStudio: {explain(error)}"


class Job(QThread):
    """One background task. Its work gets the job, and calls `progress`, `notify` and `deliver`."""

    _call = Signal(object, object)

    def __init__(self, work: Callable[["Job"], object], title: str, parent: QObject) -> None:
        super().__init__(parent)
        self.title, self.share, self.cancelled = title, 0.0, False
        self.on_done: Callable[[Any], object] = _ignore
        self.on_error: Callable[[Exception], object] = _ignore
        self.on_progress: Callable[[float], object] = _ignore
        self.on_notice: Callable[[str], object] = _ignore
        self._work, self._reported_at = work, 0.0
        self.setStackSize(_STACK_BYTES)
        self._call.connect(self._run_callback, _QUEUED)

    def cancel(self) -> None:
        self.cancelled = True

    def progress(self, share: float) -> None:
        """Report progress, and raise `Cancelled` if the job was cancelled."""
        if self.cancelled:
            raise Cancelled
        self.share = share
        if time.monotonic() - self._reported_at > _REPORT_SECONDS:
            self._reported_at = time.monotonic()
            self.deliver(self.on_progress, share)

    def notify(self, text: str) -> None:
        self.deliver(self.on_notice, text)

    def deliver(self, callback: Callable[[_Result], object], value: _Result) -> None:
        """Hand a partial result to the GUI thread."""
        self._call.emit(callback, [value])  # in a list, or Qt would convert tuples and dicts

    def run(self) -> None:
        if sys.platform == "linux":  # Qt's priorities do nothing there, but each thread has a nice
            os.nice(_NICENESS)
        try:
            self.deliver(self.on_done, self._work(self))
        except Cancelled:
            pass
        except Exception as error:
            self.deliver(self.on_error, error)

    @Slot(object, object)
    def _run_callback(self, callback: Callable[[object], object], value: list[object]) -> None:
        if not self.cancelled:
            callback(*value)

    def forget(self) -> None:
        """Drop what the closures hold, such as a song's place in the cache."""
        self._work = self.on_done = self.on_error = self.on_progress = self.on_notice = _ignore


def _ignore(value: object) -> None:
    pass


class Jobs(QObject):
    """Owns every running job, so that closing the window leaves no thread."""

    #: A job started or ended.
    changed = Signal()
    #: (text, whether it is an error), from jobs that have no callback for it.
    message = Signal(str, bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        self._slots: dict[str, Job] = {}
        self._closed = False

    def start(
        self,
        work: Callable[[Job], _Result],
        on_done: Callable[[_Result], object] = _ignore,
        *,
        on_error: Callable[[Exception], object] | None = None,
        on_progress: Callable[[float], object] = _ignore,
        title: str = "",
        replaces: str = "",
    ) -> Job:
        """Run `work` on a thread. With a `title` it shows a progress bar and a Cancel button.

        A job cancels the one before it that has the same name in `replaces`.
        """
        job = Job(work, title, self)
        job.on_done, job.on_progress = on_done, on_progress
        job.on_error = on_error or (lambda error: self.message.emit(describe_failure(error), True))
        job.on_notice = lambda text: self.message.emit(text, False)
        if self._closed:
            return job
        if replaces:
            self.cancel(replaces)
            self._slots[replaces] = job
        job.finished.connect(self._reap, _QUEUED)
        self.running.append(job)
        job.start(QThread.Priority.LowPriority)  # the window and the sound come first
        self.changed.emit()
        return job

    def cancel(self, name: str) -> None:
        if job := self._slots.pop(name, None):
            job.cancel()

    @Slot()
    def _reap(self) -> None:
        job = self.sender()
        if isinstance(job, Job) and job in self.running:
            job.wait()  # `finished` comes just before the end
            self.running.remove(job)
            self._slots = {name: held for name, held in self._slots.items() if held is not job}
            job.forget()
            job.deleteLater()
            self.changed.emit()

    def shut_down(self) -> None:
        self._closed = True
        for job in self.running:
            job.cancel()
        for job in self.running:
            job.wait()
