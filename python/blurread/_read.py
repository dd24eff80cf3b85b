"""A file, a folder, a picture or a run of frames, read from end to end."""

import logging
import os
from collections.abc import Iterable
from typing import Literal, NamedTuple, Unpack

from . import _native
from ._errors import BadValueError, Error, wrong_type
from ._frames import EXPECTED, Frame, is_frame, native_frame
from ._options import FilePath, Options, Settings, path_text
from ._reading import Reading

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
    list are separate photographs or the frames of one film. Without it a list is a film, and a folder is judged by its
    first pictures. See `Options` for the rest.

    A missing file raises `FileNotFoundError`, and every failure `Error`. A damaged frame is logged and skipped.
    """
    if as_ not in (None, "photographs", "frames"):
        raise BadValueError("as_: expected 'photographs' or 'frames'")
    settings = Settings(options)
    if isinstance(source, str | os.PathLike):
        # Whoever says how many frames to read together has frames.
        is_film = as_ == "frames" if as_ else True if options.get("frames") else None
        parts = _read_parts(_native.Recording(settings.reader, path_text("source", source), is_film), (), settings)
    else:
        frames = _frames_of(source)
        films = ([frame] for frame in frames) if as_ == "photographs" else [frames]
        parts = [
            it for film in films for it in _read_parts(_native.Recording(settings.reader, None, None), film, settings)
        ]
        if as_ is None and _seem_unrelated(parts[0].readings):
            _log.warning(
                "the text is not found from one frame to the next; for separate pictures, add as_='photographs'"
            )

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


def _read_parts(recording: _native.Recording, frames: Iterable[object], settings: Settings) -> list[_Part]:
    try:
        for frame in frames:
            if not recording.add(native_frame(frame, settings.bgr)):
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
    if outcomes[-1] is errors[-1] or any(reading.page for reading in readings):
        return _Part(readings, errors[-1] if outcomes[-1] is errors[-1] else errors[0])
    _log.warning("%s; frames skipped: %d", errors[0], len(errors))
    return _Part(readings, None)


def _seem_unrelated(readings: list[Reading]) -> bool:
    """A film needs a text to last for some frames, so most of the text of separate pictures would be lost."""
    motions = [motion for reading in readings for motion in reading.frames]
    return len(motions) > 1 and any(it.text for it in readings) and not any(motion.shift for motion in motions)
