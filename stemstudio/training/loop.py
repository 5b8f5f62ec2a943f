"""The training loop, for one process or for several under `torchrun`."""

import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, distributed
from torch.nn.parallel import DistributedDataParallel
from torch.utils.data import DataLoader, Dataset

from stemstudio.separation.allocator import keep_freed_memory
from stemstudio.separation.devices import fast_precision
from stemstudio.separation.networks.base import Network
from stemstudio.separation.networks.weights import save_network
from stemstudio.training.augmentation import make_example
from stemstudio.training.corpus import Corpus
from stemstudio.training.state import TrainingState
from stemstudio.training.styles import STYLES

_WARM_UP_STEPS = 40
_FALLING_SHARE = 0.5
_CHECKPOINT_SECONDS = 120


@dataclass(frozen=True)
class Plan:
    """The settings of a run. It ends at `steps` or after `minutes`; only steps repeat exactly."""

    steps: int | None = None
    minutes: float | None = None
    batch_size: int = 4
    seed: int = 0
    workers: int = 0
    #: The steps at which the mixes move on to the next of `STYLES`.
    curriculum: tuple[int, ...] = (0,) * (len(STYLES) - 1)
    #: A share of the network's own learning rate, which suits a start from nothing.
    rate: float = 1

    def share_done(self, state: TrainingState) -> float:
        by_steps = state.step / self.steps if self.steps else 0
        by_time = state.seconds / 60 / self.minutes if self.minutes else 0
        return min(1, max(by_steps, by_time))


class _Batches(Dataset[tuple[Tensor, Tensor]]):
    """Each batch depends only on the seed, the step and the process, so a run resumes exactly."""

    def __init__(self, corpus: Corpus, network: Network, plan: Plan, long_clips: bool) -> None:
        self._corpus, self._plan, self._rank = corpus, plan, process_rank()
        self._frames, self._needs_split = network.clip_frames, not network.learns_from_instrumentals
        self._alternates = long_clips and plan.batch_size > 1

    def __getitem__(self, step: int) -> tuple[Tensor, Tensor]:
        rng = np.random.default_rng([self._plan.seed, step, self._rank])
        style = STYLES[sum(step >= start for start in self._plan.curriculum)]
        if self._needs_split:
            style = replace(style, instrumental_chance=0)
        stretch = 2 if self._alternates and (step + self._rank) % 2 else 1
        clips = [
            make_example(self._corpus, self._frames * stretch, rng, style)
            for _ in range(self._plan.batch_size // stretch)
        ]
        stems, is_split = zip(*clips, strict=True)
        return torch.from_numpy(np.stack(stems)), torch.tensor(is_split)


def process_rank() -> int:
    return int(os.environ.get("RANK", 0))


def checkpoint_path(weights: Path) -> Path:
    return weights.with_name(f"{weights.name}.checkpoint")


@contextmanager
def _distributed(network: Network, device: str) -> Iterator[torch.nn.Module]:
    if int(os.environ.get("WORLD_SIZE", 1)) == 1:
        yield network
        return
    distributed.init_process_group("nccl" if device == "cuda" else "gloo")
    try:
        yield DistributedDataParallel(network)
    finally:
        distributed.destroy_process_group()


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Hold back the first Ctrl+C until the block ends, and tell whether there was one."""
    usual, interrupted = signal.getsignal(signal.SIGINT), False

    def note(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, usual)

    if usual != signal.SIG_IGN:
        signal.signal(signal.SIGINT, note)
    try:
        yield lambda: interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
    if interrupted:
        raise KeyboardInterrupt


def _ignore_interrupts(worker: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _broadcast(share_done: float, device: str) -> float:
    """Broadcast the first process's progress: clocks differ, and all must stop at one step."""
    if not distributed.is_initialized():
        return share_done
    value = torch.tensor(share_done, dtype=torch.float32, device=device)
    distributed.broadcast(value, 0)
    return value.item()


def _freeze_batch_norms(network: Network) -> bool:
    """Freeze the batch norms if an earlier run has measured them, and say whether it has.

    A batch may then be half as many clips of twice the length, too few to measure anything.
    """
    norms = [layer for layer in network.modules() if isinstance(layer, torch.nn.BatchNorm2d)]
    measured = all(norm.running_mean is not None and norm.running_mean.any() for norm in norms)
    for norm in norms:
        norm.train(not measured)
    return measured


def fit(
    network: Network,
    corpus: Corpus,
    plan: Plan,
    output: Path,
    *,
    device: str = "cpu",
    resume: bool = False,
    report: Callable[[float, int, float], None] = lambda share, step, loss: None,
) -> None:
    """Train `network`, keeping averaged weights in `output` and a checkpoint beside it."""
    keep_freed_memory()
    if device == "cuda":
        torch.cuda.set_device(int(os.environ.get("LOCAL_RANK", 0)))
    state = TrainingState(network.train().to(device, memory_format=torch.channels_last))  # type: ignore[call-overload]
    long_clips = _freeze_batch_norms(network) and network.learns_from_long_clips
    if resume:
        state.restore(checkpoint_path(output))

    def save() -> None:
        if process_rank() == 0:
            state.save(checkpoint_path(output))
            save_network(state.average, output, steps=state.step, seed=plan.seed)

    batches = _Batches(corpus, network, plan, long_clips)
    steps = range(state.step, 2**31)
    loader = DataLoader(
        batches, None, sampler=steps, num_workers=plan.workers, worker_init_fn=_ignore_interrupts
    )
    began, saved_at = time.monotonic() - state.seconds, state.seconds
    with _deferred_interrupt() as interrupted, _distributed(network, device) as model:
        for sources, is_split in loader:
            share = _broadcast(1.0 if interrupted() else plan.share_done(state), device)
            if share >= 1:
                break
            with fast_precision(device, training=True):
                loss = model(sources.to(device), is_split.to(device))
            loss.backward()
            schedule = min(1, (state.step + 1) / _WARM_UP_STEPS, (1 - share) / _FALLING_SHARE)
            state.advance(plan.rate * schedule)
            state.seconds = time.monotonic() - began
            report(plan.share_done(state), state.step, loss.item())
            if state.seconds - saved_at > _CHECKPOINT_SECONDS:
                save()
                saved_at = state.seconds
        # If the wrapper outlives its process group, freeing it can deadlock with gloo's threads.
        del model
        save()
