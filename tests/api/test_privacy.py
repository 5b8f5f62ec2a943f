import os
import subprocess
import sys

import pytest

from tests.support.sounds import music, write

_SEPARATE = "import sys, stemstudio; stemstudio.separate(sys.argv[1], sys.argv[2], device='cpu')"


@pytest.mark.skipif(sys.platform != "linux", reason="looks where Linux keeps such files")
def test_onnxruntime_keeps_no_device_identifier_and_no_reports(tmp_path):
    (home := tmp_path / "home").mkdir()
    song = write(tmp_path / "song.wav", music(1))
    # It also stays quiet under the variables of a build server, which a user does not have.
    ours = {name: value for name, value in os.environ.items() if name.startswith("STEMSTUDIO")}
    command = [sys.executable, "-c", _SEPARATE, song, tmp_path / "stems"]
    subprocess.run(command, check=True, env=ours | {"HOME": str(home)})
    assert (tmp_path / "stems/song/vocals.wav").exists()
    assert not list(home.rglob("*"))
