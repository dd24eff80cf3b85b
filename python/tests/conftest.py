import subprocess
from pathlib import Path

import numpy as np
import onnx
import pytest
from kit import OTHER, TEXT, film, mjpeg
from onnx.helper import make_graph, make_model, make_node, make_opsetid, make_tensor_value_info


@pytest.fixture(autouse=True)
def no_user_files(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("BLURREAD_PACKS", str(tmp_path / "packs"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))


@pytest.fixture(scope="session")
def clip(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Two texts, one after the other."""
    return mjpeg(tmp_path_factory.mktemp("clip") / "clip.mjpeg", film(TEXT, OTHER))


@pytest.fixture(scope="session")
def video(clip: Path) -> Path:
    path = clip.with_suffix(".mkv")
    subprocess.run(["ffmpeg", "-loglevel", "error", "-i", clip, "-c", "copy", path], check=True)
    return path


@pytest.fixture
def pack(tmp_path: Path) -> Path:
    """Two networks with PP-OCR's inputs and outputs. One marks dark ink, and the other reads each stroke as 一."""

    def save(name: str, height: int | str, nodes: list[onnx.NodeProto], **weights: np.ndarray) -> None:
        constants = [onnx.numpy_helper.from_array(value.astype(np.float32), key) for key, value in weights.items()]
        picture = make_tensor_value_info("x", onnx.TensorProto.FLOAT, ["batch", 3, height, "width"])
        graph = make_graph(nodes, name, [picture], [onnx.ValueInfoProto(name="y")], constants)
        model = make_model(graph, opset_imports=[make_opsetid("", 13)])
        onnx.helper.set_model_props(model, {"character": "一"})
        onnx.save(model, folder / name)

    (folder := tmp_path / "strokes").mkdir()
    darkness = np.full((1, 3, 1, 1), -10)
    ink = [make_node("Conv", ["x", "darkness"], ["dark"], kernel_shape=[1, 1]), make_node("Sigmoid", ["dark"], ["ink"])]
    spread = make_node("MaxPool", ["ink"], ["y"], kernel_shape=[13, 33], pads=[6, 16, 6, 16], strides=[1, 1])
    save("det.onnx", "height", [*ink, spread], darkness=darkness)
    decide = [
        make_node("MaxPool", ["ink"], ["columns"], kernel_shape=[48, 8], strides=[48, 8]),
        make_node("Conv", ["columns", "gains", "biases"], ["scores"], kernel_shape=[1, 1]),
        make_node("ReduceMax", ["scores"], ["row"], axes=[2], keepdims=0),
        make_node("Transpose", ["row"], ["steps"], perm=[0, 2, 1]),
        make_node("Softmax", ["steps"], ["y"], axis=2),
    ]
    # The classes are the blank, the stroke and the space.
    gains, biases = np.reshape([0, 40, 0], (3, 1, 1, 1)), np.array([0, -20, -20])
    save("rec.onnx", 48, ink + decide, darkness=darkness, gains=gains, biases=biases)
    return folder
