"""Arrays and PIL images as native frames. Neither numpy nor Pillow is imported, since the user may have neither."""

import os
import sys
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeGuard, cast

from . import _native
from ._errors import BadTypeError, BadValueError, Error, wrong_type

if TYPE_CHECKING:
    from PIL.Image import Image


class _HasArrayInterface(Protocol):
    """numpy's arrays and Pillow's images have this in common."""

    @property
    def __array_interface__(self) -> Any: ...  # noqa: ANN401


Frame: TypeAlias = _HasArrayInterface | memoryview
"""An array of uint8 of the shape H×W, H×W×3 or H×W×4, or a PIL image."""

EXPECTED = "an array of uint8 or a PIL image"

# The channels of the modes that need no conversion.
_CHANNELS = {"L": 1, "RGB": 3, "RGBA": 4}

# The place of a sample's high byte, in the modes of 16 bits.
_HIGH_BYTE = {"I;16": 1, "I;16L": 1, "I;16B": 0, "I;16N": int(sys.byteorder == "little")}


def is_frame(candidate: object) -> bool:
    """Whether it is meant as one frame, be it a good one or not."""
    return _is_image(candidate) or isinstance(candidate, memoryview) or hasattr(candidate, "__array_interface__")


def native_frame(frame: object, bgr: bool) -> _native.Frame:
    if _is_image(frame):
        return _from_image(frame)
    if isinstance(frame, str | os.PathLike):
        raise BadTypeError(f"frame: expected {EXPECTED}, not a path; give read() one path at a time, or a folder")
    if not is_frame(frame):
        raise wrong_type("frame", EXPECTED, frame)
    if (dtype := getattr(frame, "dtype", "uint8")) != "uint8":
        raise BadTypeError(f"frame: expected uint8, not {dtype}; scale it to 0 to 255, and use .astype('uint8')")
    try:
        view = memoryview(cast(memoryview, frame))
        # A scalar's buffer has no shape to complain of.
        return _native.Frame.from_buffer(view if view.ndim else view.cast("B"), bgr)
    except Error:
        raise
    except (BufferError, TypeError, ValueError) as error:
        raise BadTypeError(f"frame: expected {EXPECTED} whose memory can be read: {error}") from error


def _is_image(candidate: object) -> "TypeGuard[Image]":
    return isinstance(candidate, getattr(sys.modules.get("PIL.Image"), "Image", ()))


def _from_image(image: "Image") -> _native.Frame:
    name = getattr(image, "filename", None) or "frame"
    if image.mode in ("I", "F"):
        raise BadTypeError(f"{name}: expected 8 or 16 bits, not mode {image.mode}; scale it, and use .convert('L')")
    if 0 in image.size:
        raise BadValueError(f"{name}: the picture has no pixels")
    try:
        image.load()
        if image.mode in _HIGH_BYTE:
            return _from_bytes(image.tobytes()[_HIGH_BYTE[image.mode] :: 2], image, 1)
        mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB"
        if image.mode != mode:
            image = image.convert(mode)
        if lent := _lent_memory(image):
            return _native.Frame.from_arrow(lent, image.width, image.height, _CHANNELS[mode])
        return _from_bytes(image.tobytes(), image, _CHANNELS[mode])
    except Error:
        raise
    except AssertionError as error:
        # Pillow's way to say that the image's file is closed.
        raise BadValueError(f"{name}: the image was closed before its pixels were loaded") from error
    except (OSError, SyntaxError, ValueError) as error:
        raise Error(f"{name}: {error}", "invalid") from error


def _lent_memory(image: "Image") -> object | None:
    """An Arrow capsule of the image's own pixels, which Pillow has from 11.2 on."""
    # Pillow does not check that it owns the memory, nor that the rows have no padding.
    if image.readonly or sys.modules["PIL.Image"].core.get_alignment() != 1:
        return None
    try:
        return image.__arrow_c_array__()[1]
    except (AttributeError, ValueError):
        # It is an older Pillow, or a large image that is held in several blocks.
        return None


def _from_bytes(pixels: bytes, image: "Image", channels: int) -> _native.Frame:
    return _native.Frame.from_buffer(memoryview(pixels).cast("B", (image.height, image.width, channels)), False)
