"""The open project with its transport, queue and jobs. Widgets mirror this and hold no state."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Qt, Signal

from stemstudio import assets
from stemstudio.analysis.corrections import corrected
from stemstudio.analysis.model import Analysis
from stemstudio.audio import Stems
from stemstudio.errors import StemStudioError
from stemstudio.mixing.song_audio import SongAudio
from stemstudio.playback.device import Output, SoundCard
from stemstudio.project.document import Project, Song
from stemstudio.project.history import History
from stemstudio.project.kept_analysis import with_analyses_kept
from stemstudio.project.open_songs import A_FEW, OpenSongs
from stemstudio.project.timeline import Sample
from stemstudio.project.voice_edits import follow_parts
from stemstudio.remix.clip_source import ClipSource
from stemstudio.remix.regrid import is_lined_up, lined_up, synced_clips
from stemstudio.remix.song_changes import follow_songs
from stemstudio.separation.cached_stems import CachedStems
from stemstudio.ui.adding import add_files
from stemstudio.ui.crate.scanner import Scanner
from stemstudio.ui.jobs import Jobs
from stemstudio.ui.models.installer import ModelInstaller
from stemstudio.ui.notice import Notice
from stemstudio.ui.queue import Queue
from stemstudio.ui.samples import SampleFiles
from stemstudio.ui.song_failures import failure_notice
from stemstudio.ui.transport import Transport


class Session(QObject):
    #: After any edit, undo, redo or load.
    project_changed = Signal()
    #: Another song, or none, is now the current one.
    song_selected = Signal()
    #: A song's id: its audio, analysis or status changed, or more of its stems are ready.
    song_progressed = Signal(str)
    #: The crate was opened or closed.
    browsing_changed = Signal()
    noticed = Signal(Notice)
    #: Its offer was taken in a dialog that shows it too.
    notice_answered = Signal(Notice)
    #: What the messages on screen speak of may no longer hold, as after an undo.
    notices_outdated = Signal()

    def __init__(self, output: Output | None = None) -> None:
        super().__init__()
        self.settings = QSettings(
            str(assets.user_folder() / "settings.ini"), QSettings.Format.IniFormat
        )
        self.history = History(Project())
        self.jobs = Jobs(self)
        self.transport = Transport(output or SoundCard(self.setting("output")), self)
        self.queue = Queue(self.jobs, self)
        self.queue.device = self.setting("device", "auto")
        self.queue.focus = self.transport.position_on
        self.samples = SampleFiles(self.jobs, self.amend_sample, self)
        self.samples.noticed.connect(self.noticed)
        self.models = ModelInstaller(self.jobs, lambda: self.queue.device, self)
        self.crate = Scanner(self.jobs, self.queue, self)
        #: Whether the crate is open. A song is then not opened just for being the current one.
        self.browsing = False
        self._open = OpenSongs()
        self._song_id: str | None = None
        self._stems: dict[str, tuple[object, Stems]] = {}
        self._corrected = lru_cache(64)(corrected)
        self.jobs.message.connect(lambda text, error: self.noticed.emit(Notice(text, error)))
        self.transport.failed.connect(self.report)
        self.noticed.connect(self._reload_evicted, Qt.ConnectionType.QueuedConnection)
        self.queue.progressed.connect(self.song_progressed)
        self.queue.progressed.connect(self._close_if_done)
        self.queue.opened.connect(self._song_opened)
        self.queue.failed.connect(self._song_failed)
        self.models.changed.connect(self._models_changed)
        self.models.noticed.connect(self.noticed)

    def setting(self, name: str, default: str = "") -> str:
        return str(self.settings.value(name, default))

    def watch(self, slot: Callable[[], object]) -> None:
        """Call `slot` whenever the project, the current song or a song's progress changes."""
        for signal in (self.project_changed, self.song_selected, self.song_progressed):
            signal.connect(slot)

    def notify(
        self,
        text: str,
        action: tuple[str, Callable[[], object]] | None = None,
        *,
        holds: Callable[[], bool] = lambda: True,
    ) -> None:
        """Show a message, which goes once an edit makes `holds` false."""
        self.noticed.emit(Notice(text, action=action, holds=holds))

    def report(self, text: str) -> None:
        """Show an error."""
        self.noticed.emit(Notice(text, error=True))

    @property
    def project(self) -> Project:
        return self.history.project

    @property
    def song(self) -> Song | None:
        return self.project.song(self._song_id)

    def edit(self, project: Project, label: str, *, gesture: object = None) -> None:
        """Commit an edit. `label` follows "Undo"; edits with an equal `gesture` undo as one."""
        if project != self.project:
            project = with_analyses_kept(self.project, project, self.found_analysis)
            project = follow_parts(self.project, project, self.separated_names)
            project, notice, off_grid = follow_songs(self.project, project, self.clip_source)
            self.history.push(project, label, gesture=gesture)
            self._publish()
            if off_grid:
                offer = "Line them up", partial(self._line_up, off_grid)
                holds = partial(self._is_off_grid, off_grid)
                self.noticed.emit(Notice(notice, action=offer, holds=holds, lasts=True))
            elif notice:
                self.notify(notice)

    def _is_off_grid(self, song_id: str) -> bool:
        timeline, source = self.project.timeline, self.clip_source(self.project.song(song_id))
        clips = synced_clips(timeline, song_id)
        return source is not None and not is_lined_up(timeline, clips, {song_id: source})

    def _line_up(self, song_id: str) -> None:
        if source := self.clip_source(self.project.song(song_id)):
            timeline = self.project.timeline
            timeline = lined_up(timeline, synced_clips(timeline, song_id), {song_id: source})
            self.edit(replace(self.project, timeline=timeline), "Line Up with the Bars")

    def edit_song(self, song: Song, label: str, *, gesture: object = None) -> None:
        self.edit(self.project.with_song(song), label, gesture=gesture)

    def amend_song(self, song_id: str, change: Callable[[Song], Song]) -> None:
        """Record a fact about a song's file, which undo does not take back."""
        self.amend_songs({song_id: change})

    def amend_songs(self, changes: Mapping[str, Callable[[Song], Song]]) -> None:
        def amended(project: Project) -> Project:
            songs = (changes[s.id](s) if s.id in changes else s for s in project.songs)
            return replace(project, songs=tuple(songs))

        self.history.amend(amended)
        self._publish()

    def amend_sample(self, sample_id: str, change: Callable[[Sample], Sample]) -> None:
        """Record a fact about a sample's file, and read it again if it could not be."""

        def amended(project: Project) -> Project:
            if sample := project.timeline.sample(sample_id):
                return replace(project, timeline=project.timeline.with_sample(change(sample)))
            return project

        self.history.amend(amended)
        if (sample := self.project.timeline.sample(sample_id)) and self.samples.state(sample).error:
            self.samples.read(sample)
        self._publish()

    def undo(self) -> None:
        self._travel(self.history.undo)

    def redo(self) -> None:
        self._travel(self.history.redo)

    def _travel(self, step: Callable[[], None]) -> None:
        """Undo or redo, and show the song that this changes."""
        before = {song.id: song for song in self.project.songs}
        step()
        self.notices_outdated.emit()
        self._publish()
        changed = [
            song.id
            for song in self.project.songs
            if (old := before.get(song.id, song)) is not song
            and replace(old, analysis=song.analysis) != song
        ]
        if changed and self._song_id not in changed:
            self.select(changed[0])

    def load(self, project: Project) -> None:
        self.transport.pause()
        self.queue.follow([])
        self.samples.follow([])
        self.crate.follow([])
        self.history, self._open = History(project), OpenSongs()
        if len(project.songs) <= A_FEW:
            self._open.open(song.id for song in project.songs if song.fingerprint)
        self._song_id, self.browsing = project.view.song, project.view.browsing
        self._publish(reselect=True)
        self.browsing_changed.emit()

    def browse(self, browsing: bool) -> None:
        """Open or close the crate."""
        if browsing != self.browsing:
            self.browsing = browsing
            self._follow()
            self.browsing_changed.emit()

    def open_songs(self, songs: Iterable[Song]) -> None:
        """Have a few songs read, separated and analysed, and keep them at hand."""
        self._open.open(song.id for song in songs)
        self._follow()

    def separate(self, songs: Iterable[Song]) -> None:
        """Have any number of songs separated in turn. Each is closed again once it is done."""
        self._open.ordered |= {song.id for song in songs if not self.queue.is_open(song)}
        self._follow()

    def stop(self, songs: Sequence[Song]) -> None:
        self._open.ordered -= {song.id for song in songs}
        self._follow()
        for song in filter(self.queue.is_pending, songs):
            self.queue.stop(song)

    def retry(self, songs: Sequence[Song]) -> None:
        self.crate.look_again(songs)
        for song in filter(self.queue.is_open, songs):
            self.queue.retry(song)

    def _close_if_done(self, song_id: str) -> None:
        song = self.project.song(song_id) if song_id in self._open.ordered else None
        if song and self.analysis(song) and not self.queue.is_pending(song):
            self._open.ordered.remove(song_id)
            self._follow()

    def select(self, song_id: str) -> None:
        if song_id != self._song_id:
            self._song_id = song_id
            self._follow()
            self.song_selected.emit()

    def _publish(self, *, reselect: bool = False) -> None:
        songs, before = self.project.songs, self._song_id
        if self.song is None:
            self._song_id = songs[0].id if songs else None
        self._follow()
        self.crate.follow(songs)
        self.samples.follow(self.project.timeline.samples)
        if reselect or before != self._song_id:
            self.song_selected.emit()
        self.project_changed.emit()

    def _follow(self) -> None:
        if self._song_id and not self.browsing:
            self._open.open([self._song_id])
        songs = self._open.among(self.project, self._song_id)
        self._stems = {song.id: self._stems[song.id] for song in songs if song.id in self._stems}
        self.queue.follow(songs)

    def add_files(self, paths: Sequence[Path], *, play: bool = False) -> None:
        """Add songs and whole folders, and open the first. More than a few go to the crate."""
        add_files(self, paths, play=play)

    def audio(self, song: Song | None) -> SongAudio | None:
        """The song's decoded audio, or None until the file has been read."""
        return self.queue.state(song).audio if song else None

    def stems(self, song: Song | None) -> Stems | None:
        """The stems to play: previewed, refined and repaired. One object until they change."""
        audio = self.audio(song)
        if song is None or audio is None:
            return None
        error = self.queue.state(song).error  # a retry may find a model that was missing
        inputs = (
            audio,
            error,
            song.method,
            song.settings,
            song.refinement,
            song.splits,
            song.repairs,
            audio.guides(song),
        )
        if song.id not in self._stems or self._stems[song.id][0] != inputs:
            try:
                self._stems[song.id] = inputs, audio.stems(song, preview=True)
            except StemStudioError:  # the queue reports it, and the song stays audible
                self._stems[song.id] = inputs, audio.draft
        return self._stems[song.id][1]

    def separated_names(self, song: Song | None) -> tuple[str, ...]:
        """The stems that can be split: none while the song or its method is missing."""
        with suppress(StemStudioError):
            if song and (audio := self.audio(song)):
                return audio.separated_names(song)
        return ()

    def found_analysis(self, song: Song | None) -> Analysis | None:
        """The song's analysis without corrections, or None until its first stems are complete."""
        if song and (found := self.queue.state(song).analysis):
            return song.analysis or found
        return None

    def analysis(self, song: Song | None) -> Analysis | None:
        """The song's analysis with the user's corrections, or None until it is known."""
        found = self.found_analysis(song)
        return self._corrected(found, song.corrections) if song and found else None

    def clip_source(self, song: Song | None) -> ClipSource | None:
        """What the song's clips play from, or None until it is analysed."""
        analysis = self.analysis(song)
        return ClipSource(stems, analysis) if analysis and (stems := self.stems(song)) else None

    def want(self, song: Song, view: str, separations: Sequence[CachedStems]) -> None:
        """Have the queue fill more separations from `SongAudio.separation`, for a named view."""
        self.queue.state(song).wanted[view] = list(separations)
        self.queue.schedule()

    def _song_opened(self, song_id: str) -> None:
        song = self.project.song(song_id)
        if song and (audio := self.audio(song)):
            self.amend_song(song_id, audio.with_file_identity)
            for notice in audio.recording.notices:
                self.notify(f"{song.path.name}: {notice}")

    def _song_failed(self, song_id: str) -> None:
        if song := self.project.song(song_id):
            self.noticed.emit(failure_notice(self, song))
            self.song_progressed.emit(song_id)

    def _models_changed(self) -> None:
        """A song whose model was missing goes on, and one whose model is gone says so."""
        self._stems.clear()
        for song in self.queue.songs:
            if audio := self.audio(song):
                audio.forget_methods()
                if not self.queue.state(song).stopped:
                    self.queue.retry(song)

    def _reload_evicted(self) -> None:
        """Reopen songs whose cache was deleted by hand, of which the first sign is an error."""
        for song in self.queue.songs:
            if (audio := self.audio(song)) and not audio.recording.file.exists():
                self.queue.retry(song)
        self.samples.reload_evicted()

    def close(self) -> None:
        self.transport.close()
        self.jobs.shut_down()
        self.queue.follow([])
        self.samples.follow([])
        self._stems.clear()
        self.settings.sync()
