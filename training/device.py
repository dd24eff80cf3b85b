"""Where training runs, and in what precision."""

from pathlib import Path

import torch
from torch import Tensor, nn

HAS_GPU = torch.cuda.is_available()
DEVICE = torch.device("cuda" if HAS_GPU else "cpu")
# Without instructions for it, bfloat16 is many times slower than single precision.
HAS_BFLOAT16 = HAS_GPU or (Path("/proc/cpuinfo").exists() and "_bf16" in Path("/proc/cpuinfo").read_text())


def run(network: nn.Module, pictures: Tensor) -> Tensor:
    with torch.autocast(DEVICE.type, torch.bfloat16, enabled=HAS_BFLOAT16):
        result: Tensor = network(pictures.contiguous(memory_format=torch.channels_last))
    return result.float()
