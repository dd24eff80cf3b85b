"""Trains one network on one core for a given time.

It resumes from its checkpoint, and picks up new samples as they appear.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from export import export
from optimiser import Optimiser
from tasks import TASKS, Task

PEAK_RATE = 4e-3
SECONDS_PER_CHECKPOINT = 60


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


def rate(progress: float) -> float:
    """A short warm-up, a plateau, and a long straight fall to nearly nothing."""
    return PEAK_RATE * min(0.05 + progress / 0.005, 1, 0.01 + (1 - progress) / 0.75)


def train(name: str, folder: Path, minutes: float) -> None:
    task, checkpoint = TASKS[name], folder / f"{name}.pt"
    network, spent, seen = task.network(), 0.0, 0
    if checkpoint.exists():
        weights, spent, seen = torch.load(checkpoint)
        network.load_state_dict(weights)
    network.to(memory_format=torch.channels_last)
    optimiser = Optimiser(network)
    while spent < 60 * minutes:
        samples, history = Samples(folder, task), defaultdict(list)
        until = min(spent + SECONDS_PER_CHECKPOINT, 60 * minutes)
        while spent < until:
            start, progress = time.monotonic(), spent / (60 * minutes)
            losses = task.losses(network, samples.batch(), progress)
            network.zero_grad()
            torch.stack(list(losses.values())).sum().backward()
            optimiser.step(rate(progress))
            for part, loss in losses.items():
                history[part].append(loss.item())
            spent, seen = spent + time.monotonic() - start, seen + task.batch
        torch.save((network.state_dict(), spent, seen), checkpoint.with_suffix(".saving"))
        checkpoint.with_suffix(".saving").replace(checkpoint)
        export(network, folder / f"{name}.onnx")
        report = "  ".join(f"{part} {np.mean(values):.4f}" for part, values in history.items())
        print(f"{spent / 60:5.1f} min  {seen:8} samples  {report}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=TASKS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, required=True)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    train(arguments.network, arguments.folder, arguments.minutes)
