"""Which models a song needs, and the song without one of them."""

import re
from dataclasses import replace

from stemstudio.project.document import Song
from stemstudio.project.split_edits import join_stem
from stemstudio.separation import DEFAULT_METHOD


def models_in(method: str) -> list[str]:
    return [name.partition(":")[0] for name in re.split("[,+]", method)]


def models_of(song: Song) -> list[str]:
    """The names of all single methods behind its method, its splits and its blend."""
    methods = song.method, *(split.method for split in song.splits), song.refinement.blend_method
    return list(dict.fromkeys(name for each in methods if each for name in models_in(each)))


def without_model(song: Song, name: str) -> Song:
    """Its splits are joined, its blend is dropped, and the default method takes its place."""
    for split in song.splits:
        if name in models_in(split.method):
            song = join_stem(song, split.stem)
    if name in models_in(song.refinement.blend_method or ""):
        song = replace(song, refinement=replace(song.refinement, blend_method=None))
    if name in models_in(song.method):
        song = replace(song, method=DEFAULT_METHOD, settings={})
    return song
