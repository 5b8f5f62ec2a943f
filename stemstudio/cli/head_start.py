"""Puts a song's first stems into the cache from another process, while the window is loading."""

import multiprocessing
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path


def _separate_first_block(path: Path) -> None:
    # Whatever goes wrong here goes wrong again in the window, which then says so.
    with suppress(Exception, KeyboardInterrupt):
        from stemstudio.audio.formats.decode import Decoder
        from stemstudio.audio.formats.opening import is_long
        from stemstudio.mixing.song_audio import open_song
        from stemstudio.project.document import Song
        from stemstudio.separation.engine import Engine

        with Decoder(path, trust_headers=True) as decoder:
            if is_long(decoder):  # the window would soon be reading it too
                return
        for stems in open_song(Song(id="", path=path)).draft.stages:
            if not stems.is_done(0, 1):
                with stems.mixture.entry.head_start():
                    next(Engine(stems, device="cpu").run())


def give_head_start(files: Sequence[Path]) -> BaseProcess | None:
    """Start on the song that the window will open. A thread would share its interpreter."""
    with suppress(OSError):
        if len(files) == 1 and files[0].is_file():
            context = multiprocessing.get_context("spawn")
            process = context.Process(target=_separate_first_block, args=files, daemon=True)
            process.start()
            return process
    return None
