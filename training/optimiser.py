"""Muon for the inner convolutions and AdamW for the rest: it learns most in the few steps that a CPU allows."""

import torch
from torch import Tensor, nn

from tasks import HAS_BFLOAT16


def orthogonalised(update: Tensor) -> Tensor:
    """The update with its singular values brought near one, by Newton-Schulz iteration."""
    matrix = update.reshape(len(update), -1)
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = (matrix.T if tall else matrix) / (matrix.norm() + 1e-7)
    matrix = matrix.bfloat16() if HAS_BFLOAT16 else matrix
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), matrix, beta=3.4445)
    return (matrix.T if tall else matrix).float().reshape(update.shape) * max(matrix.shape) ** 0.5


class Optimiser:
    MOMENTUM = 0.93
    DECAY = 0.04

    def __init__(self, network: nn.Module) -> None:
        weights = [weight for weight in network.parameters() if weight.ndim == 4]
        self.matrices = [weight for weight in weights[:-1] if weight.shape[1] > 1]
        self.velocities = [torch.zeros_like(weight) for weight in self.matrices]
        rest = [weight for weight in network.parameters() if all(weight is not other for other in self.matrices)]
        self.adam = torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.01, fused=True)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = rate
        self.adam.step()
        for weight, velocity in zip(self.matrices, self.velocities, strict=True):
            assert weight.grad is not None
            velocity.mul_(self.MOMENTUM).add_(weight.grad)
            update = orthogonalised(weight.grad.add(velocity, alpha=self.MOMENTUM))
            # A fifth makes the step as large as Adam's at the same rate.
            weight.mul_(1 - rate * self.DECAY).add_(update, alpha=-0.2 * rate)
