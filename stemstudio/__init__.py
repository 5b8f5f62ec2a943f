"""StemStudio takes a song apart and lets you work with the parts.

The names in `__all__` are the public API, described in docs/python.md. All else is internal.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from stemstudio.errors import StemStudioError, StemStudioWarning

# Unless it finds this as it loads, onnxruntime reports each use to its makers over the internet.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Chord",
    "Evaluation",
    "Mashup",
    "Note",
    "Rendering",
    "Section",
    "SongScore",
    "StemStudioError",
    "StemStudioWarning",
    "Transcription",
    "__version__",
    "analyze",
    "analyze_array",
    "evaluate",
    "karaoke",
    "mashup",
    "rekordbox",
    "render",
    "separate",
    "separate_array",
    "transcribe",
]

if TYPE_CHECKING:
    from stemstudio.api.analysis import Analysis, Chord, Section, analyze, analyze_array
    from stemstudio.api.evaluation import Evaluation, SongScore, evaluate
    from stemstudio.api.karaoke import karaoke
    from stemstudio.api.mashup import Mashup, mashup
    from stemstudio.api.rekordbox import rekordbox
    from stemstudio.api.rendering import Rendering, render
    from stemstudio.api.separation import separate, separate_array
    from stemstudio.api.transcription import Note, Transcription, transcribe
else:
    # Late, so that `--help` and the set-up need not load the audio libraries.
    _MODULES = {
        "analysis": ("Analysis", "Chord", "Section", "analyze", "analyze_array"),
        "evaluation": ("Evaluation", "SongScore", "evaluate"),
        "karaoke": ("karaoke",),
        "mashup": ("Mashup", "mashup"),
        "rekordbox": ("rekordbox",),
        "rendering": ("Rendering", "render"),
        "separation": ("separate", "separate_array"),
        "transcription": ("Note", "Transcription", "transcribe"),
    }

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"stemstudio.api.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
