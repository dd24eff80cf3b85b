"""What the detector learns from maps, which are pictures with planes of truth. samples/maps.rs has their layout."""

from torch import Tensor, nn
from torch.nn import functional

from device import DEVICE, run
from networks import MAPS
from records import UNIT

SIDE, CELLS = 192, 48
RECORD = SIDE * SIDE + MAPS * CELLS * CELLS
TEXT, DOWN, HEIGHT, COSINE, SINE, RIGHT = range(MAPS)
# How much a line's place and size count where they are guessed from a box.
GUESSED = 0.15


def losses(networks: dict[str, nn.Module], records: Tensor, _: float) -> dict[str, Tensor]:
    records, tenth = records.to(DEVICE, non_blocking=True), len(records) // 10
    pictures = records[:, : SIDE * SIDE].reshape(-1, 1, SIDE, SIDE).float() / UNIT
    truth = records[:, SIDE * SIDE :].reshape(-1, MAPS, CELLS, CELLS).float() / (2 * UNIT)
    # A third are turned over, since the detector must find text before anyone knows which way is up.
    for rows, axis, negated in ((slice(0, 2 * tenth), -1, RIGHT), (slice(tenth, 3 * tenth), -2, DOWN)):
        pictures[rows], truth[rows] = pictures[rows].flip(axis), truth[rows].flip(axis)
        truth[rows, negated] *= -1
        truth[rows, SINE] *= -1
    # Some more run up or down the picture, which few of the samples do.
    rows = slice(5 * tenth // 2, 4 * tenth)
    pictures[rows], truth[rows] = pictures[rows].mT.clone(), truth[rows].mT.clone()
    truth[rows, DOWN], truth[rows, RIGHT] = truth[rows, RIGHT].clone(), truth[rows, DOWN].clone()
    truth[rows, COSINE] *= -1
    pictures[1::2] *= -1

    cells, label = run(networks["detector"], pictures), truth[:, TEXT]
    text, known = (label > 0).float(), (label >= 0).float()
    placed = (label == 1) + GUESSED * (label == 0.5)
    # Print that is nearly too large need not be found. But if it is, only its true size leaves it to the next level.
    sized = placed + (label == -1)
    errors = functional.smooth_l1_loss(cells, truth, reduction="none", beta=0.05)

    def mean(error: Tensor, weights: Tensor) -> Tensor:
        return (error * weights).sum() / weights.sum().clamp(min=1)

    return {
        "text": 4 * functional.binary_cross_entropy_with_logits(cells[:, TEXT], text, known * (1 + 0.5 * text)),
        "middle": 2 * mean(errors[:, DOWN] + errors[:, RIGHT], placed),
        "height": 1.5 * mean(errors[:, HEIGHT], sized),
        "direction": 0.5 * mean(errors[:, COSINE] + errors[:, SINE], sized),
    }
