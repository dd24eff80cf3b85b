"""Which networks learn together, and from what mixture of samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from torch import Tensor, nn

import detection
import reading
from networks import Detector, large_line_network, small_line_network
from records import UNIT, Records


@dataclass(frozen=True)
class Task:
    # By the stems of their files.
    networks: dict[str, Callable[[], nn.Module]]
    # Of the networks, a batch, and the share of its training that the newest network has had.
    losses: Callable[[dict[str, nn.Module], Tensor, float], dict[str, Tensor]]
    suffix: str
    record: int
    # The height and width of a record's picture.
    size: tuple[int, int]
    # How often each kind of sample is drawn.
    shares: dict[str, float]

    def records(self, folder: Path) -> Records:
        return Records(folder, self.suffix, self.record, self.shares)

    def pictures(self, records: Records) -> Tensor:
        """Some inputs for its networks."""
        return records.batch(128)[:, : self.size[0] * self.size[1]].reshape(-1, 1, *self.size).float() / UNIT


TASKS = {
    "reading": Task(
        {"line": small_line_network},
        reading.losses,
        "ribbons",
        reading.RECORD,
        (reading.HEIGHT, reading.WIDTH),
        {
            "photos": 0.05,
            "closeups": 0.08,
            "bursts": 0.18,
            "signs": 0.34,
            "overlays": 0.04,
            "displays": 0.14,
            "crops": 0.04,
            "streets": 0.035,
            "receipts": 0.065,
            "scenes": 0.03,
        },
    ),
    "detection": Task(
        {"detector": Detector},
        detection.losses,
        "maps",
        detection.RECORD,
        (detection.SIDE, detection.SIDE),
        {
            "photos": 0.08,
            "closeups": 0.04,
            "bursts": 0.14,
            "signs": 0.16,
            "overlays": 0.025,
            "keypads": 0.06,
            "displays": 0.06,
            "crops": 0.015,
            "streets": 0.11,
            "receipts": 0.01,
            "scenes": 0.24,
            "enlargements": 0.06,
        },
    ),
}
TASKS["lettering"] = replace(TASKS["reading"], networks={"lettering": small_line_network})
# The small network learns from a large one that is trained beside it, which is too slow without a GPU.
TASKS["distillation"] = replace(
    TASKS["reading"], networks={"line": small_line_network, "large-line": large_line_network}
)
