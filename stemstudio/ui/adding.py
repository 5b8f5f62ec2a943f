"""Adds files and folders to the project. A few songs are opened; more go to the crate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from stemstudio.audio.formats.decode import Decoder
from stemstudio.errors import AudioFileError
from stemstudio.export.folders import NO_SONGS, gather_inputs
from stemstudio.project.document import Song
from stemstudio.project.open_songs import A_FEW
from stemstudio.separation.methods import preferred_method
from stemstudio.ui.jobs import Job

if TYPE_CHECKING:
    from stemstudio.ui.session import Session


def _first_readable(paths: Sequence[Path]) -> int:
    """The index of the first file whose headers can be read, or else 0."""
    for index, path in enumerate(paths):
        with suppress(AudioFileError, OSError), Decoder(path, trust_headers=True):
            return index
    return 0


def add_files(session: "Session", paths: Sequence[Path], *, play: bool) -> None:
    exports = Path(folder) if (folder := session.setting("export/folder")) else None
    chosen, named = session.setting("method"), {Song.from_file(path).path for path in paths}

    def find(job: Job) -> tuple[list[Song], int]:
        """The songs, and the index of the one to show."""
        inputs = gather_inputs(paths, output=exports, progress=job.progress, notify=job.notify)
        method = preferred_method(chosen)
        songs = (Song.from_file(each.path, "/".join(each.name.parent.parts)) for each in inputs)
        first = _first_readable([each.path for each in inputs]) if 1 < len(inputs) <= A_FEW else 0
        return [replace(song, method=method) for song in songs], first

    def add(result: tuple[list[Song], int]) -> None:
        found, first = result
        if not found:
            session.report(f"{paths[0]}: {NO_SONGS}")
            return
        project = session.project
        known = {song.path: song for song in project.songs}
        # A song that was removed from under its clips comes back as it was, so that they play.
        used = map(session.history.latest_song, {clip.song for clip in project.timeline.clips})
        removed = {song.path: song for song in used if song}
        songs = [known.get(song.path) or removed.get(song.path, song) for song in found]
        new = tuple(song for song in songs if song.path not in known)
        session.browse(bool(session.browsing and known) or len(songs) > A_FEW)
        session.edit(replace(project, songs=project.songs + new), "Add Songs")
        session.retry([song for song in songs if song.path in known])
        if not session.browsing:
            session.select(songs[first].id)
            session.open_songs(song for song in songs if song.path in named)
            if play:
                session.transport.play_when_ready(songs[first].id)

    session.jobs.start(find, add)
