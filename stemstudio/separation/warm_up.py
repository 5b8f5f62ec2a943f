"""Loads torch ahead of the first song, without freezing other threads."""

import ctypes
import gc
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_RUNNER = "stemstudio.separation.networks.runner"


def _map_torch_libraries() -> None:
    """An import holds the interpreter while the system loads 400 MB; a foreign call does not."""
    spec = importlib.util.find_spec("torch")
    if sys.platform == "linux" and spec and spec.origin:
        library = Path(spec.origin).parent / "lib" / "libtorch_cpu.so"
        ctypes.CDLL(None).dlopen(os.fsencode(library), os.RTLD_LAZY)  # a failure only costs time


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Searching torch's objects for garbage, as they are made, takes a quarter of its import."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # makes them old at once, without a search
            gc.freeze()
            gc.unfreeze()
        if was_collecting:
            gc.enable()


def _limit_plans() -> None:
    """torch keeps its convolutions' plans for each length of sound, 2 MB for every new song."""
    os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "256")
    os.environ.setdefault("LRU_CACHE_CAPACITY", "128")


def load_torch() -> None:
    _limit_plans()
    if _RUNNER not in sys.modules:
        _map_torch_libraries()
        with _without_collecting():
            importlib.import_module(_RUNNER)
