"""Writes a network as ONNX, with its weights in half precision."""

import copy
import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import nn


def export(network: nn.Module, path: Path) -> None:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            copy.deepcopy(network).to(memory_format=torch.contiguous_format).eval(),
            (torch.zeros(1, 1, 24 if "line" in path.stem else 64, 64),),
            buffer,
            input_names=["picture"],
            output_names=["scores"],
            dynamic_axes={"picture": {2: "height", 3: "width"}, "scores": {2: "rows", 3: "columns"}},
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    for weight in model.graph.initializer:
        if len(weight.dims) == 4:
            name = weight.name
            weight.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weight).astype(np.float16), f"{name}.half"))
            model.graph.node.insert(0, onnx.helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT))
    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    partial.replace(path)
