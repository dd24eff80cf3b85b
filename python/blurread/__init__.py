"""Reads print that is too small or too shaken for any single frame.

`read` takes a file, a picture or a run of frames, `LiveReader` the frames of a program's own camera, and `watch` a
camera or a stream that blurread opens itself. All three take the same `Options`, and give `Reading`s.

    for reading in blurread.read("label.mp4"):
        print(reading.text)
"""

import os

from . import _native
from ._errors import Error
from ._frames import Frame
from ._live import LiveReader
from ._options import Options
from ._read import read
from ._reading import Blur, Character, FieldValue, Line, Motion, Point, Quad, Reading, Word
from ._watch import Watch, watch

__all__ = [
    "Blur",
    "Character",
    "Error",
    "FieldValue",
    "Frame",
    "Line",
    "LiveReader",
    "Motion",
    "Options",
    "Point",
    "Quad",
    "Reading",
    "Watch",
    "Word",
    "read",
    "watch",
]
__version__ = _native.VERSION

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_native.wait_for_workers)
