"""The exceptions. Each is an `Error`, and also the built-in one that Python's own functions would raise."""

from collections.abc import Sequence
from errno import ENOENT
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._reading import Reading


class Error(Exception):
    """A failure, with a message that names the file, the stream or the option, and the cause."""

    __module__ = "blurread"

    kind: str = "other"
    """One of not-found, permission-denied, unsupported, invalid, encrypted, too-large, unavailable and other."""

    readings: "Sequence[Reading]" = ()
    """What `read` could still read of a video that is cut off, or of a document with a damaged page."""

    def __init__(self, message: str, kind: str | None = None) -> None:
        super().__init__(message)
        if kind is not None:
            self.kind = kind


class NotFoundError(Error, FileNotFoundError):
    """There is no such file or folder."""

    kind = "not-found"
    errno = ENOENT


class BadTypeError(Error, TypeError):
    """An argument is of the wrong type."""

    kind = "invalid"


class BadValueError(Error, ValueError):
    """An argument has the wrong shape or value."""

    kind = "invalid"


def wrong_type(name: str, expected: str, found: object) -> BadTypeError:
    """Names only the type of what was found, since its value may hold a password."""
    return BadTypeError(f"{name}: expected {expected}, not {'None' if found is None else type(found).__name__}")
