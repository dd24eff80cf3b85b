"""What each network is asked to learn, from the records that the sample writer makes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from networks import CLASSES, MAPS, VIEWS, Detector, LineNetwork

UNIT = 24  # a stored byte's steps to one unit
RIBBON = (24, 384)
STEPS = RIBBON[1] // 2
ILLEGIBLE = 1.5  # nats a character
MAP, CELLS = 192, 48
Losses = dict[str, Tensor]
# Without instructions for it, bfloat16 is many times slower than single precision.
HAS_BFLOAT16 = Path("/proc/cpuinfo").exists() and "_bf16" in Path("/proc/cpuinfo").read_text()


def run(network: nn.Module, pictures: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
        result: Tensor = network(pictures.contiguous(memory_format=torch.channels_last))
    return result.float()


def reading_loss(scores: Tensor, classes: Tensor, is_filled: Tensor) -> Tensor:
    """CTC for each character of the strips in some ribbons. `is_filled` is false in the columns between strips."""
    # CTC is slow over hundreds of classes, so those that the batch lacks are taken as one.
    present, classes = torch.unique(classes, return_inverse=True)
    absent = torch.ones(CLASSES).index_fill(0, present, 0)
    scores = torch.cat([scores[:, present], (scores.exp() @ absent + 1e-12).log()[:, None]], 1)

    # Each strip takes the column before it, and the gap after it.
    begins = functional.pad(is_filled[:, 2:] & ~is_filled[:, 1:-1], (1, 1))
    begins[:, 0] = True
    steps = 2 * begins.flatten().nonzero()[:, 0].diff(append=torch.tensor([begins.numel()]))
    lengths = torch.stack([(strip > 0).sum() for strip in classes.split(steps.tolist())])
    places = ((steps.cumsum(0) - steps) + torch.arange(int(steps.max()))[:, None]).clamp(max=len(classes) - 1)
    strips = scores.index_select(0, places.flatten()).unflatten(0, places.shape)
    losses = functional.ctc_loss(strips, classes[classes > 0], steps, lengths, reduction="none", zero_infinity=True)
    # Some strips are beyond reading. Their gradients are the largest, and teach only guessing.
    weights = 1 / (1 + (losses.detach() / (lengths + 1) / ILLEGIBLE) ** 2).where(lengths > 0, 1)
    return (weights * losses).sum() / lengths.sum().clamp(min=1)


def line_losses(network: nn.Module, records: Tensor, is_young: bool) -> Losses:
    pixels = records[:, : -3 * STEPS].reshape(-1, *RIBBON).float() / UNIT
    classes = records[:, -3 * STEPS : -STEPS].contiguous().view(torch.int16).long()
    contents = records[:, -STEPS::2].long()
    views = torch.tensor([-1, 0, VIEWS - 2, VIEWS - 1])[contents]
    # The first three ribbons are turned over, to learn which way up text is and nothing else.
    turned = ((-1,), (-2,), (-1, -2))
    for row, axes in enumerate(turned):
        used = int(contents[row].nonzero().max()) + 1
        pixels[row, :, : 4 * used] = pixels[row, :, : 4 * used].flip(axes)
        labels = torch.where(views[row] == 0, row + 1, views[row])[:used]
        views[row, :used] = labels.flip(0) if -1 in axes else labels

    steps, kinds = run(network, pixels[:, None]).permute(0, 2, 3, 1).flatten(0, 2).split([2 * CLASSES, VIEWS], 1)
    scores = steps[len(turned) * STEPS // 2 :].reshape(-1, CLASSES).log_softmax(1)
    classes = classes[len(turned) :].flatten()
    view = functional.cross_entropy(kinds, views.flatten(), ignore_index=-1)
    losses = {"ctc": reading_loss(scores, classes, contents[len(turned) :] > 0), "view": 0.15 * view}
    # CTC may put a character anywhere near it; an early push makes it the middle, and there it stays.
    if is_young:
        losses["place"] = 2 * functional.nll_loss(scores, classes)
    return losses


def detector_losses(network: nn.Module, records: Tensor, _: bool) -> Losses:
    pictures = records[:, : MAP * MAP].reshape(-1, 1, MAP, MAP).float() / UNIT
    truth = records[:, MAP * MAP :].reshape(-1, MAPS, CELLS, CELLS).float() / (2 * UNIT)
    # A third are turned over, since the detector must find text before anyone knows which way is up.
    for rows, axis, negated in ((slice(0, 4), -1, [4, 5]), (slice(2, 6), -2, [1, 4])):
        pictures[rows], truth[rows] = pictures[rows].flip(axis), truth[rows].flip(axis)
        truth[rows, negated] *= -1
    # Some more run up or down the picture, which few of the samples do.
    pictures[5:8], truth[5:8] = pictures[5:8].mT.clone(), truth[5:8, [0, 5, 2, 3, 4, 1]].mT
    truth[5:8, 3] *= -1
    pictures[1::2] *= -1

    cells = run(network, pictures)
    text, known = (truth[:, 0] > 0).float(), (truth[:, 0] >= 0).float()
    # Print that is nearly too large need not be found. But if it is, only its true size leaves it to the next level.
    inked = (truth[:, 0] != 0).float()
    errors = functional.smooth_l1_loss(cells[:, 1:], truth[:, 1:], reduction="none", beta=0.05)
    return {
        "text": 4 * functional.binary_cross_entropy_with_logits(cells[:, 0], text, known * (1 + 0.5 * text)),
        "middle": 2 * ((errors[:, 0] + errors[:, 4]) * text).sum() / text.sum().clamp(min=1),
        "height": 1.5 * (errors[:, 1] * inked).sum() / inked.sum().clamp(min=1),
        "direction": 0.5 * (errors[:, 2:4].sum(1) * inked).sum() / inked.sum().clamp(min=1),
    }


@dataclass(frozen=True)
class Task:
    network: Callable[[], nn.Module]
    losses: Callable[[nn.Module, Tensor, bool], Losses]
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
        RIBBON[0] * RIBBON[1] + 3 * STEPS,
        27,
        {
            "photos": 0.09,
            "closeups": 0.19,
            "bursts": 0.27,
            "signs": 0.22,
            "displays": 0.12,
            "crops": 0.08,
            "scenes": 0.03,
        },
    ),
    "detector": Task(
        Detector,
        detector_losses,
        "maps",
        MAP * MAP + MAPS * CELLS * CELLS,
        20,
        {
            "photos": 0.08,
            "closeups": 0.04,
            "bursts": 0.15,
            "signs": 0.18,
            "keypads": 0.08,
            "displays": 0.07,
            "crops": 0.05,
            "scenes": 0.35,
        },
    ),
}
