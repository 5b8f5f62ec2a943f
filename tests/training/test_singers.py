import numpy as np
import pytest

from stemstudio.audio.recording import open_recording
from stemstudio.training.excerpts import Key
from stemstudio.training.pitch_correction import correct_pitch
from stemstudio.training.singers import scream, shift_formants, time_stretch, vocode
from tests.support.sounds import tone, write

TIME = np.arange(44100) / 44100


def vowel(hertz, formant_hz):
    partials = np.arange(1, 40)[:, None] * hertz
    gains = np.exp(-np.square(np.log2(partials / formant_hz)) * 2)
    return (gains * np.sin(2 * np.pi * partials * TIME)).sum(axis=0).astype(np.float32)


def loudest_hertz(mono):
    return np.abs(np.fft.rfft(mono, 44100)).argmax()


@pytest.mark.parametrize("speed", [0.6, 1, 1.7])
def test_retiming_moves_a_note_and_keeps_its_pitch_and_level(speed):
    sung = np.concatenate([tone(200, 0.4)[0], tone(330, 1.6)[0]])
    result = time_stretch(sung, speed, 44100)
    change = int(0.4 * 44100 / speed)
    assert loudest_hertz(result[change - 6000 : change - 2000]) == pytest.approx(200, abs=2)
    assert loudest_hertz(result[change + 2000 : change + 6000]) == pytest.approx(330, abs=2)
    assert result.std() == pytest.approx(sung.std(), rel=0.05)


@pytest.mark.parametrize("semitones", [-5, 5])
def test_formants_move_and_partials_stay(semitones):
    loudest = loudest_hertz(shift_formants(vowel(150, 1500), semitones))
    assert loudest % 150 == 0
    assert loudest == pytest.approx(1500 * 2 ** (semitones / 12), rel=0.12)


@pytest.mark.parametrize("seed", range(4))
def test_a_scream_keeps_the_level_and_the_rests_but_not_the_partials(seed):
    sung = np.concatenate([vowel(200, 1500), np.zeros(22050, np.float32)])
    screamed = scream(sung, np.random.default_rng(seed))
    power = np.abs(np.fft.rfft(screamed[:44100])) ** 2
    assert power[::200].sum() < 0.4 * power.sum()
    assert screamed.std() == pytest.approx(sung.std(), rel=0.01)
    assert screamed[46000:].std() < 1e-3 * screamed.std()


@pytest.mark.parametrize("seed", range(4))
def test_a_vocoder_keeps_the_note_the_vowel_and_the_rests(seed):
    sung = np.concatenate([vowel(200, 1500), np.zeros(22050, np.float32)])
    vocoded = vocode(sung, np.random.default_rng(seed))
    assert sung @ vocoded < 0.5 * sung @ sung
    assert abs(np.fft.rfft(vocoded[:44100]))[100:300].argmax() == pytest.approx(100, abs=7)
    assert loudest_hertz(vocoded) == pytest.approx(1500, abs=350)
    assert vocoded.std() == pytest.approx(sung.std(), rel=0.1)
    assert vocoded[50000:].std() < 1e-3 * vocoded.std()


def test_a_vocoder_leaves_silence_alone():
    assert not vocode(np.zeros(44100, np.float32), np.random.default_rng(0)).any()


@pytest.mark.parametrize("apart", [-1.3, 0.4, 2, 13])
def test_a_clip_joins_the_key_and_the_tuning_of_the_others(tmp_path, apart):
    band, voice = (
        open_recording(write(tmp_path / f"{index}.wav", tone(220 * 2 ** (semitones / 12), 3)))
        for index, semitones in enumerate((0, apart))
    )
    key, free = Key(binding=True), Key(binding=False)
    assert key.join(band, 0, 1) == free.join(band, 0, 1) == 1
    assert (key.join(voice, 0, 0.2) + apart) % 12 == pytest.approx(1, abs=0.13)
    assert free.join(voice, 0, 0.2) == 0.2


def test_pitch_correction_flattens_vibrato():
    time = np.arange(44100) / 44100
    phase = 2 * np.pi * 300 * (time + 0.03 * np.sin(38 * time) / 38)
    sung = np.tile(np.sin(phase) + 0.5 * np.sin(2 * phase), (2, 1)).astype(np.float32)
    before, after = (
        np.abs(np.fft.rfft(x[0]))[590:610].max() for x in (sung, correct_pitch(sung, 1))
    )
    assert after > 1.3 * before
