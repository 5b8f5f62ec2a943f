"""Runs one of our networks as a `Separator`."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import numpy as np
import torch

from stemstudio.audio import Samples
from stemstudio.separation.allocator import keep_freed_memory
from stemstudio.separation.devices import fast_precision
from stemstudio.separation.interface import Separator, Settings
from stemstudio.separation.networks.weights import load_network

_GPU_BATCH = 4
# Two chunks on half the cores each beat one on all; each further one would cost memory.
_CPU_LANES = 2


class NetworkSeparator(Separator):
    needs_cd_format = True

    def __init__(self, weights: Path, settings: Settings, device: str) -> None:
        keep_freed_memory()
        self._network = load_network(weights).to(device)
        self._settings, self._device = settings, device
        self._threads = torch.get_num_threads()
        self.batch_size = min(_CPU_LANES, self._threads) if device == "cpu" else _GPU_BATCH
        # They last the whole song, because each thread plans its convolutions anew.
        share = max(1, self._threads // _CPU_LANES)
        self._lanes = ThreadPoolExecutor(_CPU_LANES, "lane", torch.set_num_threads, (share,))

    def separate(self, audio: Samples) -> Samples:
        return self._run(audio[np.newaxis])[0]

    def separate_all(self, chunks: Sequence[Samples]) -> list[Samples]:
        if len(chunks) == 1:
            return super().separate_all(chunks)
        return self.side_by_side(chunks) if self._device == "cpu" else self.stacked(chunks)

    def stacked(self, chunks: Sequence[Samples]) -> list[Samples]:
        """One pass for all that are of one length, as a song's first and last are not."""
        batches = (np.stack(list(alike)) for _, alike in groupby(chunks, np.shape))
        return [stems for batch in batches for stems in self._run(batch)]

    def side_by_side(self, chunks: Sequence[Samples]) -> list[Samples]:
        try:
            return list(self._lanes.map(self.separate, chunks))
        finally:
            # The last count that was set holds for new threads.
            torch.set_num_threads(self._threads)

    def _run(self, batch: Samples) -> Samples:
        with torch.inference_mode(), fast_precision(self._device):
            mixtures = torch.from_numpy(batch).to(self._device)
            return np.asarray(self._network.separate(mixtures, **self._settings).float().cpu())
