"""Batches of the records that the sample writer makes."""

from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

UNIT = 24  # a stored byte's steps to one unit
# So many records are taken from a file at a time, which is much quicker than one from each.
GROUP = 4


class Records:
    """Those of one kind of file. `shares` says how often each kind of sample is drawn."""

    def __init__(self, folder: Path, suffix: str, size: int, shares: dict[str, float]) -> None:
        self.folder, self.suffix, self.size, self.shares = folder, suffix, size, shares
        self.random = np.random.default_rng()
        self.files: dict[str, list[NDArray[np.int8]]] = {}
        self.opened: set[Path] = set()
        self.refresh()
        if not self.files:
            raise SystemExit(f"{folder}: no *.{suffix} files; run the sample writer first")

    def refresh(self) -> None:
        """Takes in the files that have appeared."""
        for path in set(self.folder.glob(f"*.{self.suffix}")) - self.opened:
            kind = path.stem.rpartition("-")[0]
            if kind in self.shares and path.stat().st_size:
                records = np.asarray(np.memmap(path, np.int8, "r")).reshape(-1, self.size)
                self.files.setdefault(kind, []).append(records)
            self.opened.add(path)

    def __len__(self) -> int:
        return sum(len(file) for files in self.files.values() for file in files)

    def batch(self, count: int) -> Tensor:
        kinds, shares = list(self.files.values()), np.array([self.shares[kind] for kind in self.files])
        drawn = self.random.choice(len(kinds), count // GROUP, p=shares / shares.sum())
        batch = torch.empty((len(drawn), GROUP, self.size), dtype=torch.int8, pin_memory=torch.cuda.is_available())
        for group, kind, places in zip(batch.numpy(), drawn, self.random.random((len(drawn), 1 + GROUP)), strict=True):
            file = kinds[kind][int(places[0] * len(kinds[kind]))]
            group[:] = file[(places[1:] * len(file)).astype(int)]
        return batch.flatten(0, 1)
