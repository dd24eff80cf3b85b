"""Muon for the inner convolutions and AdamW for the rest: it learns most in few steps."""

from collections import defaultdict

import torch
from torch import Tensor, nn

from device import HAS_BFLOAT16


def orthogonalised(updates: Tensor) -> Tensor:
    """A stack of updates with the singular values of each brought near one, by Newton-Schulz iteration."""
    matrix = updates.flatten(2)
    tall = matrix.shape[1] > matrix.shape[2]
    matrix = (matrix.mT if tall else matrix) / (matrix.norm(dim=(1, 2), keepdim=True) + 1e-7)
    matrix = matrix.bfloat16() if HAS_BFLOAT16 else matrix
    for _ in range(4):
        gram = matrix @ matrix.mT
        matrix = torch.baddbmm(matrix, torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315), matrix, beta=3.4445)
    scale: float = max(matrix.shape[1:]) ** 0.5
    return (matrix.mT if tall else matrix).float().reshape(updates.shape) * scale


class Optimiser:
    MOMENTUM = 0.93
    DECAY = 0.08

    def __init__(self, network: nn.Module) -> None:
        weights = [weight for weight in network.parameters() if weight.ndim == 4]
        matrices = [weight for weight in weights[:-1] if weight.shape[1] > 1]
        # Those of one shape are stepped together.
        self.groups: dict[torch.Size, list[nn.Parameter]] = defaultdict(list)
        for weight in matrices:
            self.groups[weight.shape].append(weight)
        self.velocities = [torch.zeros_like(torch.stack(list(group))) for group in self.groups.values()]
        rest = [weight for weight in network.parameters() if all(weight is not other for other in matrices)]
        self.adam = torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.01, fused=True)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = rate
        self.adam.step()
        for group, velocity in zip(self.groups.values(), self.velocities, strict=True):
            gradients = torch.stack([weight.grad for weight in group if weight.grad is not None])
            velocity.mul_(self.MOMENTUM).add_(gradients)
            updates = orthogonalised(gradients.add(velocity, alpha=self.MOMENTUM))
            # A fifth makes the step as large as Adam's at the same rate.
            torch._foreach_mul_(list(group), 1 - rate * self.DECAY)
            torch._foreach_add_(list(group), list(updates), alpha=-0.2 * rate)
