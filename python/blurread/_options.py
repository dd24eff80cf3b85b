"""The options that `read`, `LiveReader` and `watch` share, and their checks."""

import operator
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, SupportsIndex, TypedDict, cast

from . import _native
from ._errors import BadTypeError, BadValueError, wrong_type
from ._reading import Novelty

FilePath = str | os.PathLike[str]

_MAX_FRAMES = 64
_MAX_COORDINATE = 2**32 - 1

# The last pack that was opened, by all that decides which one that is. Opening one takes longer than reading with it.
_packs: dict[tuple[str | None, ...], _native.Pack] = {}


class Options(TypedDict, total=False):
    """The keyword arguments, named as the command's flags are. None means the default."""

    reader: Literal["auto", "network", "two-step", "subspace", "syntactic"] | None
    """Which recogniser reads."""
    model: FilePath | Iterable[FilePath] | None
    """One or more models from `blurread train`, used beside the embedded ones."""
    pack: FilePath | None
    """A PP-OCR pack's name or folder, or "none". By default an installed one is used. Nothing is downloaded."""
    profile: FilePath | None
    """A camera's profile, from `blurread calibrate`."""
    only: str | None
    """Reads every character as the likeliest of these. Spaces stay."""
    region: Iterable[SupportsIndex] | None
    """Reads only this rectangle: x, y, width and height, in pixels."""
    field: str | Iterable[str] | None
    """One or more values to pick out, each as "NAME[@X,Y,W,H][=PATTERN]"."""
    fields: FilePath | Iterable[str] | Mapping[str, str] | None
    """A file of fields that the window has saved, or a list as for `field`, or patterns by name."""
    once: bool | None
    """Gives each value of a field only the first time."""
    frames: SupportsIndex | None
    """How many frames are read together, from 1 to 64. By default ten, or all of a short clip."""
    bgr: bool | None
    """Says that arrays have blue first, as OpenCV's do. It does not apply to PIL images or files."""


@dataclass(frozen=True)
class Choices:
    """The options in the form that the native reader takes."""

    method: str
    models: list[str]
    pack: _native.Pack | None
    profile: str | None
    only: str
    region: list[int] | None
    field_file: str | None
    fields: list[str]
    frames: int


class Settings:
    """Options that have been checked, with their files opened."""

    def __init__(self, options: Mapping[str, object]) -> None:
        for name in options:
            if name not in Options.__annotations__:
                raise BadTypeError(f"{name}: there is no such option; there are {', '.join(Options.__annotations__)}")
        given = {name: value for name, value in options.items() if value is not None}
        field_file, fields = _fields(given.get("fields", ()))
        fields += [checked_text("field", it) for it in _one_or_more("field", given.get("field", ()))]
        self.bgr = flag("bgr", given.get("bgr"))
        self.novelty = Novelty() if flag("once", given.get("once")) else None
        if self.novelty and not fields and not field_file:
            raise BadValueError("once: it needs a field; add field='NAME=PATTERN'")
        choices = Choices(
            method=checked_text("reader", given.get("reader", "auto")),
            models=[path_text("model", it) for it in _one_or_more("model", given.get("model", ()))],
            profile=path_text("profile", given["profile"]) if "profile" in given else None,
            only=checked_text("only", given.get("only", "")),
            region=_region(given["region"]) if "region" in given else None,
            field_file=field_file,
            fields=fields,
            frames=whole_number("frames", given["frames"], 1, _MAX_FRAMES) if "frames" in given else 0,
            pack=_pack(path_text("pack", given["pack"]) if "pack" in given else None),
        )
        self.reader = _native.Reader(choices)


def flag(name: str, value: object) -> bool:
    if getattr(value, "shape", None) or value not in (True, False, None):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def path_text(name: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type(name, "a path", path)
    try:
        if b"\0" not in os.fsencode(path):
            return os.fsdecode(path)
    except UnicodeError:
        pass
    raise BadValueError(f"{name}: the path holds a character that no file's name can have")


def checked_text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    if value.encode(errors="replace").decode() != value:
        raise BadValueError(f"{name}: it is not valid Unicode")
    return value


def _one_or_more(name: str, value: object) -> Iterable[object]:
    if isinstance(value, str | os.PathLike):
        return [value]
    if isinstance(value, Mapping):
        return [f"{checked_text(name, key)}={checked_text(name, pattern)}" for key, pattern in value.items()]
    if not isinstance(value, Iterable):
        raise wrong_type(name, "a str or a list", value)
    return value


def _fields(fields: object) -> tuple[str | None, list[str]]:
    if not isinstance(fields, str | os.PathLike):
        return None, [checked_text("fields", it) for it in _one_or_more("fields", fields)]
    path = path_text("fields", fields)
    if "=" in path and not Path(path).exists():
        raise BadValueError(f"fields: a str names a file of fields; for one field, write field={path!r}")
    return path, []


def whole_number(name: str, value: object, least: int, most: int) -> int:
    try:
        number = operator.index(cast(SupportsIndex, value))
    except TypeError:
        raise wrong_type(name, "a whole number", value) from None
    if not least <= number <= most:
        raise BadValueError(f"{name}: expected a number from {least} to {most}, not {number}")
    return number


def _region(region: object) -> list[int]:
    expected = "four whole numbers, such as (10, 20, 300, 100)"
    if isinstance(region, str) or not isinstance(region, Iterable) or getattr(region, "shape", None) == ():
        raise wrong_type("region", expected, region)
    numbers = [whole_number("region", it, 0, _MAX_COORDINATE) for it in region]
    if len(numbers) != 4:
        raise BadValueError(f"region: expected {expected}, not {len(numbers)}")
    if 0 in numbers[2:]:
        raise BadValueError("region: the width and height must be above zero")
    return numbers


def _pack(name: str | None) -> _native.Pack | None:
    key = (name, name and os.path.realpath(name), os.environ.get("BLURREAD_PACKS"))
    pack = _packs.get(key) or _native.Pack.find(name)
    if pack is not None:
        _packs.clear()
        _packs[key] = pack
    return pack
