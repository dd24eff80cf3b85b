"""Lists real labelled pictures for the sample writer, and keeps a tenth of them out for validation.

A line of a list has a picture's path, and then the text and the corners of each of its boxes, with tabs between.
"""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

from PIL import Image


@dataclass(frozen=True)
class Picture:
    path: Path
    # The text and the corners of each box.
    boxes: list[tuple[str, str]]


def rows(path: Path) -> list[str]:
    return [row for row in path.read_text("utf-8-sig").splitlines() if row]


def texts(folder: Path) -> dict[str, str]:
    """Each picture's name and text, from a gt.txt as in ICDAR 2015."""
    labels = (row.split(", ", 1) for row in rows(folder / "gt.txt"))
    return {name: quoted.strip()[1:-1].replace('\\"', '"').strip() for name, quoted in labels}


def crops(folder: Path) -> list[Picture]:
    """Pictures of one word each, with its corners in coords.txt."""
    corners = dict(row.split(",", 1) for row in rows(folder / "coords.txt"))
    return [Picture(folder / name, [(text, corners[name])]) for name, text in texts(folder).items()]


def receipt_lines(folder: Path) -> list[Picture]:
    """Pictures that one line fills. Its spaces are left out, since their labels are unreliable."""

    def corners(path: Path) -> str:
        right, bottom = (length - 1 for length in Image.open(path).size)
        return f"0,0,{right},0,{right},{bottom},0,{bottom}"

    return [
        Picture(folder / name, [(text.replace(" ", ""), corners(folder / name))])
        for name, text in texts(folder).items()
    ]


def scenes(folder: Path) -> list[Picture]:
    """N.jpg, and N.txt with eight numbers and the text of each box."""
    paths = sorted(folder.glob("*.jpg"), key=lambda path: int(path.stem))
    fields = ([row.split(",", 8) for row in rows(path.with_suffix(".txt"))] for path in paths)
    return [
        Picture(path, [(box[8], ",".join(box[:8])) for box in boxes]) for path, boxes in zip(paths, fields, strict=True)
    ]


def split(pictures: list[Picture], folder: Path, name: str) -> list[str]:
    """The list to train on. The last tenth goes to `validation`, since neighbours share a photograph or a receipt."""
    kept = len(pictures) * 9 // 10
    for part, chosen in ((name, pictures[:kept]), (f"validation/{name}", pictures[kept:])):
        (folder / part).mkdir(parents=True, exist_ok=True)
        for picture in chosen:
            shutil.copy(picture.path, folder / part)
    labels = "".join(json.dumps(label(picture)) + "\n" for picture in pictures[kept:])
    (folder / "validation" / name / "labels.jsonl").write_text(labels)
    return ["\t".join([f"{name}/{it.path.name}", *map("\t".join, it.boxes)]) for it in pictures[:kept]]


def label(picture: Picture) -> dict[str, object]:
    def quad(corners: str) -> list[tuple[int, int]]:
        numbers = [round(float(number)) for number in corners.split(",")]
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    return {"image": picture.path.name, "items": [{"text": text, "quad": quad(box)} for text, box in picture.boxes]}
