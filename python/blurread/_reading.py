"""What was read, where, and how surely. The names are those of the command's JSON."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, Self

Point = tuple[float, float]
"""Pixels to the right and down, with whole numbers at pixel centres."""

Quad = tuple[Point, Point, Point, Point]
"""The corners with the text upright: top left, top right, bottom right, bottom left."""

_Object = dict[str, Any]
_Member = Literal["lines", "frames", "fields"]

_MEMBERS: tuple[_Member, ...] = ("lines", "frames", "fields")
_ORIGIN = ("source", "page", "start", "end", "time", "frame")


@dataclass(frozen=True, slots=True)
class Character:
    """One character of a line, with the estimated probability that it is right."""

    text: str
    confidence: float
    quad: Quad = field(repr=False)


@dataclass(frozen=True, slots=True)
class Word:
    """The characters between two spaces, with the estimated probability that all of them are right."""

    text: str
    confidence: float
    quad: Quad = field(repr=False)


@dataclass(frozen=True, slots=True)
class Line:
    """A line, or a row of a table. Its confidence is the share of it expected to lie in words that are wholly right."""

    text: str
    confidence: float
    quad: Quad = field(repr=False)
    words: list[Word] = field(repr=False)
    characters: list[Character] = field(repr=False)


@dataclass(frozen=True, slots=True)
class FieldValue:
    """What a field says, with the spaces and hyphens that it is printed with."""

    name: str
    value: str
    confidence: float
    quad: Quad = field(repr=False)


class Blur(NamedTuple):
    """A straight smear: its length in pixels, and its degrees from +x towards +y, in [0, 180)."""

    extent: float
    angle: float


class Motion(NamedTuple):
    """How far the block with most text moved since the frame before, and how it was smeared, where known."""

    shift: Point | None
    blur: Blur | None


class _Contents(Protocol):
    @property
    def text(self) -> str: ...
    def json(self, member: _Member) -> str: ...


@dataclass(frozen=True)
class _Stored:
    """Stands in for the native reading, which cannot be pickled or changed."""

    text: str
    members: dict[_Member, str]

    @classmethod
    def of(cls, contents: _Contents) -> Self:
        return cls(contents.text, {member: contents.json(member) for member in _MEMBERS})

    def json(self, member: _Member) -> str:
        return self.members[member]


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """The text of a picture, of a page, of a film from one change to the next, or of a live frame.

    Places are in the pixels of the last frame that showed them. An attribute that does not apply is None.
    """

    _contents: _Contents
    source: str | None = None
    """The path that `read` was given, or that of a file in a folder that is read alone."""
    page: int | None = None
    """From 1, in a file of several pages."""
    start: float | None = None
    """The second at which the text came into view, in a video."""
    end: float | None = None
    """The second at which it left."""
    time: float | str | None = None
    """From `watch`: seconds into a recording, or for a live source the time as RFC 3339 has it."""
    frame: int | None = None
    """From `watch`: the latest frame's number, from 0."""

    @property
    def text(self) -> str:
        """The lines in reading order, with a line feed between them."""
        return self._contents.text

    @cached_property
    def lines(self) -> list[Line]:
        """The same lines with their places, words and characters."""
        return [
            Line(
                *_placed(line),
                [Word(*_placed(word)) for word in line["words"]],
                [Character(*_placed(character)) for character in line["characters"]],
            )
            for line in self._member("lines")
        ]

    @cached_property
    def fields(self) -> list[FieldValue]:
        """The fields' values. One that cannot be read surely has none, and one that matches in several places more."""
        return [FieldValue(it["name"], it["value"], it["confidence"], _quad(it)) for it in self._member("fields")]

    @cached_property
    def frames(self) -> list[Motion]:
        """How the text moved, for each frame."""
        return [
            Motion(it["shift"] and (it["shift"][0], it["shift"][1]), it["blur"] and Blur(**it["blur"]))
            for it in self._member("frames")
        ]

    def to_dict(self) -> dict[str, Any]:
        """The object that the command's `--json` prints, as plain dictionaries and lists."""
        return {"text": self.text, **{it: self._member(it) for it in _MEMBERS}, **self._origin()}

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        fields = {"fields": self.fields} if self.fields else {}
        shown = {"text": self.text, **fields, **self._origin()}
        return f"Reading({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Reading) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.text, *self._origin().values()))

    def __getstate__(self) -> _Object:
        return {"_contents": _Stored.of(self._contents), **self._origin()}

    def _member(self, name: _Member) -> list[_Object]:
        objects: list[_Object] = json.loads(self._contents.json(name))
        return objects

    def _origin(self) -> _Object:
        return {name: getattr(self, name) for name in _ORIGIN if getattr(self, name) is not None}


class Novelty:
    """The option `once`: takes from each reading the fields' values that an earlier one has had."""

    def __init__(self) -> None:
        self._seen: dict[tuple[str, str], _Object] = {}

    def of(self, contents: _Contents) -> _Contents:
        values = json.loads(contents.json("fields"))
        # `setdefault` is atomic, so threads that share a reader cannot both be first.
        news = [it for it in values if self._seen.setdefault((it["name"], it["value"]), it) is it]
        if len(news) == len(values):
            return contents
        return _Stored(contents.text, {**_Stored.of(contents).members, "fields": json.dumps(news)})


def _quad(placed: _Object) -> Quad:
    first, second, third, fourth = ((x, y) for x, y in placed["quad"])
    return first, second, third, fourth


def _placed(text: _Object) -> tuple[str, float, Quad]:
    return text["text"], text["confidence"], _quad(text)
