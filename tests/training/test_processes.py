import sys
from datetime import timedelta
from types import SimpleNamespace

import pytest
from torch import distributed, multiprocessing

from stemstudio.training import loop


def agree_on_the_end(rank, meeting):
    distributed.init_process_group(
        "gloo", meeting.as_uri(), timedelta(seconds=120), world_size=2, rank=rank
    )
    clock = SimpleNamespace(step=9, seconds=(60.5, 59.5)[rank])
    assert loop._broadcast(loop.Plan(minutes=1).share_done(clock), "cpu") == 1
    distributed.destroy_process_group()


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux's loopback interface")
def test_all_processes_stop_when_only_the_first_ones_clock_has_run_out(tmp_path, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    multiprocessing.spawn(agree_on_the_end, (tmp_path / "meeting",), nprocs=2)
