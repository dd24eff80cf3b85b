"""Writes what PyTorch computes with the shipped weights, for the test that holds the fixed-point networks to it.

A file is a picture and then the network's output, channel by channel, all in half precision.
"""

import argparse
from pathlib import Path

import torch

from restore import restore
from tasks import TASKS, Task

ROOT = Path(__file__).parent.parent
# The test uses no more of a picture than this height and width.
HEIGHT, WIDTH = 64, 96
# Fixed point stops here. Only the scores of hopeless classes go beyond.
LARGEST = 128


@torch.no_grad()
def write(task: Task, folder: Path) -> None:
    pictures = task.pictures(task.records(folder))[:, :, :HEIGHT, :WIDTH]
    picture = pictures[pictures.abs().mean((1, 2, 3)).argmax()].half()
    for stem, make in task.networks.items():
        restore(network := make(), ROOT / f"models/{stem}.onnx", pictures)
        output = network.eval()(picture.float()[None]).clamp(-LARGEST, LARGEST)
        values = torch.cat([picture.flatten(), output.flatten().half()])
        (ROOT / f"tests/networks/{stem}.f16").write_bytes(values.numpy().tobytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the samples, from which the pictures are taken")
    for name in ("reading", "lettering", "detection"):
        write(TASKS[name], parser.parse_args().folder)
