"""Measures a built program on the real pictures that were kept out of training.

It prints the share of each set's strings that is read, how often a shift of one pixel changes a reading, and how far
the confidences are off.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

# Some labels are wrong, so no reading is taken to be surer than this.
SUREST = 0.97
SURE = 0.9
Reading = dict[str, Any]


def plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def labels(folder: Path) -> dict[Path, list[str]]:
    records = map(json.loads, (folder / "labels.jsonl").read_text().splitlines())
    return {folder / record["image"]: [plain(item["text"]) for item in record["items"]] for record in records}


def read(blurread: Path, pictures: list[Path]) -> list[Reading]:
    output = subprocess.run([blurread, "read", "--json", "--pack", "none", *pictures], capture_output=True).stdout
    found = {Path(reading["source"]): reading for reading in map(json.loads, output.splitlines())}
    return [found.get(picture, {"text": "", "lines": []}) for picture in pictures]


def crops(blurread: Path, folder: Path) -> list[tuple[float, bool]]:
    """For each crop, the confidence of its least sure line, and whether it is read exactly."""
    wanted = labels(folder)
    return [
        (min((line["confidence"] for line in reading["lines"]), default=0), plain(reading["text"]) == text)
        for reading, [text] in zip(read(blurread, list(wanted)), wanted.values(), strict=True)
    ]


def found_strings(readings: list[Reading], wanted: Iterable[list[str]]) -> list[bool]:
    """For each string of three characters or more, whether its scene's reading has it."""
    pairs = zip(readings, wanted, strict=True)
    return [text in plain(reading["text"]) for reading, texts in pairs for text in texts if len(text) >= 3]


def instability(blurread: Path, pictures: list[Path], readings: list[Reading]) -> str:
    """What changes in the pictures' readings when the first row and column are cut off."""
    with tempfile.TemporaryDirectory() as scratch:
        shifted = [Path(scratch, f"{number}.png") for number in range(len(pictures))]
        for picture, path in zip(map(Image.open, pictures), shifted, strict=True):
            picture.crop((1, 1, *picture.size)).save(path)
        pairs = list(zip(readings, read(blurread, shifted), strict=True))
    lost = [
        word["text"] not in after["text"].split()
        for before, after in pairs + [pair[::-1] for pair in pairs]
        for line in before["lines"]
        for word in line["words"]
        if word["confidence"] >= SURE
    ]
    changed = sum(before["text"] != after["text"] for before, after in pairs)
    return f"a shift changes {changed} of {len(pairs)} pictures, and {np.mean(lost):.1%} of {len(lost)} sure words"


def best_factor(outcomes: list[tuple[float, bool]]) -> float:
    """The power of the confidences that best explains which readings are right."""
    confidences, right = np.array([outcome for outcome in outcomes if outcome[0] > 0]).T
    factors = np.arange(0.3, 3, 0.05)
    expected = (confidences ** factors[:, None]).clip(1 - SUREST, SUREST)
    return float(factors[np.log(np.where(right > 0, expected, 1 - expected)).sum(1).argmax()])


def main(blurread: Path, folder: Path) -> None:
    outcomes = {name: crops(blurread, folder / name) for name in ("crops", "receipts") if (folder / name).exists()}
    for name, found in outcomes.items():
        sure = [right for confidence, right in found if confidence >= SURE]
        print(f"{name}: {np.mean([right for _, right in found]):.1%} of {len(found)}, {np.mean(sure):.1%} when sure")
    if (folder / "streets").exists():
        wanted = labels(folder / "streets")
        readings = read(blurread, list(wanted))
        strings = found_strings(readings, wanted.values())
        print(f"streets: {np.mean(strings):.1%} of {len(strings)}; {instability(blurread, list(wanted), readings)}")
    if "crops" in outcomes:
        factor = best_factor(outcomes["crops"])
        print(f"the confidences are best raised to a further power of {factor:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blurread", type=Path, help="a program built from this checkout")
    parser.add_argument("folder", type=Path, help="the `validation` folder that prepare.py wrote")
    arguments = parser.parse_args()
    main(arguments.blurread, arguments.folder)
