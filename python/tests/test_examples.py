"""The examples run, and the package needs nothing beside itself."""

from pathlib import Path

from kit import OTHER, ROOT, TEXT, film, mjpeg, picture, python
from PIL import Image

EXAMPLES = ROOT / "python/examples"


def test_camera(video: Path) -> None:
    assert {TEXT, OTHER} <= set(python(EXAMPLES / "camera.py", video).stdout.splitlines())


def test_meter(tmp_path: Path) -> None:
    path = mjpeg(tmp_path / "meter.mjpeg", film("Total 84.50", each=40))
    assert python(EXAMPLES / "meter.py", path).stdout.split()[1:] == ["84.50"]


def test_boxes(tmp_path: Path) -> None:
    picture().save(page := tmp_path / "page.png")
    assert python(EXAMPLES / "boxes.py", page, boxes := tmp_path / "boxes.png").stdout.split() == TEXT.split()
    assert Image.open(boxes).tobytes() != picture().tobytes()


def test_neither_numpy_nor_pillow_is_needed(clip: Path) -> None:
    source = "import sys; sys.modules.update(numpy=None, PIL=None); import blurread; print(*blurread.read(sys.argv[1]))"
    assert python("-c", source, clip).stdout.strip() == f"{TEXT} {OTHER}"
