"""A file, a picture or a run of frames, read from end to end."""

import logging
import os
from collections.abc import Iterable
from typing import Unpack

from . import _native
from ._errors import BadValueError, Error, wrong_type
from ._frames import EXPECTED, Frame, is_frame, native_frame
from ._options import FilePath, Options, Settings, path_text
from ._reading import Reading

_log = logging.getLogger("blurread")


def read(source: FilePath | Frame | Iterable[Frame], **options: Unpack[Options]) -> list[Reading]:
    """Reads as the command `blurread read` does: a reading for each picture or page, and for each text of a film.

    `source` is the path of a picture, a PDF, a video or a folder of frames; or an array or a PIL image; or consecutive
    frames of one film, as a list, a generator or an array of the shape N×H×W×C. See `Options` for the rest.

    A missing file raises `FileNotFoundError`, and every failure `Error`. A damaged frame is logged and skipped.
    """
    is_path = isinstance(source, str | os.PathLike)
    path, frames = (path_text("source", source), ()) if is_path else (None, _frames_of(source))
    settings = Settings(options)
    recording = _native.Recording(settings.reader, path)
    try:
        for frame in frames:
            if not recording.add(native_frame(frame, settings.bgr)):
                break
        outcomes = recording.finish()
    finally:
        recording.cancel()
    if not outcomes:
        raise BadValueError(f"{path or 'source'}: it has no frames")

    readings, errors = [], []
    for outcome in outcomes:
        if isinstance(outcome, Error):
            errors.append(outcome)
            continue
        contents, page, start, end, omissions = outcome
        readings.append(
            Reading(settings.novelty.of(contents) if settings.novelty else contents, path, page, start, end)
        )
        for omission in omissions:
            _log.warning("%s: %s", path, omission)

    # An error that comes last has ended the file early, and a damaged page is text lost. Other frames make up for one.
    if errors and (outcomes[-1] is errors[-1] or any(reading.page for reading in readings)):
        failure = errors[-1] if outcomes[-1] is errors[-1] else errors[0]
        failure.readings = readings
        raise failure
    if errors:
        _log.warning("%s; frames skipped: %d", errors[0], len(errors))
    return readings


def _frames_of(source: object) -> Iterable[object]:
    if is_frame(source) and (getattr(source, "ndim", None) != 4 or isinstance(source, memoryview)):
        return [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or hasattr(source, "fileno"):
        raise wrong_type("source", f"a path, {EXPECTED}, or a list of frames", source)
    return source
