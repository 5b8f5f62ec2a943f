"""The message for a song that failed, with the button that mends it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from stemstudio.project.document import Song
from stemstudio.project.model_use import models_in, without_model
from stemstudio.separation import DEFAULT_METHOD
from stemstudio.separation.models.catalogue import catalogue, size_text
from stemstudio.ui.notice import Notice

if TYPE_CHECKING:
    from stemstudio.ui.session import Session


def failure_notice(session: "Session", song: Song) -> Notice:
    state = session.queue.state(song)
    action = model_button(session, song)
    if state.missing and song.path.exists():
        action = "Use it anyway", partial(_accept_file, session, song)
    text = f"{song.path.name}: {state.error}"
    if state.missing_model and song.method != DEFAULT_METHOD:
        text += ". Any stems that you hear meanwhile are Instant's."
        if state.missing_model in models_in(song.method):
            text += " Choose Instant to keep them."
    return Notice(text, True, action, song.id)


def model_button(session: "Session", song: Song) -> tuple[str, Callable[[], object]] | None:
    """The button beside the news that a song's model is not installed, if one is missing."""
    if not (model := session.queue.state(song).missing_model):
        return None

    def do_without() -> None:
        if current := session.project.song(song.id):
            session.edit_song(without_model(current, model), "Do Without a Model")

    if (entry := catalogue().get(model)) and entry.can_download:
        text = f"Download ({size_text(entry.size)}; {entry.licence})"
        return text, partial(session.models.download, [model])
    return "Do Without It", do_without


def _accept_file(session: "Session", song: Song) -> None:
    session.amend_song(song.id, lambda old: replace(old.without_file_facts(), analysis=None))
    session.queue.retry(song)
