"""The message for a song that failed, with the button that mends it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from stemstudio.project.document import Song
from stemstudio.project.model_use import without_model
from stemstudio.separation import DEFAULT_METHOD
from stemstudio.separation.models.catalogue import catalogue, size_text
from stemstudio.ui.notice import Notice

if TYPE_CHECKING:
    from stemstudio.ui.session import Session


def failure_notice(session: "Session", song: Song) -> Notice:
    state = session.queue.state(song)
    action = _for_model(session, song.id, state.missing_model) if state.missing_model else None
    if state.missing and song.path.exists():
        action = "Use it anyway", partial(_accept_file, session, song)
    text = f"{song.path.name}: {state.error}"
    if state.missing_model and song.method != DEFAULT_METHOD:
        text += ". Meanwhile you may hear the built-in network's stems instead."
    return Notice(text, True, action, song.id)


def _for_model(session: "Session", song_id: str, model: str) -> tuple[str, Callable[[], object]]:
    """The button beside the news that a song's model is not installed."""

    def do_without() -> None:
        if song := session.project.song(song_id):
            session.edit_song(without_model(song, model), "Do Without a Model")

    if (entry := catalogue().get(model)) and entry.can_download:
        text = f"Download ({size_text(entry.size)}; {entry.licence})"
        return text, partial(session.models.download, [model])
    return "Do Without It", do_without


def _accept_file(session: "Session", song: Song) -> None:
    session.amend_song(song.id, lambda old: replace(old.without_file_facts(), analysis=None))
    session.queue.retry(song)
