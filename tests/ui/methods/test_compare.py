from dataclasses import replace

import numpy as np
import pyloudnorm
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from stemstudio.mixing.mixer import StemMix
from stemstudio.ui.methods.compare import CompareDialog

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def compare(window, qtbot, settle):
    def open_on(panel, loop):
        window.session.edit_song(replace(window.session.song, loop=loop), "Set Loop")
        qtbot.mouseClick(panel.compare_button, LEFT)
        dialog = window.findChildren(CompareDialog)[-1]
        dialog.activateWindow()
        settle()
        return dialog

    return open_on


def test_it_switches_between_methods_at_one_loudness_while_playing(
    window, open_panel, compare, qtbot
):
    dialog, transport = compare(open_panel(seconds=2), (0.5, 1.5)), window.session.transport
    assert dialog.cards["hpss"].isHidden()
    qtbot.keyClick(dialog, Qt.Key.Key_Space)
    for name in ("", "ica", "center"):
        qtbot.keyClick(dialog, str(dialog.cards[name].number))
        sound = transport.source.sound
        assert transport.playing and sound is dialog.cards[name].audition.sound
        on_two_speakers = np.broadcast_to(sound.read(4000, 12000), (2, 8000))
        loudness = pyloudnorm.Meter(8000).integrated_loudness(on_two_speakers.T)
        assert loudness == pytest.approx(-20, abs=0.1) and transport.source.loop == (0.5, 1.5)

    qtbot.mouseClick(dialog.use_button, LEFT)
    assert window.session.song.method == "center" and transport.source.sound is not sound


def test_only_the_loop_is_separated_and_the_pictures_show_the_stem(
    window, open_panel, compare, qtbot, settle
):
    dialog, session = compare(open_panel(seconds=12, channels=2), (10.5, 11.5)), window.session
    assert session.audio(session.song).separation("center").missing_blocks() == [0]

    def loudest_note():
        return 24 + dialog.cards["center"].audition.picture.mean(axis=0).argmax() / 2

    assert loudest_note() == pytest.approx(81.4, abs=0.5)  # 900 Hz
    qtbot.mouseClick(dialog.side.buttons[1], LEFT)
    settle()
    assert loudest_note() == pytest.approx(67.3, abs=0.5)  # 400 Hz
    dialog.included["center"].trigger()
    assert dialog.cards["center"].isHidden()
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert session.song.method == "dual-branch"
    assert isinstance(session.transport.source.sound, StemMix)


def test_methods_are_unticked_in_one_go_and_stay_out(window, open_panel, compare, qtbot):
    panel = open_panel(seconds=2)
    dialog = compare(panel, (0.5, 1.5))
    menu, unwanted = dialog.findChild(QMenu), {"dual-branch", "fasst", "nmf"}
    menu.popup(dialog.pos())
    for name in unwanted:
        qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(dialog.included[name]).center())
        assert menu.isVisible() and dialog.cards[name].isHidden()
    qtbot.keyClick(menu, Qt.Key.Key_Escape)
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    included = compare(panel, (0.5, 1.5)).included
    assert {name for name in included if not included[name].isChecked()} == {"fasst", "nmf"}
