from stemstudio.audio.cache import Cache
from stemstudio.audio.formats.opening import LONG_SECONDS
from stemstudio.cli.head_start import give_head_start
from stemstudio.mixing.song_audio import open_song
from stemstudio.project.document import Song
from tests.support.sounds import music, noise, write


def exit_code(path):
    process = give_head_start([path])
    process.join(120)
    return process.exitcode


def test_the_window_finds_the_first_stems_of_its_song_in_the_cache(tmp_path):
    song = write(tmp_path / "song.wav", music(12))
    assert exit_code(song) == 0
    (stems,) = open_song(Song.from_file(song)).draft.stages
    assert stems.missing_blocks() == [1]


def test_a_long_or_a_bad_file_is_left_to_the_window_without_a_word(tmp_path, capfd):
    long = write(tmp_path / "set.wav", noise(LONG_SECONDS * 8000, channels=1), 8000)
    (bad := tmp_path / "notes.mp3").write_text("no sound")
    assert exit_code(long) == exit_code(bad) == 0
    assert not list(Cache().folder.rglob("*.f32"))
    assert capfd.readouterr() == ("", "")
    assert give_head_start([tmp_path]) is give_head_start([long, bad]) is None
