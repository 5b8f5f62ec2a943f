"""Opening, saving, autosaving and relinking, with the questions they ask."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from stemstudio import assets
from stemstudio.audio.files import printable
from stemstudio.audio.formats.discovery import MEDIA_SUFFIXES
from stemstudio.crate.records import with_known_content
from stemstudio.errors import StemStudioError, explain
from stemstudio.project.autosave import Autosave
from stemstudio.project.document import Project, Song, View
from stemstudio.project.relink import find_songs
from stemstudio.project.storage import SUFFIX, load_project, save_project
from stemstudio.project.timeline import Sample
from stemstudio.ui.models.prompts import import_files, is_model_file
from stemstudio.ui.session import Session
from stemstudio.ui.shell.destination import music_folder
from stemstudio.ui.shell.last_views import last_view, remember_view
from stemstudio.ui.widgets.basics import finish_typing
from stemstudio.ui.widgets.dialogs import ask

_AUTOSAVE_MILLISECONDS = 2000
_RECENT_COUNT = 10
_PROJECTS = f"StemStudio projects (*{SUFFIX})"


def _differ(one: Project, other: Project) -> bool:
    """Whether in more than their files' fingerprints and sizes, which are no edits."""
    if len(one.songs) != len(other.songs) or replace(one, songs=other.songs) != other:
        return True
    pairs = (pair for pair in zip(one.songs, other.songs, strict=True) if pair[0] is not pair[1])
    return any(a.without_file_facts() != b.without_file_facts() for a, b in pairs)


class ProjectFiles(QObject):
    recent_changed = Signal()
    #: A project was loaded, and should be shown with this `View`.
    opened = Signal(View)

    def __init__(self, session: Session, window: QWidget, view: Callable[[], View]) -> None:
        super().__init__(window)
        self._session, self._window, self._view = session, window, view
        self.path: Path | None = None
        self._saved: Project | None = Project()
        self._autosave = Autosave()
        self._timer = QTimer(self, interval=_AUTOSAVE_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self._write_autosave)
        session.project_changed.connect(self._project_changed)
        session.queue.failed.connect(self._forget_unreadable)
        self._project_changed()

    @property
    def is_modified(self) -> bool:
        return self._saved is None or _differ(self._session.project, self._saved)

    def _project_changed(self) -> None:
        name = printable(self.path.stem).replace("[*]", "[*][*]") if self.path else "Untitled"
        self._window.setWindowTitle(f"{name}[*] – StemStudio")
        self._window.setWindowModified(self.is_modified)
        if not self._timer.isActive():
            self._timer.start()

    def recent(self) -> list[Path]:
        try:
            return [Path(text) for text in json.loads(self._session.setting("recent", "[]"))]
        except (ValueError, TypeError):
            return []

    def _remember(self, paths: Sequence[Path]) -> None:
        fresh = [
            path.absolute() for path in paths[:3] if path != assets.DEMO_SONG and path.exists()
        ]
        self._store_recent(list(dict.fromkeys([*fresh, *self.recent()]))[:_RECENT_COUNT])

    def _forget_unreadable(self, song_id: str) -> None:
        song = self._session.project.song(song_id)
        if song and self._session.audio(song) is None and song.path.exists():
            self._store_recent([p for p in self.recent() if Song.from_file(p).path != song.path])

    def _store_recent(self, recent: Sequence[Path]) -> None:
        self._session.settings.setValue("recent", json.dumps(list(map(str, recent))))
        self.recent_changed.emit()

    def _last_folder(self) -> str:
        folders = *(path.parent for path in self.recent()), music_folder()
        return str(next(filter(os.path.isdir, folders), Path.home()))

    def choose_files(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in (SUFFIX, *sorted(MEDIA_SUFFIXES)))
        kinds = f"Songs, videos and projects ({patterns});;{_PROJECTS};;All files (*)"
        brief = QFileDialog.Option.HideNameFilterDetails
        names, _ = QFileDialog.getOpenFileNames(
            self._window, "Open", self._last_folder(), kinds, options=brief
        )
        self.open_paths([Path(name) for name in names], play=True)

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(
            self._window, "Add Folder", self._last_folder()
        ):
            self.open_paths([Path(name)])

    def open_demo(self) -> None:
        self.open_paths([assets.DEMO_SONG], play=True)

    def open_paths(self, paths: Sequence[Path], *, play: bool = False) -> None:
        """Add songs, import models or open another project. `play` starts the first song."""
        projects = [path for path in paths if path.suffix.lower() == SUFFIX]
        if projects:
            self._open_project(projects[0])
        if models := list(filter(is_model_file, paths)):
            import_files(self._window, self._session.models, models)
        if songs := [path for path in paths if path not in projects + models]:
            self._session.add_files(songs, play=play)
            self._remember(songs)

    def _open_project(self, path: Path) -> None:
        try:
            project, saved = load_project(path), self._saved  # a bad file needs no question
            if self.may_discard():
                self._leave()
                if self._saved is not saved:  # the answer may have saved over it
                    project = load_project(path)
                project = replace(project, view=last_view(self._session, path) or project.view)
                self._show(project, path.absolute(), saved=project)
                self._remember([path])
        except (StemStudioError, OSError) as error:
            self._session.report(explain(error))

    def new_project(self) -> None:
        if self.may_discard():
            self._leave()
            self._show(Project(), None, saved=Project())

    def _leave(self) -> None:
        if self.path:
            remember_view(self._session, self.path, self._view())

    def _with_view(self) -> Project:
        return replace(self._session.project, view=self._view())

    def _show(self, project: Project, path: Path | None, *, saved: Project | None) -> None:
        self.path, self._saved = path, saved
        self._session.load(project)
        self.opened.emit(project.view)
        files: list[Song | Sample] = [*project.songs, *project.timeline.samples]
        if missing := [each for each in files if not each.path.exists()]:
            names = missing[0].path.name if len(missing) == 1 else f"{len(missing)} files"
            self._session.notify(
                f"Cannot find {names}. All edits are kept.", ("Find…", self.relink)
            )

    def save(self) -> bool:
        return self._save_to(self.path) if self.path else self.save_as()

    def save_as(self) -> bool:
        song = self._session.song
        suggestion = self.path or Path(
            self._last_folder(), f"{song.name if song else 'Untitled'}{SUFFIX}"
        )
        name, _ = QFileDialog.getSaveFileName(
            self._window, "Save Project", str(suggestion), _PROJECTS
        )
        if not name:
            return False
        path = Path(name if name.lower().endswith(SUFFIX) else name + SUFFIX)
        unconfirmed = str(path) != str(Path(name)) and path.exists()
        if unconfirmed and not ask(
            self._window, f"Replace {path.name}?", "It already exists.", "Replace"
        ):
            return False
        return self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        try:
            save_project(self._with_view(), path)
        except OSError as error:
            self._session.report(f"The project was not saved. {explain(error)}. Try Save As.")
            return False
        self.path, self._saved = path, self._session.project
        self._autosave.discard()
        self._remember([path])
        self._project_changed()
        return True

    def may_discard(self) -> bool:
        """Ask about a running export and unsaved work. False means that the user cancelled."""
        finish_typing()
        busy = next(
            (job for job in self._session.jobs.running if job.title and not job.cancelled), None
        )
        if busy and not ask(self._window, f"{busy.title} is not finished.", "Stop it?", "Stop"):
            return False
        if self.is_modified and not self._is_one_unedited_song():
            detail = "Your mixes, repairs, notes, lyrics and chords are lost if you don't."
            answer = ask(self._window, "Save this project first?", detail, "Save", "Don't Save")
            if answer is None or (answer == "Save" and not self.save()):
                return False
        for job in self._session.jobs.running:
            if job.title:
                job.cancel()
        return True

    def _is_one_unedited_song(self) -> bool:
        """Whether the project is one unedited song, which is not worth a question about saving."""
        project = self._session.project
        plain = tuple(
            Song(id=s.id, path=s.path, folder=s.folder, analysis=s.analysis)
            for s in project.songs[:1]
        )
        return self.path is None and not _differ(project, Project(plain))

    def _write_autosave(self) -> None:
        try:
            if self.is_modified and not self._is_one_unedited_song():
                self._autosave.write(self._with_view(), self.path)
            else:
                self._autosave.discard()
        except OSError as error:
            self._session.report(
                f"Autosave failed, so save your project yourself. {explain(error)}"
            )

    def offer_recovery(self) -> None:
        if (abandoned := Autosave.abandoned()) is None:
            return
        try:
            project, origin = abandoned.read()
        except (StemStudioError, OSError) as error:
            text = f"Unsaved work could not be recovered. {explain(error)}"
            self._session.notify(text, ("Discard it", abandoned.discard))
            self.offer_recovery()  # this one stays locked, so the next is taken
            return
        name = origin.name if origin else ", ".join(song.name for song in project.songs[:3])
        question = "StemStudio did not close properly. Recover the unsaved work?"
        answer = ask(self._window, question, name, "Recover", "Discard")
        if answer == "Recover":
            self._autosave = abandoned
            self._show(project, origin, saved=None)
        elif answer == "Discard":
            abandoned.discard()

    def relink(self) -> None:
        session = self._session
        missing: list[Song | Sample] = [
            with_known_content(s, session.crate.entries[s.id].record)
            for s in session.project.songs
            if session.queue.state(s).missing or not s.path.exists()
        ]
        missing += (
            s
            for s in session.project.timeline.samples
            if session.samples.state(s).missing or not s.path.exists()
        )
        title = "Choose the folder that the files have moved to"
        if missing and (
            name := QFileDialog.getExistingDirectory(self._window, title, self._last_folder())
        ):
            session.jobs.start(
                lambda job: find_songs(missing, Path(name), job.progress),
                lambda found: self._relinked(found, len(missing)),
                title="Searching for the songs",
            )

    def _relinked(self, found: dict[str, Path], sought: int) -> None:
        self._session.amend_songs({key: partial(replace, path=path) for key, path in found.items()})
        for sample in self._session.project.timeline.samples:
            if sample.id in found:
                self._session.amend_sample(sample.id, partial(replace, path=found[sample.id]))
        self._session.notices_outdated.emit()
        again = ("Try another folder…", self.relink) if len(found) < sought else None
        self._session.notify(f"Found {len(found)} of {sought} by their content.", again)

    def close(self, *, keep_autosave: bool) -> None:
        self._timer.stop()
        self._leave()
        self._write_autosave() if keep_autosave else self._autosave.discard()
