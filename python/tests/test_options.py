"""Each option does what its flag does."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
from kit import FORMATS, TEXT, command_json, film, mjpeg, pixels, strokes

import blurread

LABEL = f"{TEXT}\nTotal 84.50"


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"reader": "two-step"}, ["--reader", "two-step"]),
        (
            {"reader": "subspace", "model": FORMATS / "v2.model"},
            ["--reader", "subspace", "--model", FORMATS / "v2.model"],
        ),
        ({"profile": FORMATS / "profile-v1.ron"}, ["--profile", FORMATS / "profile-v1.ron"]),
        ({"only": "0123456789."}, ["--only", "0123456789."]),
        ({"region": np.array([0, 85, 480, 75])}, ["--region", "0,85,480,75"]),
        ({"frames": 2}, ["--frames", "2"]),
        ({"field": ["a=number", "b@0,0,480,85"]}, ["--field", "a=number", "--field", "b@0,0,480,85"]),
        ({"fields": {"a": r"Total (\S+)"}}, ["--field", r"a=Total (\S+)"]),
        ({"fields": FORMATS / "fields-v1.ron"}, ["--fields", FORMATS / "fields-v1.ron"]),
    ],
)
def test_an_option_is_its_flag(options: dict[str, Any], flags: list[object], tmp_path: Path) -> None:
    path = mjpeg(tmp_path / "label.mjpeg", film(LABEL, each=6))
    readings = blurread.read(path, **options)
    assert [reading.to_dict() for reading in readings] == command_json("read", path, *flags)
    assert readings != blurread.read(path)


def test_once_gives_a_value_only_the_first_time() -> None:
    frames = film("Total 84.50", "Total 23.75", "Total 84.50")

    def values(once: bool) -> list[str]:
        return [it.value for reading in blurread.read(frames, field="total=number", once=once) for it in reading.fields]

    assert (values(once=False), values(once=True)) == (["84.50", "23.75", "84.50"], ["84.50", "23.75"])


def test_a_pack_is_found_by_its_folder_by_its_name_and_by_default(pack: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def has_read(**options: str | Path) -> bool:
        return "一" in blurread.read(strokes(), **options)[0].text

    assert has_read(pack=pack)
    assert not has_read()
    monkeypatch.setenv("BLURREAD_PACKS", str(pack.parent))
    assert has_read(pack=pack.name)
    assert has_read()
    assert not has_read(pack="none")


def test_none_is_the_default() -> None:
    assert blurread.read(pixels(), **dict.fromkeys(blurread.Options.__annotations__)) == blurread.read(pixels())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"language": "en"}, "language: there is no such option; there are reader, "),
        ({"reader": "best"}, "reader: expected auto, "),
        ({"region": (1, 2, 3)}, "region: expected four"),
        ({"region": (0, 0, 0, 9)}, "above zero"),
        ({"region": (-1, 0, 9, 9)}, "not -1"),
        ({"region": (0.5, 0, 9, 9)}, "not float"),
        ({"region": (900, 0, 9, 9)}, "outside the 480×160 picture"),
        ({"field": "a@900,0,9,9"}, "field `a` lies outside"),
        ({"frames": np.array(2.5)}, "frames: expected a whole number"),
        ({"frames": 0}, "from 1 to 64"),
        ({"frames": 10**30}, "from 1 to 64"),
        ({"field": "a=("}, "field `a`"),
        ({"field": ["a", "a"]}, "two of this name"),
        ({"fields": "a=number"}, "write field='a=number'"),
        ({"once": True}, "needs a field"),
        ({"only": "一"}, "no model knows"),
        ({"only": "\ud800"}, "not valid Unicode"),
        ({"bgr": "no"}, "bgr: expected True or False, not str"),
        ({"model": 7}, "model: expected"),
        ({"model": "a\0b"}, "no file's name"),
        ({"model": __file__}, "test_options.py"),
        ({"model": FORMATS / "syntactic-v1.model"}, "only the syntactic reader"),
        ({"profile": "absent.ron"}, "absent.ron"),
        ({"pack": "absent"}, "no such folder or pack"),
    ],
)
def test_a_bad_option_is_explained(options: dict[str, Any], message: str, clip: Path) -> None:
    for call in (
        lambda: blurread.read(pixels(), **options),
        lambda: blurread.LiveReader(**options).push(pixels()),
        lambda: next(blurread.watch(clip, **options)),
    ):
        with pytest.raises(blurread.Error) as caught:
            call()
        assert message in str(caught.value)
