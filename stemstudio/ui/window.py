"""The main window: it holds the shell's parts and the workspaces, and connects them."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QMouseEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QMainWindow, QSplitter, QStackedWidget, QWidget

from stemstudio.project.document import Song, View
from stemstudio.project.repairs import END
from stemstudio.ui import theme
from stemstudio.ui.crate.rekordbox import export_for_rekordbox
from stemstudio.ui.crate.workspace import CrateWorkspace
from stemstudio.ui.practice.coach import Coach
from stemstudio.ui.session import Session
from stemstudio.ui.shell.menus import Menus
from stemstudio.ui.shell.notices import NoticeArea
from stemstudio.ui.shell.project_files import ProjectFiles
from stemstudio.ui.shell.song_list import SongList
from stemstudio.ui.shell.transport_bar import TransportBar
from stemstudio.ui.shell.welcome import Welcome
from stemstudio.ui.widgets.basics import Segments, button, column, finish_typing, frame, label
from stemstudio.ui.workspace import Workspace

if TYPE_CHECKING:
    from stemstudio.ui.remix.workspace import RemixWorkspace

#: Each is the class `<Name>Workspace` in `ui/<name>/workspace.py`, imported when first shown.
WORKSPACES = {
    "Separate": "See, mix and repair a song's stems",
    "Remix": "Arrange stems of any songs in one tempo and key",
    "Transcribe": "Write a song down as notes",
    "Sing": "Sing or play along, with the lyrics and the chords",
}
_FRAME = QSize(8, 40)  # room for the title bar and borders


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.session = session
        self.files = ProjectFiles(session, self, self.view)
        self.tabs = Segments(list(WORKSPACES.items()))
        self.export_button = button(
            "Export…", "Write what this workspace shows to files", self.export, "primary"
        )
        self.song_list = SongList(session, self.files)
        self.transport_bar = TransportBar(session)
        self._coach = Coach(session, self)
        self.notices = NoticeArea(session)
        self.welcome = Welcome(self.files)
        self._workspaces: dict[str, Workspace] = {}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._crate: CrateWorkspace | None = None
        self._splitter = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._lay_out()
        self.menus = Menus(
            self,
            session,
            self.files,
            self.song_list,
            self.transport_bar,
            self.tabs,
            self.export,
            self.export_for_rekordbox,
        )
        self._asks_before_closing = True
        #: The view of a project that has just been opened, until its current song has been read.
        self._pending_view: View | None = None

        self.tabs.chosen.connect(self.notices.drop_passing)
        self.tabs.chosen.connect(lambda: session.browse(False))
        self.tabs.chosen.connect(self._refresh)
        self.tabs.chosen.connect(lambda: self.setFocus())
        self.files.opened.connect(self._show_view)
        for signal in (self.tabs.chosen, session.song_selected):
            signal.connect(self._drop_pending_view)
        for signal in (session.project_changed, session.song_selected, session.browsing_changed):
            signal.connect(self._refresh)
        session.song_progressed.connect(self._load_playback_source)
        self._restore_layout()
        self._refresh()

    def _lay_out(self) -> None:
        header = QGridLayout()
        header.setContentsMargins(12, 6, 10, 6)
        header.addWidget(label("StemStudio", "strong"), 0, 0)
        header.addWidget(self.tabs, 0, 0, Qt.AlignmentFlag.AlignHCenter)
        header.addWidget(self.export_button, 0, 0, Qt.AlignmentFlag.AlignRight)
        self.export_button.setIcon(theme.icon("tray-arrow-down", theme.CANVAS))
        self._splitter.addWidget(self.song_list)
        self._splitter.addWidget(self._stack)
        self._splitter.setStretchFactor(1, 1)
        self._splitter.setSizes([190, 1090])
        body = column(
            frame(header, "header"), self._splitter, self.notices, self.transport_bar, spacing=0
        )
        body.setStretchFactor(self._splitter, 1)
        self.setCentralWidget(frame(body))

    def start(self, files: Sequence[Path]) -> None:
        """Recover unsaved work and open `files`, after the first paint."""
        if files:
            self.setFocus()  # or an early Space would press the welcome page's button
        # Laid out and painted once now, so that its first showing does not stall the first song.
        workspace = self.workspace_named("Separate")
        workspace.resize(self._stack.size())
        workspace.grab()
        self.song_list.grab()
        self.files.offer_recovery()
        recovered = self.files.path and self.files.path.resolve()
        self.files.open_paths([path for path in files if path.resolve() != recovered], play=True)

    @property
    def workspace(self) -> Workspace | None:
        """The workspace that is shown, or None while the window is empty."""
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, Workspace) else None

    def workspace_named(self, name: str) -> Workspace:
        if name not in self._workspaces:
            module = import_module(f"stemstudio.ui.{name.lower()}.workspace")
            workspace = self._workspaces[name] = getattr(module, f"{name}Workspace")(self.session)
            workspace.playback_source_changed.connect(self._load_playback_source)
            self._stack.addWidget(workspace)
        return self._workspaces[name]

    @property
    def crate(self) -> CrateWorkspace:
        if self._crate is None:
            self._crate = CrateWorkspace(self.session, self.song_list)
            self._crate.playback_source_changed.connect(self._refresh)
            self._crate.mashup_requested.connect(self._mash_up)
            self._stack.addWidget(self._crate)
        return self._crate

    def _mash_up(self, vocals: Song, backing: Song) -> None:
        self.session.select(vocals.id)
        self.tabs.choose(list(WORKSPACES).index("Remix"))
        cast("RemixWorkspace", self.workspace).mash_up(vocals, backing)

    def export_for_rekordbox(self) -> None:
        songs = self.crate.shown() if self.session.browsing else self.session.project.songs
        if songs:
            export_for_rekordbox(self.session, songs, self)

    def export(self) -> None:
        if self.workspace:
            self.workspace.export()

    def _refresh(self) -> None:
        name, project = list(WORKSPACES)[self.tabs.index], self.session.project
        has_content = bool(project.songs or project.timeline.clips)
        shown: QWidget = self.welcome
        if is_browsing := self.session.browsing and bool(project.songs):
            name, shown = "Crate", self.crate
        elif has_content:
            shown = self.workspace_named(name)
        if shown is not self._stack.currentWidget():
            self._stack.setCurrentWidget(shown)
            self.setFocusProxy(shown)  # so a field that is done with the keys can hand them back
            self.setFocus()
        self.tabs.show_choice(not is_browsing)
        self.song_list.setVisible(has_content and not is_browsing)
        for widget in (self.export_button, self.tabs):
            widget.setEnabled(has_content)
        self.menus.show_workspace(name, self.workspace)
        self.transport_bar.follow_song(self.workspace is None or self.workspace.follows_song)
        self._load_playback_source()

    def _load_playback_source(self) -> None:
        workspace, song = self.workspace, self.session.song
        if workspace is None:
            self.session.transport.load(None, "")
        else:
            clock = song.id if song and workspace.follows_song else type(workspace).__name__
            source = workspace.playback_source()
            if source and workspace.follows_song:
                source = self._coach.accompany(source)
            self.session.transport.load(source, clock)
            if self._pending_view and self.session.audio(song):
                # The workspace resets its zoom for new audio, and hears of that after the window.
                QTimer.singleShot(0, self, self._show_pending_view)

    def view(self) -> View:
        """Where the user is in the project."""
        song, transport = self.session.song, self.session.transport
        return replace(
            self._pending_view or (self.workspace.view() if self.workspace else View()),
            workspace=list(WORKSPACES)[self.tabs.index],
            song=song.id if song else "",
            playhead=min(max(transport.position, 0), END),  # a timeline may begin before 0
            looping=transport.looping,
            browsing=self.session.browsing,
        )

    def _show_view(self, view: View) -> None:
        if self.session.project.song(view.song):
            self.session.select(view.song)
        tab = list(WORKSPACES).index(view.workspace) if view.workspace in WORKSPACES else 0
        self.tabs.buttons[tab].setChecked(True) if view.browsing else self.tabs.choose(tab)
        self.session.transport.cue(view.playhead, looping=view.looping)
        self._pending_view = view
        self._load_playback_source()

    def _show_pending_view(self) -> None:
        view, self._pending_view = self._pending_view, None
        if view and self.workspace:
            self.workspace.show_view(view)

    def _drop_pending_view(self) -> None:
        self._pending_view = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click that no control wanted."""
        finish_typing()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.files.open_paths(
            [Path(url.toLocalFile()) for url in urls if url.isLocalFile()], play=True
        )
        event.acceptProposedAction()

    def _restore_layout(self) -> None:
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1440, 860)))
        for name, restore in (
            ("geometry", self.restoreGeometry),
            ("splitter", self._splitter.restoreState),
        ):
            if isinstance(saved := self.session.settings.value(f"window/{name}"), QByteArray):
                restore(saved)

    def close_at_once(self) -> None:
        """Close without asking, on a signal from the system. Unsaved work stays in the autosave."""
        self._asks_before_closing = False
        for dialog in filter(QDialog.isVisible, self.findChildren(QDialog)):
            dialog.reject()
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        is_cancelled = self._asks_before_closing and not self.files.may_discard()
        if is_cancelled and self._asks_before_closing:  # a signal may come during the question
            event.ignore()
            return
        self.session.settings.setValue("window/geometry", self.saveGeometry())
        if self.song_list.isVisible():
            self.session.settings.setValue("window/splitter", self._splitter.saveState())
        self.files.close(keep_autosave=not self._asks_before_closing)
        self.session.close()
        event.accept()
