"""What each network is asked to learn, from the records that the sample writer makes."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from networks import CLASSES, VIEWS, Detector, LineNetwork

UNIT = 24  # a stored byte's steps to one unit
RIBBON = (24, 384)
STEPS = RIBBON[1] // 2
MAP, CELLS = 192, 48
Losses = dict[str, Tensor]


def run(network: nn.Module, pictures: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16):
        result: Tensor = network(pictures.contiguous(memory_format=torch.channels_last))
    return result.float()


def line_losses(network: nn.Module, records: Tensor, progress: float) -> Losses:
    pixels = records[:, : -2 * STEPS].reshape(-1, 1, *RIBBON).float() / UNIT
    classes = records[:, -2 * STEPS : -STEPS].long() % 256
    contents = records[:, -STEPS::2].long()
    views = torch.where(contents == 1, 0, torch.where(contents == 2, VIEWS - 1, -1))
    # The first three ribbons are turned over, to learn which way up text is and nothing else.
    turned = ((-1,), (-2,), (-1, -2))
    for row, axes in enumerate(turned):
        pixels[row] = pixels[row].flip(axes)
        views[row] = torch.where(views[row] == 0, row + 1, views[row]).flip(-1 if -1 in axes else ())

    output = run(network, pixels)[:, :, 0].transpose(1, 2)
    scores = output[len(turned) :, :, :-VIEWS].reshape(-1, STEPS, CLASSES).log_softmax(2)
    classes = classes[len(turned) :]
    lengths = (classes > 0).sum(1)
    steps = torch.full_like(lengths, STEPS)
    ctc = functional.ctc_loss(
        scores.transpose(0, 1), classes[classes > 0], steps, lengths, reduction="sum", zero_infinity=True
    )
    losses = {
        "ctc": ctc / lengths.sum().clamp(min=1),
        "view": 0.15 * functional.cross_entropy(output[:, :, -VIEWS:].flatten(0, 1), views.flatten(), ignore_index=-1),
    }
    # CTC may put a character anywhere near it; an early push makes it the middle, and there it stays.
    if progress < 0.03:
        losses["place"] = 4 * (1 - progress / 0.03) * functional.nll_loss(scores.flatten(0, 1), classes.flatten())
    return losses


def detector_losses(network: nn.Module, records: Tensor, _: float) -> Losses:
    pictures = records[:, : MAP * MAP].reshape(-1, 1, MAP, MAP).float() / UNIT
    truth = records[:, MAP * MAP :].reshape(-1, 5, CELLS, CELLS).float() / (2 * UNIT)
    # A third are turned over, since the detector must find text before anyone knows which way is up.
    for rows, axis, negated in ((slice(0, 6), -1, [4]), (slice(3, 9), -2, [1, 4])):
        pictures[rows], truth[rows] = pictures[rows].flip(axis), truth[rows].flip(axis)
        truth[rows, negated] *= -1

    cells = run(network, pictures)
    text, known = (truth[:, 0] > 0).float(), (truth[:, 0] >= 0).float()
    level = text * (truth[:, 3] > 0.2)
    errors = functional.smooth_l1_loss(cells[:, 1:], truth[:, 1:], reduction="none", beta=0.05)
    return {
        "text": 4 * functional.binary_cross_entropy_with_logits(cells[:, 0], text, known * (1 + 0.5 * text)),
        "middle": 2 * (errors[:, 0] * level).sum() / level.sum().clamp(min=1),
        "height": 1.5 * (errors[:, 1] * text).sum() / text.sum().clamp(min=1),
        "direction": 0.5 * (errors[:, 2:].sum(1) * text).sum() / text.sum().clamp(min=1),
    }


@dataclass(frozen=True)
class Task:
    network: Callable[[], nn.Module]
    losses: Callable[[nn.Module, Tensor, float], Losses]
    suffix: str
    record: int
    batch: int
    # How often each kind of sample is drawn.
    shares: dict[str, float]


TASKS = {
    "line": Task(
        LineNetwork,
        line_losses,
        "ribbons",
        RIBBON[0] * RIBBON[1] + 2 * STEPS,
        40,
        {"photos": 0.53, "bursts": 0.445, "scenes": 0.025},
    ),
    "detector": Task(
        Detector,
        detector_losses,
        "maps",
        MAP * MAP + 5 * CELLS * CELLS,
        28,
        {"photos": 0.2, "bursts": 0.2, "scenes": 0.6},
    ),
}
