"""Trains one network on one core for a given time.

It starts from nothing or from an exported network, resumes from its checkpoint, and picks up new
samples as they appear.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.optim import swa_utils

from export import export
from optimiser import Optimiser
from restore import restore
from tasks import TASKS, Task

SECONDS_PER_CHECKPOINT = 60
# Batches are small, so the weights jitter. What is exported is their running mean, which keeps this share each step.
MEMORY = 0.997


class Samples:
    def __init__(self, folder: Path, task: Task) -> None:
        self.task, self.random = task, np.random.default_rng()
        found = {kind: sorted(folder.glob(f"{kind}-*.{task.suffix}")) for kind in task.shares}
        self.files = {kind: [self._open(path) for path in paths] for kind, paths in found.items() if paths}
        if not self.files:
            raise SystemExit(f"{folder}: no *.{task.suffix} files; run the sample writer first")

    def _open(self, path: Path) -> NDArray[np.int8]:
        return np.memmap(path, np.int8, "r").reshape(-1, self.task.record)

    def batch(self) -> Tensor:
        shares = np.array([self.task.shares[kind] for kind in self.files])
        kinds = self.random.choice(list(self.files), self.task.batch, p=shares / shares.sum())
        files = [self.files[kind][self.random.integers(len(self.files[kind]))] for kind in kinds]
        return torch.from_numpy(np.stack([file[self.random.integers(len(file))] for file in files]))


def schedule(progress: float) -> float:
    """The share of the peak rate: a short warm-up, a plateau, and a long straight fall to nearly nothing."""
    return min(0.05 + progress / 0.01, 1, 0.01 + (1 - progress) / 0.75)


def train(name: str, folder: Path, minutes: float, rate: float, start: Path | None) -> None:
    task, checkpoint = TASKS[name], folder / f"{name}.pt"
    network, spent, seen = task.network(), 0.0, 0
    if checkpoint.exists():
        weights, spent, seen = torch.load(checkpoint)
        network.load_state_dict(weights)
    elif start:
        batch = torch.cat([Samples(folder, task).batch() for _ in range(4)])
        restore(network, start, lambda: task.losses(network, batch, False))
        export(network, folder / f"{name}.onnx")
    network.to(memory_format=torch.channels_last)
    optimiser = Optimiser(network)
    average = swa_utils.AveragedModel(network, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(MEMORY), use_buffers=True)
    while spent < 60 * minutes:
        samples, history = Samples(folder, task), defaultdict(list)
        until = min(spent + SECONDS_PER_CHECKPOINT, 60 * minutes)
        while spent < until:
            began, progress = time.monotonic(), spent / (60 * minutes)
            losses = task.losses(network, samples.batch(), progress < 0.02 and not start)
            network.zero_grad()
            torch.stack(list(losses.values())).sum().backward()
            optimiser.step(rate * schedule(progress))
            average.update_parameters(network)
            for part, loss in losses.items():
                history[part].append(loss.item())
            spent, seen = spent + time.monotonic() - began, seen + task.batch
        torch.save((network.state_dict(), spent, seen), checkpoint.with_suffix(".saving"))
        checkpoint.with_suffix(".saving").replace(checkpoint)
        export(average.module, folder / f"{name}.onnx")
        report = "  ".join(f"{part} {np.mean(values):.4f}" for part, values in history.items())
        print(f"{spent / 60:5.1f} min  {seen:8} samples  {report}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=TASKS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, required=True)
    parser.add_argument("--rate", type=float, default=4e-3, help="the peak learning rate")
    parser.add_argument("--start", type=Path, help="an exported network to start from")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    train(arguments.network, arguments.folder, arguments.minutes, arguments.rate, arguments.start)
