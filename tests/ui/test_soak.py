"""Seeded random use of every workspace, while songs play and separate.

`STEMSTUDIO_SOAK=2000 pytest -s tests/ui/test_soak.py` makes it a long run and prints its figures.
`STEMSTUDIO_SOAK_SEED` gives another one.
"""

import ctypes
import faulthandler
import gc
import os
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from stemstudio.audio.cache import Cache
from stemstudio.project.document import Song
from stemstudio.separation.warm_up import load_torch
from stemstudio.ui.queue import SEPARATING
from stemstudio.ui.separate.split_menu import SplitMenu
from stemstudio.ui.window import WORKSPACES
from tests.support.gestures import click
from tests.support.monkey import Monkey, close_dialogs
from tests.support.sounds import music, write

ACTIONS = int(os.environ.get("STEMSTUDIO_SOAK", 150))
SEED = int(os.environ.get("STEMSTUDIO_SOAK_SEED", 0))
ACTIONS_IN_A_VISIT, VISITS_IN_A_LAP = 25, 10
HUNG_SECONDS, LONGEST_SECONDS = 300, 300
# Caches fill up early. A leak would go on through the second half of a long run.
WARMING_MEGABYTES = 120
LATE_MEGABYTES = 50


class Usage(NamedTuple):
    qt_objects: int
    threads: int = 0
    files: int = 0
    megabytes: int = 0


def qt_objects(window):
    """How many there are of each class, by their parent's class."""
    objects = {each for owner in (window, window.session) for each in owner.findChildren(QObject)}
    for last in window.findChildren(SplitMenu)[-1:]:  # it is kept until the next one opens
        objects -= {last, *last.findChildren(QObject)}
    return Counter(f"{type(each).__name__} in {type(each.parent()).__name__}" for each in objects)


@pytest.fixture
def measure(window, settle, card):
    def at_rest():
        close_dialogs()
        window.session.transport.pause()
        window.session.browse(True)
        for tab in window.tabs.buttons:  # a workspace catches up when it is shown
            click(tab)
            settle()
        for strip in list(window.notices.strips):
            strip.dismiss()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        card.blocks.clear()  # it keeps all that was played
        gc.collect()
        objects = qt_objects(window).total()
        if sys.platform != "linux":
            return Usage(objects)
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)  # or freed memory would count as used
        threads, files = (len(list(Path("/proc/self", name).iterdir())) for name in ("task", "fd"))
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return Usage(objects, threads, files, pages * os.sysconf("SC_PAGE_SIZE") // 10**6)

    yield at_rest
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def project(two_songs, window, settle, qtbot, tmp_path):
    """With a mashup and notes, so that each workspace has something to edit from the start."""
    load_torch()  # as the application does, which limits torch's caches
    Cache().limit_bytes = 500 * 10**6  # a long run opens hundreds of songs
    session = window.session
    session.settings.setValue("export/folder", str(tmp_path / "exports"))
    window.files.open_paths(two_songs)
    settle()
    click(window.tabs.buttons[1])
    click(window.workspace.toolbar.mashup)
    click(window.tabs.buttons[2])
    click(window.workspace.finder.find_button)
    qtbot.waitUntil(lambda: window.workspace.score.engraving is not None, timeout=120_000)
    settle()
    session.transport.play()
    session.load(session.project)
    return session.project


def add_a_song_to_separate(session, folder, number):
    rate, channels = ((44100, 2), (32000, 1))[number % 2]
    path = write(folder / f"{number}.wav", music(6 + number / 100, rate)[:channels], rate)
    session.edit(replace(session.project, songs=session.project.songs[:3]), "Remove Songs")
    songs = (*session.project.songs, Song.from_file(path))
    session.edit(replace(session.project, songs=songs), "Add Songs")


def cut_timeline_short(session):
    """Duplicating all clips doubles it, and hours of them would take minutes to prepare."""
    timeline = session.project.timeline
    clips = tuple(clip for clip in timeline.clips if timeline.seconds(clip.stop) < LONGEST_SECONDS)
    if clips != timeline.clips:
        timeline = replace(timeline, clips=clips)
        session.edit(replace(session.project, timeline=timeline), "Delete Clips")


def undo_everything(session):
    steps = 0
    while session.history.undo_label:
        session.undo()
        steps += 1
    return steps


def test_random_use_raises_nothing_leaks_nothing_and_undoes_completely(
    project, window, qtbot, measure, tmp_path
):
    sample = write(tmp_path / "sample.wav", music(1.5, 32000)[:1], 32000)
    session, monkey, seen = window.session, Monkey(window, SEED, sample), Counter()
    faults = []
    session.noticed.connect(lambda n: faults.extend([n.text] * ("went wrong" in n.text)))
    before, kinds, laps = measure(), qt_objects(window), []
    print(f"\nat the start: {before}")

    for number in range(ACTIONS):
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True, file=sys.__stderr__)
        visit, step = divmod(number, ACTIONS_IN_A_VISIT)
        if step == 0:
            close_dialogs()
            cut_timeline_short(session)
            monkey.rules.check_saving(tmp_path / "project")
            if visit and visit % VISITS_IN_A_LAP == 0:
                laps.append(measure())
                print(f"after {number} actions: {laps[-1]}")
            click(window.tabs.buttons[visit % len(WORKSPACES)])
            add_a_song_to_separate(session, tmp_path, visit)
        if step % 5 == 0:
            session.transport.play()
        separating = any(
            session.queue.state(song).activity == SEPARATING for song in session.project.songs
        )
        seen[list(WORKSPACES)[window.tabs.index], session.transport.playing and separating] += 1
        monkey.act()
        qtbot.wait(15)
        if not session.project.songs:
            session.undo()

    print(f"at the end: {measure()}\nactions by (workspace, playing and separating): {seen}")
    print(f"rules checked: {monkey.rules.checked}")
    edited, steps = session.project, undo_everything(session)
    assert session.project == project
    after = measure()
    print(f"with {steps} edits undone: {after}")
    assert faults == monkey.rules.broken == [], "\n".join(faults + monkey.rules.broken)
    assert steps > ACTIONS / 20
    assert {name for name, _ in seen} == set(WORKSPACES)
    assert any(busy for _, busy in seen)
    assert after.threads <= before.threads + 2  # the watchdog, and a sound card that was closed
    assert after.files <= before.files + 32  # Remix keeps eight spare warps, and their songs
    assert after.qt_objects <= before.qt_objects + 10, qt_objects(window) - kinds
    assert after.megabytes <= before.megabytes + WARMING_MEGABYTES
    if len(laps) > 4:
        assert after.megabytes <= laps[len(laps) // 2].megabytes + LATE_MEGABYTES
    for _ in range(steps):
        session.redo()
    assert session.project == edited
