from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QInputDialog,
    QPushButton,
    QScrollArea,
    QSlider,
    QTextBrowser,
)

from stemstudio import assets
from stemstudio.project.document import Strip
from stemstudio.separation.splits import Split
from stemstudio.ui.shell.export_dialog import ExportDialog
from tests.support.gestures import LEFT, PLAIN, click, drag, drop, press, wheel
from tests.support.sounds import music, read, sdr, write

FRAMES = 4 * 44100


@pytest.fixture
def workspace(window, add_song, tmp_path):
    add_song(write(tmp_path / "song.wav", music(4)))
    return window.workspace


def stems_of(window):
    return window.session.stems(window.session.song).read(0, FRAMES)


def heard(window):
    return window.session.transport.source.sound.read(0, FRAMES)


def export(window, settle, folder, parts=0, button=None):
    click(button or window.export_button)
    dialog = window.findChildren(ExportDialog)[-1]
    dialog.folder.setText(str(folder))
    click(dialog.parts.buttons[parts])
    click(dialog.confirm)
    settle()


@pytest.mark.parametrize("strip", [0, 1], ids=["the song's notice", "the export's"])
def test_an_export_names_the_model_that_a_song_lacks(window, settle, tmp_path, strip):
    drop(window, write(tmp_path / "a.wav", music(1)), write(tmp_path / "b.wav", music(2)))
    settle()
    song = window.session.project.songs[0]
    window.session.edit_song(replace(song, method="gone"), "As in a project")
    export(window, settle, tmp_path / "out", button=window.song_list.export_all)
    text = "a.wav was not exported. It needs the model “gone”, which is not installed"
    lack, refusal = errors = [each for each in window.notices.strips if each.notice.error]
    assert refusal.notice.text == text and "Choose Instant" in lack.notice.text
    click(errors[strip].findChild(QPushButton))
    assert window.session.project.songs[0].method == "dual-branch"
    assert not any(each.notice.error for each in window.notices.strips)


@pytest.mark.parametrize(
    ("change", "possible"),
    [
        ({"method": "gone"}, [False, False, False]),
        ({"method": "kim-vocals"}, [False, False, False]),
        ({"splits": (Split("drums", "gone"),)}, [False, True, False]),
    ],
)
def test_export_promises_no_file_without_its_model(window, workspace, settle, change, possible):
    window.session.edit_song(replace(window.session.song, **change), "As in a project")
    settle()
    click(window.export_button)
    dialog = window.findChildren(ExportDialog)[-1]
    for button, works in zip(dialog.parts.buttons, possible, strict=True):
        click(button)
        assert dialog.confirm.isEnabled() == dialog.summary.isVisible() == works
        assert ("not installed" in dialog.problem.text()) != works
    dialog.reject()


def test_drop_hear_and_export(window, card, qtbot, settle, tmp_path):
    song = write(tmp_path / "<b>song & co.wav", music(4))
    drop(window, song)
    qtbot.waitUntil(lambda: window.session.transport.position > 0.3, timeout=60_000)
    assert np.array_equal(card.heard()[:, 400:4000], read(song)[:, 400:4000])
    settle()
    assert list(window.workspace.mixer.strips) == ["vocals", "drums", "bass", "other"]
    export(window, settle, tmp_path / "out")
    files = list((tmp_path / "out/_b_song & co").glob("*.wav"))
    assert len(files) == 4
    assert np.abs(sum(map(read, files)) - read(song)).max() < 1e-6
    assert window.files.recent() == [song]


def test_the_empty_window_offers_the_demo(window, qtbot):
    click(window.welcome.demo_button)
    qtbot.waitUntil(lambda: window.session.transport.position > 0, timeout=60_000)
    assert window.session.song.path == assets.DEMO_SONG


def test_the_mixer_decides_what_is_heard_and_exported(window, workspace, settle, tmp_path):
    vocals, drums, bass, other = stems_of(window)
    click(workspace.mixer.presets["Karaoke"])
    assert sdr(drums + bass + other, heard(window)) > 100
    press(window, "O")
    assert np.array_equal(heard(window), music(4))
    press(window, "O")
    press(window, "2")
    assert sdr(drums, heard(window)) > 100
    click(workspace.mixer.presets["A cappella"])
    fader = workspace.mixer.strips["vocals"].gain
    drag(fader, [QPoint(x, 9) for x in (150, 130, 110)])
    assert window.session.song.strip("vocals") == Strip(solo=True, gain_db=fader.amount)
    assert sdr(vocals * 10 ** (fader.amount / 20), heard(window)) > 100
    export(window, settle, tmp_path, parts=2)
    assert np.abs(read(tmp_path / "song/song (a cappella).wav") - heard(window)).max() < 1e-6
    press(window, "Ctrl+Z")
    assert fader.amount == 0
    press(window, "Ctrl+Y")
    assert fader.amount < 0
    click(workspace.mixer.presets["Karaoke"])
    assert window.session.song.strip("vocals") == Strip(mute=True, gain_db=fader.amount)
    QTest.mouseDClick(fader, LEFT)
    assert window.session.song.strip("vocals").gain_db == 0


def test_seek_loop_and_meters(window, workspace, qtbot):
    overview, transport = workspace.viewer.overview, window.session.transport
    click(overview)
    assert transport.position == pytest.approx(2, abs=0.02)
    quarter = overview.width() // 4
    QTest.mousePress(overview, LEFT, Qt.KeyboardModifier.AltModifier, QPoint(quarter, 30))
    QTest.mouseMove(overview, QPoint(4 * quarter, 30))
    QTest.mouseRelease(overview, LEFT, PLAIN, QPoint(4 * quarter, 30))
    assert window.session.song.loop[0] == pytest.approx(1, abs=0.02)
    transport.seek(window.session.song.loop[1] - 0.1)
    press(window, "Space")
    qtbot.waitUntil(lambda: 1 <= transport.position < 2, timeout=30_000)
    qtbot.waitUntil(lambda: transport.player.levels.get("bass", 0) > 0.01, timeout=30_000)
    press(window, "Space")
    assert not transport.playing


def test_every_view_draws_another_picture(workspace, settle):
    viewer, pictures = workspace.viewer, []
    for control in (*viewer.views.buttons, viewer.scales.buttons[1]):
        click(control)
        settle()
        settle()
        assert viewer.picture.ready[:170].all()
        pictures.append(viewer.picture.pixels.tobytes())
    assert len(set(pictures)) == 5


def test_the_wheel_zooms_at_the_pointer_and_the_readout_follows(workspace, settle):
    view = workspace.viewer.spectrogram
    settle()
    at = view.position_of(3, 55)
    wheel(view.viewport(), at, 4)
    assert view.span[1] - view.span[0] == pytest.approx(4 / 1.25**4, rel=0.01)
    assert view.spot_at(at).seconds == pytest.approx(3, abs=0.01)
    QTest.mouseMove(view.viewport(), at.toPoint())
    readout = workspace.viewer.readout.text()
    assert "A1" in readout
    assert "Bass" in readout and " 0%" not in readout


def select(workspace, key, spots, modifier=PLAIN):
    view = workspace.viewer.spectrogram
    press(workspace.window(), key)
    drag(view.viewport(), [view.position_of(*spot).toPoint() for spot in spots], modifier)


@pytest.mark.parametrize(
    ("key", "spots"),
    [
        ("R", [(1, 200), (2, 3000)]),
        ("A", [(1, 200), (2, 200), (2, 3000), (1, 3000)]),
        ("B", [(1.1, 400), (1.9, 440), (1.1, 800), (1.9, 880)]),
        ("H", [(1.1, 440)]),
    ],
)
def test_each_tool_moves_sound_and_undo_brings_it_back(window, workspace, settle, key, spots):
    before = stems_of(window)
    click(workspace.viewer.views.buttons[1])
    select(workspace, key, spots)
    settle()
    picture = workspace.viewer.picture.pixels
    click(workspace.repair_panel.listen)
    selected = heard(window)
    assert window.session.transport.player.source.loop == workspace.repair_panel.draft().span
    click(workspace.repair_panel.move_button)
    after = stems_of(window)
    assert np.square(selected).sum() > 0.02 * np.square(before[0]).sum()
    assert np.allclose(after[0], before[0] - selected, atol=1e-5)
    assert np.allclose(after[3], before[3] + selected, atol=1e-5)
    assert np.array_equal(after[..., :20_000], before[..., :20_000])
    assert np.array_equal(after[..., 100_000:], before[..., 100_000:])
    settle()
    assert not np.array_equal(workspace.viewer.picture.pixels, picture)
    press(window, "Ctrl+Z")
    assert np.array_equal(stems_of(window), before)


def test_shift_adds_and_alt_subtracts(workspace):
    select(workspace, "R", [(1, 200), (2, 3000)])
    select(workspace, "R", [(3, 200), (3.5, 300)], Qt.KeyboardModifier.ShiftModifier)
    select(workspace, "R", [(1, 200), (1.5, 300)], Qt.KeyboardModifier.AltModifier)
    assert [shape.subtract for shape in workspace.viewer.selection.shapes] == [False, False, True]
    press(workspace.window(), "Esc")
    assert workspace.viewer.selection.shapes == ()


def test_a_new_stem_is_listed_switched_exported_and_outlasts_the_method(
    window, workspace, settle, tmp_path, monkeypatch
):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("alto/2", True))
    panel, session = workspace.repair_panel, window.session
    click(workspace.panel_tabs.buttons[1])
    QTest.keyClick(panel.target, Qt.Key.Key_End)
    click(panel.above)
    assert panel.repairs.item(0).text() == "Vocals → Alto/2, above 100 Hz"
    assert "alto/2" in workspace.mixer.strips
    session.edit_song(replace(session.song, method="center"), "Method")
    export(window, settle, tmp_path)
    assert sdr(stems_of(window)[1], read(tmp_path / "song/alto_2.wav")) > 80
    assert np.square(stems_of(window)[0]).sum() < 0.01 * np.square(stems_of(window)[1]).sum()
    click(panel.repairs.viewport(), QPoint(10, 10))
    assert not session.song.repairs[0].enabled
    assert not stems_of(window)[1].any()


def test_every_control_has_a_name_and_a_tooltip(window, workspace):
    kinds = QAbstractButton, QComboBox, QSlider, QAbstractSpinBox
    controls = [w for kind in kinds for w in window.centralWidget().findChildren(kind)]
    assert len(controls) > 40
    assert [w for w in controls if not (w.accessibleName() and w.toolTip())] == []
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 720


def test_every_workspace_and_menu_fits_a_small_screen(window, workspace):
    for tab in window.tabs.buttons:
        click(tab)
        assert window.minimumSizeHint().width() <= 1280
        for area in window.workspace.findChildren(QScrollArea):
            assert area.widget().width() <= area.viewport().width()
        for title in window.menuBar().actions():
            menu = title.menu()
            rows = [menu.actionGeometry(entry).height() for entry in menu.actions()]
            assert sum(rows) < 660, title.text()


def test_the_list_of_shortcuts_reaches_into_submenus(window, workspace):
    for _ in range(2):
        press(window, "F1")
        dialog = QApplication.activeModalWidget()
        text = dialog.findChild(QTextBrowser).toPlainText()
        assert "Solo Stem 3" in text and "Start Loop Here" in text
        dialog.close()


def test_the_arrows_of_a_number_leave_the_keys_to_the_shortcuts(window, workspace):
    box = window.transport_bar.semitones
    box.setFocus()
    click(box, QPoint(box.width() - 8, 5))
    QTest.keyClick(QApplication.focusWidget() or window, Qt.Key.Key_2)
    assert (window.session.song.semitones, window.session.song.strip("drums").solo) == (1, True)


def test_speed_pitch_markers_and_bar_loops(window, add_song, monkeypatch):
    session, bar = window.session, window.transport_bar
    add_song(assets.DEMO_SONG)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("<b>Chorus", True))
    for seconds, key in ((5, "["), (9, "]"), (9, "M"), (0, "Shift+Right")):
        session.transport.seek(seconds)
        press(window, key)
    assert session.song.loop == pytest.approx((8 * 60 / 104, 16 * 60 / 104), abs=0.03)
    assert (session.song.markers[0].name, session.transport.position) == ("<b>Chorus", 9)
    before = session.transport.source.sound.frames
    for box, text in ((bar.speed, "50"), (bar.semitones, "-2"), (bar.cents, "25")):
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)
    assert (session.song.speed, session.song.semitones) == (0.5, -1.75)
    assert session.transport.source.sound.frames == pytest.approx(2 * before, abs=1)
    assert session.transport.position == 9
