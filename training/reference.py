"""Writes what PyTorch computes with the shipped weights, for the test that holds the fixed-point networks to it.

A file is a picture and then the network's output, channel by channel, all in half precision.
"""

import argparse
from pathlib import Path

import torch

from restore import restore
from tasks import MAP, RIBBON, TASKS, UNIT
from train import Samples

ROOT = Path(__file__).parent.parent
# The height and width of each network's stored samples, and of the part that the test uses.
SIZES = {"line": (RIBBON, (24, 64)), "detector": ((MAP, MAP), (64, 96))}
# Fixed point stops here. Only the scores of hopeless classes go beyond.
LARGEST = 128


@torch.no_grad()
def write(name: str, folder: Path) -> None:
    task, ((height, width), (rows, columns)) = TASKS[name], SIZES[name]
    network, records = task.network(), Samples(folder, task).batch()
    pictures = records[:, : height * width].reshape(-1, 1, height, width)[:, :, :rows, :columns].float() / UNIT
    restore(network, ROOT / f"models/{name}.onnx", lambda: network(pictures))
    picture = pictures[pictures.abs().mean((1, 2, 3)).argmax()].half()
    output = network.eval()(picture.float()[None]).clamp(-LARGEST, LARGEST)
    values = torch.cat([picture.flatten(), output.flatten().half()])
    (ROOT / f"tests/networks/{name}.f16").write_bytes(values.numpy().tobytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the samples, from which the pictures are taken")
    for network_name in TASKS:
        write(network_name, parser.parse_args().folder)
