"""Frames from a program's own camera."""

from typing import Unpack

from . import _native
from ._frames import Frame, native_frame
from ._options import Options, Settings
from ._reading import Reading


class LiveReader:
    """Takes a camera's frames as they come, and gives a steady reading for each. See `Options` for the arguments.

    It follows the print, reads each line again every few frames, and pools those readings. Nothing runs between calls.

        reader = blurread.LiveReader(bgr=True)
        print(reader.push(frame).text)
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._settings = Settings(options)
        self._native = _native.LiveReader(self._settings.reader)

    def push(self, frame: Frame) -> Reading:
        """The text in the next frame, in that frame's pixels. The frame is copied, so its array may be used again.

        Most calls take a few milliseconds, and one that meets new print takes as long as `read`.
        """
        contents, novelty = self._native.push(native_frame(frame, self._settings.bgr)), self._settings.novelty
        return Reading(novelty.of(contents) if novelty else contents)
