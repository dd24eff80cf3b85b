"""A camera or a stream that blurread opens itself."""

import logging
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import ClassVar, Self, SupportsIndex, Unpack

from . import _native
from ._errors import BadValueError, Error, wrong_type
from ._options import FilePath, Options, Settings, checked_text, flag, path_text, whole_number
from ._reading import Reading

_MAX_CAMERA = 2**32 - 1

_log = logging.getLogger("blurread")


class Watch(Iterator[Reading]):
    """The readings of a running source, from `watch`. The end of a `with` block closes it, as does dropping it."""

    def __init__(self, source: str, settings: Settings) -> None:
        self._native = _native.Watch(settings.reader, source)
        self._novelty = settings.novelty
        self._skipped = 0

    @property
    def url(self) -> str | None:
        """For the source "browser", the address for a phone to open. It ends with a secret key."""
        return self._native.url

    def close(self) -> None:
        """Frees the camera and ends the readings. Another thread may call it."""
        self._native.close()

    def __next__(self) -> Reading:
        try:
            while isinstance(item := self._native.next(), Error):
                self._report(item)
        except Error:
            self.close()
            raise
        if item is None:
            raise StopIteration
        contents, frame, seconds, taken = item
        time = _rfc_3339(taken) if taken is not None else seconds and round(seconds, 3)
        return Reading(self._novelty.of(contents) if self._novelty else contents, time=time, frame=frame)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _report(self, trouble: Error) -> None:
        # These are not warnings, since one of those shows the caller's line, and with it a URL's password.
        if trouble.kind != "invalid":
            _log.warning("%s; trying again", trouble)
            return
        self._skipped += 1
        # Ever more seldom, so that a bad stream does not fill the log.
        if self._skipped.bit_count() == 1:
            _log.warning("%s; frames skipped so far: %d", trouble, self._skipped)


class _Network:
    """The two choices that the library keeps for the whole process. A call that would go against one is refused."""

    address: ClassVar[str | None] = None
    is_insecure: ClassVar[bool] = False

    @classmethod
    def choose(cls, source: str, listen: str | None, insecure: bool) -> None:
        if cls.is_insecure and not insecure and source.strip().lower().startswith(("https:", "rtsps:", "rtmps:")):
            raise BadValueError("insecure: this process has used it, and can check no more certificates")
        if listen is not None:
            if cls.address not in (None, listen):
                raise BadValueError(f"listen: this process has chosen {cls.address}, and cannot change it")
            _native.listen_on(listen)
            cls.address = listen
        if insecure:
            _native.accept_any_certificate()
            cls.is_insecure = True


def watch(
    source: FilePath | SupportsIndex, *, listen: str | None = None, insecure: bool = False, **options: Unpack[Options]
) -> Watch:
    """Reads a source as it runs, as `blurread watch` does: a steady reading for each frame, with text or without.

    `source` is a camera's number or name, a URL, a video, a folder of frames, "browser" or "demo". A recording plays at
    its own speed. `listen` is the "ADDRESS:PORT" of the source "browser", and `insecure` accepts any TLS certificate
    from a stream; both hold for the rest of the process. See `Options` for the rest.

    A damaged frame is logged and skipped, and a source that is lost is logged and opened again. One that could never
    be opened raises `Error` in place of its first reading.
    """
    if isinstance(source, str | os.PathLike):
        name = path_text("source", source)
    elif isinstance(source, SupportsIndex) and not getattr(source, "shape", None):
        name = str(whole_number("source", source, 0, _MAX_CAMERA))
    else:
        raise wrong_type("source", "a camera's number, a name, a URL or a path", source)
    settings = Settings(options)
    _Network.choose(name, None if listen is None else checked_text("listen", listen), flag("insecure", insecure))
    return Watch(name, settings)


def _rfc_3339(unix_time: float) -> str:
    return datetime.fromtimestamp(unix_time, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
