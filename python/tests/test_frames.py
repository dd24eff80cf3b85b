"""Pixels read alike however they lie in memory, and what is not pixels is refused."""

import io
import tracemalloc
from collections.abc import Callable

import numpy as np
import pytest
from kit import TEXT, picture, pixels
from PIL import Image

import blurread

Layout = Callable[[np.ndarray], np.ndarray]

LAYOUTS: dict[str, Layout] = {
    "cropped": lambda it: np.pad(it, [(3, 3), (5, 5)] + [(0, 0)] * (it.ndim - 2))[3:-3, 5:-5],
    "bottom-up": lambda it: it[::-1].copy()[::-1],
    "all axes backwards": lambda it: np.flip(np.flip(it).copy()),
    "last axis backwards": lambda it: it[..., ::-1].copy()[..., ::-1],
    "every other": lambda it: it.repeat(2, 0).repeat(2, 1)[::2, ::2],
    "column-major": np.asfortranarray,
    "read-only": lambda it: np.frombuffer(it.tobytes(), np.uint8).reshape(it.shape),
    "memoryview": memoryview,
}


def with_alpha(colours: np.ndarray, alpha: np.ndarray | int) -> np.ndarray:
    return np.dstack([colours, np.broadcast_to(alpha, colours.shape[:2]).astype(np.uint8)])


def cut_out() -> np.ndarray:
    """All one colour, so that only the alpha shows the print."""
    return with_alpha(np.full_like(pixels(), (120, 20, 0)), np.array(picture(ink="white", paper="black").convert("L")))


@pytest.mark.parametrize("array", [pixels()[..., 0].copy(), pixels(), with_alpha(pixels(), 0), cut_out()])
def test_every_layout_gives_the_same_reading(array: np.ndarray) -> None:
    expected = blurread.read(array)
    assert expected[0].text == TEXT
    swapped = array if array.ndim == 2 else np.ascontiguousarray(array[..., [2, 1, 0, 3][: array.shape[2]]])
    assert blurread.read(swapped, bgr=True) == expected
    for name, layout in LAYOUTS.items():
        assert blurread.read(layout(array)) == blurread.read(layout(swapped), bgr=True) == expected, name


def test_channels_may_be_picked_or_repeated() -> None:
    assert blurread.read(with_alpha(pixels(), 9)[..., :3]) == blurread.read(pixels())
    red = pixels()[..., :1]
    assert blurread.read(red) == blurread.read(red[..., 0].copy())
    assert blurread.read(np.broadcast_to(red, pixels().shape)) == blurread.read(red.repeat(3, 2))


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_an_image_reads_as_its_array(mode: str) -> None:
    array = cut_out() if mode == "RGBA" else np.array(picture().convert(mode))
    # The first may only borrow the array's memory.
    for image in (Image.fromarray(array), Image.fromarray(array).copy()):
        assert blurread.read(image, bgr=True) == blurread.read(array)


@pytest.mark.parametrize("mode", ["1", "P", "LA", "RGBX", "CMYK", "YCbCr", "HSV"])
def test_other_modes_are_converted(mode: str) -> None:
    assert blurread.read(picture(ink="black", paper="white").convert(mode, dither=Image.Dither.NONE))[0].text == TEXT


@pytest.mark.parametrize("order", ["<u2", ">u2"])
def test_sixteen_bits_are_scaled(order: str) -> None:
    grey = pixels()[..., 0]
    assert blurread.read(Image.fromarray((grey.astype(int) << 8).astype(order))) == blurread.read(grey)


@pytest.mark.parametrize("frame", [pixels(), pixels()[::-1], picture()])
def test_python_makes_no_copy(frame: blurread.Frame) -> None:
    reader = blurread.LiveReader()
    tracemalloc.start()
    reader.push(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < pixels().nbytes / 10


@pytest.mark.parametrize("shape", [(1, 1), (1, 500, 3), (500, 1, 4), (2, 2, 1)])
def test_the_smallest_pictures_are_blank(shape: tuple[int, ...]) -> None:
    frame = np.zeros(shape, np.uint8)
    assert blurread.read(frame)[0].text == blurread.LiveReader().push(frame).text == ""


@pytest.mark.parametrize(
    ("frame", "kind", "message"),
    [
        (None, TypeError, "not None"),
        (b"\xff\xd8", TypeError, "not bytes"),
        ([[0, 0], [0, 0]], TypeError, "not list"),
        *[(np.zeros((9, 9), it), TypeError, "expected uint8") for it in ("f4", "u2", "i1", "?", "O", "M8[s]", "S1")],
        (memoryview(bytes(16)).cast("H", (2, 4)), TypeError, "expected uint8"),
        (Image.new("F", (9, 9)), TypeError, "not mode F"),
        (np.zeros((), np.uint8), ValueError, "H×W, H×W×3 or H×W×4"),
        (np.zeros(9, np.uint8), ValueError, r"not \(9\)"),
        (np.zeros((3, 9, 9), np.uint8), ValueError, r"not \(3, 9, 9\)"),
        (np.zeros((0, 9, 3), np.uint8), ValueError, "no pixels"),
        (Image.new("RGB", (0, 9)), ValueError, "no pixels"),
        (np.broadcast_to(np.uint8(0), (10**6, 10**6)), ValueError, "megapixels"),
    ],
)
def test_what_is_no_frame_is_refused(frame: blurread.Frame, kind: type[Exception], message: str) -> None:
    for call in (blurread.read, blurread.LiveReader().push, lambda it: blurread.read([pixels(), it])):
        with pytest.raises(kind, match=message) as caught:
            call(frame)
        assert isinstance(caught.value, blurread.Error)


def test_no_frames_are_refused() -> None:
    with pytest.raises(blurread.Error, match="no frames"):
        blurread.read([])


def test_an_image_that_cannot_be_decoded_is_an_error() -> None:
    picture().save(encoded := io.BytesIO(), "PNG")
    with pytest.raises(blurread.Error, match="truncated"):
        blurread.read(Image.open(io.BytesIO(encoded.getvalue()[:999])))
