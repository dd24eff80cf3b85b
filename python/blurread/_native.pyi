from typing import Literal, Self, TypeAlias, final

from ._errors import Error
from ._options import Choices

__all__ = [
    "VERSION",
    "Frame",
    "LiveReader",
    "Pack",
    "Reader",
    "Reading",
    "Recording",
    "Watch",
    "accept_any_certificate",
    "listen_on",
    "wait_for_workers",
]

VERSION: str

# With its page, its start and end, and its omissions.
_Passage: TypeAlias = tuple[Reading, int | None, float | None, float | None, list[str]]

@final
class Frame:
    @staticmethod
    def from_buffer(array: memoryview, bgr: bool) -> Frame: ...
    @staticmethod
    def from_arrow(array: object, width: int, height: int, channels: int) -> Frame: ...

@final
class Pack:
    @staticmethod
    def find(name: str | None) -> Pack | None: ...

@final
class Reader:
    def __new__(cls, choices: Choices) -> Self: ...
    def is_film(self, pictures: list[Frame]) -> bool: ...

@final
class Reading:
    @property
    def text(self) -> str: ...
    def json(self, member: Literal["lines", "frames", "fields"]) -> str: ...

@final
class LiveReader:
    def __new__(cls, reader: Reader) -> Self: ...
    def push(self, frame: Frame) -> Reading: ...

@final
class Recording:
    def __new__(cls, reader: Reader, path: str | None, is_film: bool | None) -> Self: ...
    def add(self, frame: Frame) -> bool: ...
    def finish(self) -> list[tuple[str | None, list[_Passage | Error]]]: ...
    def cancel(self) -> None: ...

@final
class Watch:
    def __new__(cls, reader: Reader, source: str) -> Self: ...
    @property
    def url(self) -> str | None: ...
    def next(self) -> tuple[Reading, int | None, float | None, float | None] | Error | None: ...
    def close(self) -> None: ...

def accept_any_certificate() -> None: ...
def listen_on(address: str) -> None: ...
def wait_for_workers() -> None: ...
