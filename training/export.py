"""Writes a network as ONNX, with its weights in half precision and its inner values within the range of fixed point."""

import copy
import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn

# Values between layers stop at ±64. This leaves room for pictures that are unlike the samples.
LARGEST_VALUE = 44.0


@torch.no_grad()
def largest_value(network: nn.Module, pictures: Tensor) -> float:
    """Of all that any convolution is given."""
    peaks: list[float] = []
    layers = [part for part in network.modules() if isinstance(part, nn.Conv2d)]
    hooks = [
        it.register_forward_pre_hook(lambda _, inputs: peaks.append(inputs[0].abs().max().item())) for it in layers
    ]
    network(pictures)
    for hook in hooks:
        hook.remove()
    return max(peaks)


def export(network: nn.Module, path: Path, pictures: Tensor) -> None:
    """`pictures` are samples of its input."""
    network, buffer = copy.deepcopy(network).to("cpu", memory_format=torch.contiguous_format).eval(), io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network,
            (pictures[:1],),
            buffer,
            input_names=["picture"],
            output_names=["scores"],
            dynamic_axes={"picture": {2: "height", 3: "width"}, "scores": {2: "rows", 3: "columns"}},
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    rescale(model.graph, min(1.0, LARGEST_VALUE / largest_value(network, pictures)))
    for weight in [weight for weight in model.graph.initializer if len(weight.dims) == 4]:
        halve(model.graph, weight)
    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    partial.replace(path)


def rescale(graph: onnx.GraphProto, factor: float) -> None:
    """Multiplies every inner value by `factor`. ReLU passes that on, so the last layer can undo it."""
    layers = [node.input for node in graph.node if node.op_type == "Conv"]
    factors = {inputs[2]: factor for inputs in layers[:-1]} | {layers[0][1]: factor, layers[-1][1]: 1 / factor}
    for tensor in graph.initializer:
        if tensor.name in factors:
            tensor.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(tensor) * factors[tensor.name], tensor.name))


def halve(graph: onnx.GraphProto, weight: onnx.TensorProto) -> None:
    """Stores a weight in half precision. Bytes would be too coarse: they change real readings."""
    name = weight.name
    weight.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weight).astype(np.float16), f"{name}.half"))
    graph.node.insert(0, onnx.helper.make_node("Cast", [f"{name}.half"], [name], to=onnx.TensorProto.FLOAT))
