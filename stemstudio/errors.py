"""The errors that StemStudio raises on purpose. Their text is written for the user."""


class StemStudioError(Exception):
    """Something the user can understand and act on. The front ends show it without a traceback."""


class UsageError(StemStudioError, ValueError):
    """A wrong name, option or range in a call."""


class UnknownMethod(UsageError):
    """A name that is no method, such as that of a model that was removed."""

    name = ""


class AudioFileError(StemStudioError):
    """A file that cannot be read as audio."""


class NoNotesFound(StemStudioError):
    """The sound is silent, or has no pitch."""


class Cancelled(StemStudioError):
    """Raised from a progress callback to stop the work that called it."""


class StemStudioWarning(UserWarning):
    """A notice about work that went on, such as a downmix or a failed GPU."""


class InputFailed(StemStudioWarning):
    """One of several inputs failed, and the work goes on without it."""


def explain(error: BaseException) -> str:
    """Return one line for the user, naming the file where the system told us which."""
    if isinstance(error, OSError) and error.strerror:
        name = error.filename2 or error.filename
        return f"{name}: {error.strerror}" if name else error.strerror
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs and try again."
    return str(error) or type(error).__name__
