"""What the line networks learn from ribbons, which are strips laid end to end. samples/ribbons.rs has their layout."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from device import DEVICE, run
from networks import CLASSES, VIEWS
from records import UNIT

HEIGHT, WIDTH = 24, 384
STEPS = WIDTH // 2
RECORD = HEIGHT * WIDTH + 3 * STEPS
# What a step may show: a gap, text, clutter, an unknown script, or text whose case and spaces are not labelled.
GAP, TEXT, CLUTTER, OTHER_SCRIPT, CASELESS = range(5)
BLANK, SPACE = 0, 1
CAPITALS, SMALL = (slice(ord(first) - ord(" ") + 1, ord(first) - ord(" ") + 27) for first in "Aa")
# In each batch, a thirty-second of the ribbons is turned over each way, to learn which way up text is and nothing else.
TURNS = ((-1,), (-2,), (-1, -2))
TURNED_SHARE = 32
# Nats a character. Some strips are beyond reading; their gradients are the largest, and teach only guessing.
ILLEGIBLE = 2.0
# How far the small network learns from the large one's posteriors rather than from the labels.
DISTILLATION = 0.5
# The log probability of a class that is folded into another.
IMPOSSIBLE = -100.0


def disturbed(pixels: Tensor) -> Tensor:
    """The ribbons shifted by up to a pixel, and some of them bent a little, so that no two showings are alike."""
    count, device = len(pixels), pixels.device
    strength = (torch.rand(count, 1, 1, 1, device=device) - 0.6).clamp(min=0) * 1.8
    bends = functional.interpolate(
        torch.randn(count, 2, 3, 25, device=device) * strength, (HEIGHT, WIDTH), mode="bilinear"
    )
    bends[:, 0] += torch.randint(-1, 2, (count, 1, 1), device=device)
    rows, columns = torch.meshgrid(
        torch.arange(HEIGHT, device=device), torch.arange(WIDTH, device=device), indexing="ij"
    )
    grid = torch.stack([(columns + bends[:, 0]) / (WIDTH - 1), (rows + bends[:, 1]) / (HEIGHT - 1)], -1) * 2 - 1
    moved = functional.grid_sample(pixels, grid, "bicubic", "border", align_corners=True)
    return moved * (1 + 0.06 * torch.randn(count, 1, 1, 1, device=device))


def caseless(scores: Tensor, is_caseless: Tensor) -> Tensor:
    """At some steps, each small letter counts as its capital, and a space as a blank."""
    folded = scores.clone()
    for kept, dropped in ((CAPITALS, SMALL), (slice(BLANK, SPACE), slice(SPACE, SPACE + 1))):
        both = torch.logaddexp(scores[..., kept], scores[..., dropped])
        folded[..., kept] = both.where(is_caseless[..., None], scores[..., kept])
        folded[..., dropped] = scores[..., dropped].masked_fill(is_caseless[..., None], IMPOSSIBLE)
    return folded


class Labels:
    """The text of some ribbons. It is gathered from their records on the CPU, so that a GPU need not be waited for."""

    def __init__(self, records: Tensor) -> None:
        classes = records[:, -3 * STEPS : -STEPS].numpy().copy().view(np.int16)
        contents = records[:, -STEPS:].numpy()
        # Each strip takes the two steps before it, and the gap after it.
        is_filled = contents != GAP
        begins = np.pad(is_filled[:, 3:] & ~is_filled[:, 2:-1], ((0, 0), (1, 2)))
        begins[:, 0] = True
        strips = begins.cumsum() - 1
        self.lengths: list[int] = (classes > 0).sum(1).tolist()
        self.placed, self.text, self.strips, self.characters, self.is_caseless = (
            torch.from_numpy(array).to(DEVICE, non_blocking=True)
            for array in (
                classes.astype(np.int64),
                classes[classes > 0].astype(np.int64),
                strips,
                np.bincount(strips, (classes > 0).flatten()).astype(np.float32),
                np.isin(strips, strips[contents.flatten() == CASELESS]).reshape(contents.shape),
            )
        )

    def loss(self, scores: Tensor) -> tuple[Tensor, Tensor]:
        """CTC for each character, as the cross-entropy with its alignments, and each step's weight in it."""
        scores = caseless(scores, self.is_caseless)
        with torch.enable_grad():
            fixed = scores.detach().requires_grad_()
            steps = [STEPS] * len(scores)
            ctc = functional.ctc_loss(fixed.transpose(0, 1), self.text, steps, self.lengths, BLANK, "sum", True)
            # PyTorch's gradient is the probabilities less the alignments.
            alignments = (fixed.detach().exp() - torch.autograd.grad(ctc, fixed)[0]).clamp(min=0)
        cross_entropy = -(alignments * scores).sum(2).flatten()
        divergence = cross_entropy.detach() + torch.xlogy(alignments, alignments).sum(2).flatten()
        each = torch.zeros_like(self.characters).index_add(0, self.strips, divergence) / (self.characters + 1)
        weights = (1 / (1 + (each / ILLEGIBLE) ** 2)).where(self.characters > 0, 1)[self.strips]
        weights = weights / max(sum(self.lengths), 1)
        return (weights * (cross_entropy - cross_entropy.detach() + divergence)).sum(), weights


def losses(networks: dict[str, nn.Module], records: Tensor, progress: float) -> dict[str, Tensor]:
    each = max(len(records) // TURNED_SHARE, 1)
    turned = len(TURNS) * each
    labels, records = Labels(records[turned:]), records.to(DEVICE, non_blocking=True)
    pixels = disturbed(records[:, : HEIGHT * WIDTH].reshape(-1, 1, HEIGHT, WIDTH).float() / UNIT)
    contents = records[:, -STEPS::2].long()
    # Text is upright, and the two other contents follow the views.
    views = (contents + VIEWS - 2 - CLUTTER).where((contents == CLUTTER) | (contents == OTHER_SCRIPT), 0)
    views = views.where(contents != GAP, -1)
    for view, axes in enumerate(TURNS, 1):
        rows = slice((view - 1) * each, view * each)
        pixels[rows], views[rows] = pixels[rows].flip(axes), views[rows].masked_fill(views[rows] == 0, view)
        views[rows] = views[rows].flip(1) if -1 in axes else views[rows]

    found, scores = {}, {}
    for name, network in networks.items():
        steps, kinds = run(network, pixels).permute(0, 2, 3, 1).flatten(1, 2).split([2 * CLASSES, VIEWS], 2)
        scores[name] = steps[turned:].reshape(-1, STEPS, CLASSES).log_softmax(2)
        found[name], weights = labels.loss(scores[name])
        found[f"{name} view"] = 0.15 * functional.cross_entropy(kinds.flatten(0, 1), views.flatten(), ignore_index=-1)
        # CTC may put a character anywhere near it; an early push makes it the middle, and there it stays.
        if progress < 0.06:
            found[f"{name} place"] = 2 * functional.nll_loss(scores[name].flatten(0, 1), labels.placed.flatten())
    if progress > 0.12 and len(networks) > 1:
        teacher = scores["large-line"].detach()
        divergence = functional.kl_div(scores["line"], teacher, reduction="none", log_target=True).sum(2).flatten()
        found["distilled"] = DISTILLATION / (1 - DISTILLATION) * (weights * divergence).sum()
    return found
