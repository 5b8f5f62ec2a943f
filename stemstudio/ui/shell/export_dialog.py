"""Asks how songs should be exported, and exports them in the background."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import get_args

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from stemstudio.audio import part_of
from stemstudio.audio.formats.stem_file import STEM_FILE
from stemstudio.audio.formats.tags import Tags
from stemstudio.errors import Cancelled, StemStudioError, UsageError
from stemstudio.export import song_export
from stemstudio.export.click import click_choices, has_click, names_with_click
from stemstudio.export.song_export import ExportChoice, Parts
from stemstudio.export.writer import SONG_FORMATS
from stemstudio.mixing.song_audio import open_song
from stemstudio.mixing.speed_and_pitch import is_stretched
from stemstudio.project.document import Song
from stemstudio.project.model_use import models_of
from stemstudio.separation import FOUR_STEMS
from stemstudio.ui.jobs import Job, describe_failure
from stemstudio.ui.notice import Notice
from stemstudio.ui.session import Session
from stemstudio.ui.shell.destination import DestinationDialog, announce_files, pace_text
from stemstudio.ui.song_failures import model_button
from stemstudio.ui.widgets.basics import Segments, describe, label, row
from stemstudio.ui.widgets.fields import Choice

_PARTS = (
    ("Stems", "A file for each stem. Together they are the song"),
    ("Vocals + accompaniment", "The vocals, and everything else as one file"),
    ("Mix as heard", "One file, with your faders, mutes and pans"),
)
_CLICKS = {"mixed": "In the mix", "apart": "As a file of its own", "none": "Left out"}
# A deck browses one folder of stem files, not a folder for each.
_DECK_TEMPLATE = "{folder}/{stem}"


class ExportDialog(DestinationDialog):
    def __init__(self, session: Session, songs: Sequence[Song], parent: QWidget) -> None:
        title = "Export" if len(songs) == 1 else f"Export {len(songs)} Songs"
        super().__init__(session, parent, title)
        self._songs = songs
        self.parts = Segments(_PARTS)
        self.parts.choose(2 if songs[0].mixer and len(songs) == 1 else 0)
        self.loop_only = QCheckBox("Only the loop")
        self.loop_only.setEnabled(any(song.loop for song in songs))
        describe(self.loop_only, "Only the loop", "Drag across the overview to set a loop")
        self.format = Choice("Format")
        labels = {name: format.label for name, format in SONG_FORMATS.items()}
        self.format.show_entries(labels, session.setting("export/format"))
        self.template = QLineEdit(session.setting("export/template", song_export.DEFAULT_TEMPLATE))
        fields = " ".join(f"{{{field}}}" for field in song_export.FIELDS)
        describe(self.template, "Name template", f"A slash makes a folder. Fields: {fields}")

        self.form.addRow("What", row(self.parts, None))
        self.form.addRow("Format", row(self.format, 10, self.loop_only, None))
        if any(map(is_stretched, songs)):
            own = pace_text(songs[0].speed, songs[0].semitones).capitalize()
            self.form.addRow("Played", label(own if len(songs) == 1 else "As set for each song"))
        self.click = Choice("Click", "The click and the count-in, as you hear them")
        self._chosen_click = ""
        self._offer_clicks()
        self.form.addRow("Click", clicks := row(self.click, None))
        self.form.setRowVisible(clicks, any(map(has_click, songs)))
        self.parts.chosen.connect(self._offer_clicks)
        self.format.currentIndexChanged.connect(self._offer_clicks)
        self.click.activated.connect(self._choose_click)
        self.lyrics = QCheckBox("An LRC file, timed to this mix")
        self.lyrics.setChecked(session.setting("export/lyrics") == "True")
        describe(self.lyrics, "Lyrics", "Music players show the words of an LRC file beside a song")
        self.form.addRow("Lyrics", self.lyrics)
        self.form.setRowVisible(self.lyrics, any(song.transcript.lyrics for song in songs))
        self._offer_lyrics()
        self.parts.chosen.connect(self._offer_lyrics)
        self.form.addRow("Names", self.template)
        self.add_destination()
        self._use_default_template()
        self.format.currentIndexChanged.connect(self._use_default_template)
        for signal in (
            self.parts.chosen,
            self.format.currentIndexChanged,
            self.template.textChanged,
            self.lyrics.toggled,
        ):
            signal.connect(self.check)

    def _offer_clicks(self) -> None:
        offered = click_choices(
            get_args(Parts)[self.parts.index] == "mix", self.format.currentData()
        )
        self.click.show_entries({how: _CLICKS[how] for how in offered}, self._chosen_click)

    def _offer_lyrics(self) -> None:
        has_lyrics = any(song.transcript.lyrics for song in self._songs)
        self.lyrics.setEnabled(has_lyrics and get_args(Parts)[self.parts.index] == "mix")

    def _choose_click(self) -> None:
        self._chosen_click = self.click.currentData()
        self.check()

    def _use_default_template(self) -> None:
        """Switch to the format's default name template, unless the user has written their own."""
        if self.template.text() in (song_export.DEFAULT_TEMPLATE, _DECK_TEMPLATE):
            for_decks = self.format.currentData() == STEM_FILE.name
            self.template.setText(_DECK_TEMPLATE if for_decks else song_export.DEFAULT_TEMPLATE)

    def _choice(self) -> ExportChoice:
        return ExportChoice(
            folder=self.destination,
            parts=get_args(Parts)[self.parts.index],
            click=self.click.currentData(),
            lyrics=self.lyrics.isEnabled() and self.lyrics.isChecked(),
            loop_only=self.loop_only.isChecked(),
            format=self.format.currentData(),
            template=self.template.text(),
        )

    def _require_model(self, song: Song, parts: Parts) -> None:
        state = self.session.queue.state(song)
        if state.error and (model := state.missing_model):
            with suppress(StemStudioError):  # as for a method that is unknown altogether
                song = song_export.song_for_parts(song, parts)
            if model in models_of(song):
                raise UsageError(state.error)

    def summarise(self) -> str:
        choice, song = self._choice(), self._songs[0]
        if len(self._songs) == 1:
            self._require_model(song, choice.parts)
        song_export.check_template(choice.template)
        stems, audio = self.session.stems(song), self.session.audio(song)
        names = song_export.part_names(song, stems.names if stems else FOUR_STEMS, choice.parts)
        names = names_with_click(names, song, choice.click)
        values = song_export.template_values(song, audio.recording.tags if audio else Tags(), 1)
        first, *rest = song_export.free_paths(choice, values, names)
        name = first.relative_to(choice.folder)
        if len(self._songs) > 1:
            return f"Writes {len(self._songs)} songs, starting with {name}"
        return f"Writes {name}" + f" and {len(rest)} more" * bool(rest)

    def export(self) -> None:
        self.session.settings.setValue("export/lyrics", str(self.lyrics.isChecked()))
        _start(self.session, self._songs, self._choice())


def _start(session: Session, songs: Sequence[Song], choice: ExportChoice) -> None:
    for name in ("format", "template"):
        session.settings.setValue(f"export/{name}", str(getattr(choice, name)))
    opened, device = [session.audio(song) for song in songs], session.queue.device

    failures: list[str] = []
    failed: list[Song] = []

    def work(job: Job) -> list[list[Path]]:
        written = []
        for index, (song, audio) in enumerate(zip(songs, opened, strict=True)):
            progress = part_of(job.progress, index / len(songs), (index + 1) / len(songs))
            try:
                audio = audio or open_song(song, part_of(progress, 0, 0))
                written.append(
                    song_export.export_song(
                        song,
                        audio,
                        choice,
                        number=index + 1,
                        device=device,
                        progress=progress,
                        notify=job.notify,
                    )
                )
                hear = partial(session.crate.hear, song, audio.recording.fingerprint)
                job.deliver(hear, audio.analyse(song))  # the export has left it in the cache
            except Cancelled:
                raise
            except (StemStudioError, OSError) as error:
                failures.append(f"{song.path.name} was not exported. {describe_failure(error)}")
                failed.append(song)
        return written

    def is_unmended() -> bool:
        return any(models_of(session.project.song(s.id) or s) == models_of(s) for s in failed)

    def done(written: list[list[Path]]) -> None:
        for song in songs:
            if session.queue.state(song).stopped:  # the export has finished its stems
                session.queue.retry(song)
        if failures:
            more = [f"… and {len(failures) - 5} more"] * (len(failures) > 5)
            text = "\n".join(failures[:5] + more)
            button = model_button(session, failed[0]) if len(failed) == 1 else None
            session.noticed.emit(Notice(text, True, button, holds=is_unmended))
        if written:
            folder = written[0][0].parent if len(songs) == 1 else choice.folder
            files = ", ".join(path.name for path in written[0])
            what = files if len(songs) == 1 else f"{len(written)} of {len(songs)} songs"
            announce_files(session, f"Exported {what} to {folder}", folder)

    session.jobs.start(
        work, done, title=f"Exporting {songs[0].name if len(songs) == 1 else f'{len(songs)} songs'}"
    )
