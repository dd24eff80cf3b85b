"""Compares a 720p `push` with the Rust call on the same frames. Linux only.

Usage: python push.py RUST_PROGRAM [ROUNDS]

The two sides take turns frame by frame, and their processor times are compared, so that other work cancels out.
"""

import ctypes
import json
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import blurread

SIZE = (1280, 720)
FRAMES = 90
LINE = "Store below 25 degrees and use before March"

Film = NDArray[np.uint8]


def filmed(lines: int) -> Film:
    """A swaying, noisy page, in BGR."""
    page = Image.new("RGB", SIZE, (215, 225, 230))
    for row in range(lines):
        ImageDraw.Draw(page).text((200, 100 + 44 * row), f"{row + 1}. {LINE}", "black", ImageFont.load_default(28))
    random = np.random.default_rng(1)
    frames = []
    for number in range(FRAMES):
        shift = (1, 0, 9 * np.sin(number / 7), 0, 1, 6 * np.cos(number / 5))
        moved = page.transform(
            SIZE, Image.Transform.AFFINE, shift, Image.Resampling.BILINEAR, fillcolor=(215, 225, 230)
        )
        frames.append((np.asarray(moved) + random.normal(0, 2, (*SIZE[::-1], 1))).clip(0, 255).astype(np.uint8))
    return np.stack(frames)


def cpu_clock(process: int) -> int:
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(process, ctypes.byref(clock)):
        raise OSError(error, "the process has no clock")
    return clock.value


def one_round(film: Film, rust: subprocess.Popen[str]) -> tuple[float, float]:
    """The milliseconds that each side takes for a frame. Python's include those of talking to the other."""
    assert rust.stdin and rust.stdout
    clocks = (time.CLOCK_PROCESS_CPUTIME_ID, cpu_clock(rust.pid))
    starts, reader = [time.clock_gettime(clock) for clock in clocks], blurread.LiveReader(bgr=True, pack="none")
    for frame in film:
        text = reader.push(frame).text
        print(file=rust.stdin, flush=True)
        if json.loads(rust.stdout.readline()) != text:
            sys.exit("The two sides read different texts")
    ours, theirs = (
        1e3 * (time.clock_gettime(it) - start) / len(film) for it, start in zip(clocks, starts, strict=True)
    )
    return ours, theirs


def compare(program: str, lines: int, rounds: int) -> None:
    film = filmed(lines)
    with tempfile.NamedTemporaryFile() as file:
        film.tofile(file.name)
        with subprocess.Popen([program, file.name], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as rust:
            # The first round unpacks the models.
            times = [one_round(film, rust) for _ in range(rounds + 1)][1:]
    python, native = map(statistics.median, zip(*times, strict=True))
    ratio = statistics.median(ours / theirs for ours, theirs in times)
    print(f"{lines:2} lines: Python {python:.2f} ms, Rust {native:.2f} ms, ratio {ratio:.3f}")


if __name__ == "__main__":
    for count in (1, 12):
        compare(sys.argv[1], count, int(sys.argv[2]) if sys.argv[2:] else 9)
