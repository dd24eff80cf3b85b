"""Trains the networks of one task for a given processor time, on a GPU if there is one.

Each starts from nothing or from an exported network. The run resumes from its checkpoint, and picks up new samples as
they appear.
"""

import argparse
import copy
import resource
import time
from collections import defaultdict
from pathlib import Path

import torch
from torch import Tensor, nn

from device import DEVICE, HAS_GPU
from export import export
from optimiser import Optimiser
from restore import restore
from tasks import TASKS

SECONDS_PER_CHECKPOINT = 30


def schedule(progress: float) -> float:
    """The share of the peak rate: a short warm-up, a plateau, and a long straight fall to nearly nothing."""
    return min(0.05 + progress / 0.01, 1, 0.002 + (1 - progress) / 0.75)


def blended(old: dict[str, Tensor], new: dict[str, Tensor], share: float) -> dict[str, Tensor]:
    """Weights a `share` of the way from old to new. After a short run, that keeps more of what the old ones knew."""
    return {name: old[name].lerp(it, share) if it.is_floating_point() else it for name, it in new.items()}


def train(name: str, folder: Path, minutes: float, rate: float, batch: int, start: Path | None, blend: float) -> None:
    task, checkpoint = TASKS[name], folder / f"{name}.pt"
    records, spent, seen = task.records(folder), 0.0, 0
    networks = {stem: make() for stem, make in task.networks.items()}
    together = nn.ModuleDict(networks)
    starts = {stem: path for stem in networks if start and (path := start / f"{stem}.onnx").exists()}
    for stem, path in starts.items():
        restore(networks[stem], path, task.pictures(records))
    initial = copy.deepcopy(together.state_dict())
    if checkpoint.exists():
        weights, spent, seen = torch.load(checkpoint, DEVICE)
        together.load_state_dict(weights)
    is_grown = len(starts) == len(networks)
    together.to(DEVICE, memory_format=torch.channels_last)
    optimisers = [Optimiser(network) for network in networks.values()]
    running = {stem: torch.compile(network) if HAS_GPU else network for stem, network in networks.items()}
    # Compiling is not counted as training.
    torch.stack(list(task.losses(running, records.batch(batch), 0).values())).sum().backward()

    while spent < 60 * minutes:
        history, until = defaultdict(list), min(spent + SECONDS_PER_CHECKPOINT, 60 * minutes)
        while spent < until:
            began, progress = time.process_time(), spent / (60 * minutes)
            losses = task.losses(running, records.batch(batch), 1.0 if is_grown else progress)
            together.zero_grad()
            torch.stack(list(losses.values())).sum().backward()
            for optimiser in optimisers:
                optimiser.step(rate * schedule(progress))
            for part, loss in losses.items():
                history[part].append(loss.detach())
            spent, seen = spent + time.process_time() - began, seen + batch
        torch.save((together.state_dict(), spent, seen), checkpoint.with_suffix(".saving"))
        checkpoint.with_suffix(".saving").replace(checkpoint)
        records.refresh()
        report = "  ".join(f"{part} {torch.stack(values).mean():.4f}" for part, values in history.items())
        print(f"{spent / 60:5.1f} min  {seen} seen of {len(records)}  {report}", flush=True)
    if is_grown:
        together.load_state_dict(blended(initial, together.cpu().state_dict(), blend))
    for stem, network in networks.items():
        export(network, folder / f"{stem}.onnx", task.pictures(records))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=TASKS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, required=True)
    parser.add_argument("--rate", type=float, default=2e-3, help="the peak learning rate")
    parser.add_argument("--batch", type=int, default=384 if HAS_GPU else 32)
    parser.add_argument("--start", type=Path, help="a folder of exported networks to start from")
    parser.add_argument("--blend", type=float, default=1, help="the new weights' share in their mean with the start")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.backends.cudnn.benchmark = True
    # Each file of samples stays open.
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    train(**vars(arguments))
