"""Print to read, and ways to run the command and other interpreters. The print is large, so no reading is in doubt."""

import io
import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parents[2]
FORMATS = ROOT / "tests/formats"
COMMAND = os.environ.get("BLURREAD", ROOT / "target/release/blurread")

TEXT = "Best before March"
OTHER = "Keep in the dark"

# Seconds after which something is taken to hang.
PATIENCE = 120


def picture(text: str = TEXT, shift: int = 0, ink: str = "navy", paper: str = "wheat") -> Image.Image:
    image = Image.new("RGB", (480, 160), paper)
    ImageDraw.Draw(image).text((40 + shift, 30), text, ink, ImageFont.load_default(36), spacing=24)
    return image


def pixels(text: str = TEXT) -> np.ndarray:
    return np.array(picture(text))


def film(*texts: str, each: int = 20) -> list[Image.Image]:
    return [picture(text, number % 3) for text in texts for number in range(each)]


def jpeg(image: Image.Image) -> bytes:
    image.save(encoded := io.BytesIO(), "JPEG", quality=95)
    return encoded.getvalue()


def mjpeg(path: Path, frames: list[Image.Image]) -> Path:
    path.write_bytes(b"".join(map(jpeg, frames)))
    return path


def command(*arguments: object) -> str:
    return subprocess.run([COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True, timeout=PATIENCE).stdout


def command_json(*arguments: object) -> list[dict[str, Any]]:
    return [json.loads(line) for line in command(*arguments, "--json").splitlines()]


def python(*arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs another interpreter, which can import this module, and must succeed."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE, env=environment
    )
    assert done.returncode == 0, done.stderr
    return done


def script(source: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    return python("-c", "import blurread, kit, os, sys, time\n" + textwrap.dedent(source), *arguments)


def strokes() -> Image.Image:
    """What the fixture `pack` reads as 一一一一."""
    image = Image.new("L", (480, 160), 255)
    for left in range(100, 300, 56):
        ImageDraw.Draw(image).rectangle((left, 76, left + 31, 81), 0)
    return image
