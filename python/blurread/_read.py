"""A file, a folder, a picture or a run of frames, read from end to end."""

import logging
import os
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Literal, NamedTuple, Unpack

from . import _native
from ._errors import BadValueError, Error, wrong_type
from ._frames import EXPECTED, Frame, is_frame, native_frame
from ._options import FilePath, Options, Settings, path_text
from ._reading import Reading

# The most pictures that are looked at to tell a film from photographs.
_MAX_JUDGED_PICTURES = 6

_log = logging.getLogger("blurread")


class _Part(NamedTuple):
    """What was read of one file or film, and why that is not all of it."""

    readings: list[Reading]
    failure: Error | None


def read(
    source: FilePath | Frame | Iterable[Frame],
    *,
    as_: Literal["photographs", "frames"] | None = None,
    **options: Unpack[Options],
) -> list[Reading]:
    """Reads as the command `blurread read` does: a reading for each picture or page, and for each text of a film.

    `source` is the path of a picture, a PDF, a video or a folder; or an array or a PIL image; or several of those
    frames, as a list, a generator or an array of the shape N×H×W×C. `as_` says whether the pictures of a folder or a
    list are separate photographs or the frames of one film. Without it, the first pictures decide.
    See `Options` for the rest.

    A missing file raises `FileNotFoundError`, and every failure `Error`. A damaged frame is logged and skipped.
    """
    if as_ not in (None, "photographs", "frames"):
        raise BadValueError("as_: expected 'photographs' or 'frames'")
    settings = Settings(options)
    # Whoever says how many frames to read together has frames.
    is_film = as_ == "frames" if as_ else True if options.get("frames") else None
    if isinstance(source, str | os.PathLike):
        parts = _read_parts(_native.Recording(settings.reader, path_text("source", source), is_film), (), settings)
    else:
        frames = (native_frame(frame, settings.bgr) for frame in _frames_of(source))
        parts = [
            part
            for film in _films(frames, is_film, settings)
            for part in _read_parts(_native.Recording(settings.reader, None, None), film, settings)
        ]

    readings = [reading for part in parts for reading in part.readings]
    if failures := [part.failure for part in parts if part.failure]:
        for later in failures[1:]:
            failures[0].add_note(str(later))
        failures[0].readings = readings
        raise failures[0]
    return readings


def _frames_of(source: object) -> Iterable[object]:
    if is_frame(source) and (getattr(source, "ndim", None) != 4 or isinstance(source, memoryview)):
        return [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or hasattr(source, "fileno"):
        raise wrong_type("source", f"a path, {EXPECTED}, or a list of frames", source)
    return source


def _films(
    frames: Iterator[_native.Frame], is_film: bool | None, settings: Settings
) -> Iterable[Iterable[_native.Frame]]:
    """All the frames as one film, or each as a film of its own."""
    opening = list(islice(frames, _MAX_JUDGED_PICTURES))
    if is_film is None:
        is_film = settings.reader.is_film(opening)
    return [chain(opening, frames)] if is_film else ([frame] for frame in chain(opening, frames))


def _read_parts(recording: _native.Recording, frames: Iterable[_native.Frame], settings: Settings) -> list[_Part]:
    try:
        for frame in frames:
            if not recording.add(frame):
                break
        return [_part(path, outcomes, settings) for path, outcomes in recording.finish()]
    finally:
        recording.cancel()


def _part(path: str | None, outcomes: "list[_native._Passage | Error]", settings: Settings) -> _Part:
    if not outcomes:
        return _Part([], BadValueError(f"{path or 'source'}: it has no frames"))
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
    if not errors:
        return _Part(readings, None)
    # An error that comes last has ended the file early, and a damaged page is text lost. A film can spare a frame.
    if outcomes[-1] is errors[-1]:
        return _Part(readings, errors[-1])
    if any(reading.page for reading in readings):
        return _Part(readings, errors[0])
    _log.warning("%s; frames skipped: %d", errors[0], len(errors))
    return _Part(readings, None)
