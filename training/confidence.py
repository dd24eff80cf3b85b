"""Fits the power that the line network's confidences are raised to, on the real crops that were kept out of training.

It prints the factor for `CALIBRATION` in src/recognize/network.rs that best explains which words are right.
"""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np

# Some labels are wrong, so no reading is taken to be surer than this.
SUREST = 0.97


def plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def outcomes(blurread: Path, folder: Path) -> list[tuple[float, bool]]:
    """The confidence in each crop that is read as one line, and whether it is right."""
    records = map(json.loads, (folder / "labels.jsonl").read_text().splitlines())
    labels = {str(folder / record["image"]): record["items"][0]["text"] for record in records}
    command = [str(blurread), "read", "--json", "--pack", "none", *labels]
    readings = map(json.loads, subprocess.run(command, capture_output=True, text=True).stdout.splitlines())
    return [
        (reading["lines"][0]["confidence"], plain(reading["text"]) == plain(labels[reading["source"]]))
        for reading in readings
        if len(reading["lines"]) == 1
    ]


def best_factor(found: list[tuple[float, bool]]) -> float:
    confidences, right = np.array(found).T
    factors = np.arange(0.3, 3, 0.05)
    expected = (confidences ** factors[:, None]).clip(1 - SUREST, SUREST)
    return float(factors[np.log(np.where(right > 0, expected, 1 - expected)).sum(1).argmax()])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blurread", type=Path, help="a binary with the network in it")
    parser.add_argument("folder", type=Path, help="the `validation` folder that prepare.py wrote")
    arguments = parser.parse_args()
    print(f"{best_factor(outcomes(arguments.blurread, arguments.folder)):.2f}")
