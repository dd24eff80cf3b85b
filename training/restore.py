"""Starts a network from one that was exported, so that training need not begin again.

The export has folded each batch normalisation into its convolution. Here it is taken out again,
with the statistics of some samples, so that the network computes just what the exported one does.
"""

from collections.abc import Callable
from pathlib import Path

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn

from networks import Normed

# Training leaves normalised weights about this large, which sets how far one step turns them.
WEIGHT_SIZE = 0.06


def convolutions(path: Path) -> list[tuple[Tensor, Tensor]]:
    """The weights and the bias of each convolution, in order."""
    graph = onnx.load(path).graph
    stored = {item.name: torch.tensor(numpy_helper.to_array(item)).float() for item in graph.initializer}
    for node in graph.node:
        if node.op_type == "Cast":
            stored[node.output[0]] = stored[node.input[0]]
    return [(stored[node.input[1]], stored[node.input[2]]) for node in graph.node if node.op_type == "Conv"]


@torch.no_grad()
def restore(network: nn.Module, path: Path, pictures: Tensor) -> None:
    stored = convolutions(path)
    layers = [part for part in network.modules() if isinstance(part, nn.Conv2d)]
    normed = {part.convolution: part for part in network.modules() if isinstance(part, Normed)}
    hooks = []
    for layer, (weight, bias) in zip(layers, stored, strict=True):
        if layer.bias is not None:
            layer.weight.copy_(weight)
            layer.bias.copy_(bias)
        else:
            gain = weight.square().mean((1, 2, 3)).sqrt().clamp(min=1e-6) / WEIGHT_SIZE
            layer.weight.copy_(weight / gain[:, None, None, None])
            hooks.append(normed[layer].norm.register_forward_pre_hook(unfolding(gain, bias)))
    network.eval()
    network(pictures)
    network.train()
    for hook in hooks:
        hook.remove()


def unfolding(gain: Tensor, bias: Tensor) -> Callable[[nn.BatchNorm2d, tuple[Tensor]], None]:
    """A hook that makes a normalisation multiply by `gain` and add `bias`, for inputs like the next."""

    def unfold(norm: nn.BatchNorm2d, inputs: tuple[Tensor]) -> None:
        norm.running_var, norm.running_mean = torch.var_mean(inputs[0].float(), (0, 2, 3))
        norm.weight.copy_(gain * (norm.running_var + norm.eps).sqrt())
        norm.bias.copy_(bias + gain * norm.running_mean)

    return unfold
