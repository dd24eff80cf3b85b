//! Python's pixels, copied once into a frame, however they lie in memory.

use blurread::{FrameError, PixelFormat};
use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow;
use crate::error::{bad_type, bad_value, unlocked};

/// As in the library. It is checked here too, since a broadcast array can claim any size without having the memory.
const MAX_PIXELS: usize = 250_000_000;

#[pyclass(frozen, module = "blurread._native")]
pub struct Frame(pub blurread::Frame);

#[pymethods]
impl Frame {
    /// From anything with the buffer protocol.
    #[staticmethod]
    fn from_buffer(py: Python<'_>, array: &Bound<'_, PyAny>, bgr: bool) -> PyResult<Self> {
        let buffer = PyUntypedBuffer::get(array)?;
        let grid = Grid::of(&buffer)?;
        unlocked(py, || grid.frame(bgr).map(Self).map_err(refusal))
    }

    /// From Pillow's own memory, in which a pixel of three channels takes four bytes.
    #[staticmethod]
    fn from_arrow(
        py: Python<'_>,
        array: &Bound<'_, PyCapsule>,
        width: usize,
        height: usize,
        channels: usize,
    ) -> PyResult<Self> {
        let (bytes, step) = (arrow::bytes(array)?, if channels == 1 { 1 } else { 4 });
        check_shape(&[height, width, channels])?;
        if bytes.len() != width * height * step {
            return Err(refusal(FrameError::WrongLength { expected: width * height * step, found: bytes.len() }));
        }
        let strides = [width * step, step, 1].map(usize::cast_signed);
        let grid = Grid { bytes, origin: 0, shape: [height, width, channels], strides };
        unlocked(py, || grid.frame(false).map(Self).map_err(refusal))
    }
}

/// Rows, columns and channels, each any number of bytes apart: backwards too, or none.
struct Grid<'a> {
    /// From the lowest address of any sample to the highest.
    bytes: &'a [u8],
    /// The index of the first pixel's first channel.
    origin: usize,
    shape: [usize; 3],
    strides: [isize; 3],
}

impl<'a> Grid<'a> {
    #[allow(unsafe_code, reason = "the buffer protocol gives only a pointer")]
    fn of(buffer: &'a PyUntypedBuffer) -> PyResult<Self> {
        if !buffer.format().to_bytes().ends_with(b"B") || buffer.item_size() != 1 || buffer.suboffsets().is_some() {
            return Err(bad_type(format_args!("frame: expected uint8, not items of format {:?}", buffer.format())));
        }
        let shape = check_shape(buffer.shape())?;
        let strides = [0, 1, 2].map(|axis| if shape[axis] > 1 { buffer.strides()[axis] } else { 0 });
        let reach = |sign: isize| {
            let mut axes = (0..3).filter(|&axis| strides[axis].signum() == sign);
            axes.try_fold(0_usize, |sum, axis| {
                sum.checked_add(strides[axis].unsigned_abs().checked_mul(shape[axis] - 1)?)
            })
        };
        let span = || Some((reach(-1)?, isize::try_from(reach(-1)?.checked_add(reach(1)?)?.checked_add(1)?).ok()?));
        let (origin, length) = span().ok_or_else(|| bad_value("frame: its strides reach beyond any memory"))?;
        // SAFETY: the exporter keeps every sample, and so the allocation between them, in place while `buffer` lives.
        // As with numpy's own functions, it is for the caller not to write to the array from another thread meanwhile.
        let bytes =
            unsafe { std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>().sub(origin), length.unsigned_abs()) };
        Ok(Self { bytes, origin, shape, strides })
    }

    fn frame(&self, bgr: bool) -> Result<blurread::Frame, FrameError> {
        let ([height, width, channels], [red, blue]) = (self.shape, if bgr { [2, 0] } else { [0, 2] });
        if channels == 4 && self.has_transparency() {
            return blurread::Frame::from_rgba_pixels(width, height, self.pixels([red, 1, blue, 3]));
        }
        match self.rows(bgr) {
            Some((stride, format)) => blurread::Frame::from_rows(width, height, stride, format, self.bytes),
            None if channels == 1 => blurread::Frame::from_grey(width, height, self.gathered([0])),
            None => blurread::Frame::from_rgb(width, height, self.gathered([red, 1, blue])),
        }
    }

    /// An alpha that is the same everywhere is only padding, which screen grabbers often leave at zero.
    fn has_transparency(&self) -> bool {
        let first = self.pixels([3]).next();
        self.pixels([3]).any(|alpha| Some(alpha) != first)
    }

    /// The stride and the format, if it is laid out as a camera's buffer is.
    fn rows(&self, bgr: bool) -> Option<(usize, PixelFormat)> {
        let ([height, width, channels], [row, pixel, channel]) = (self.shape, self.strides);
        let format = match (channels, pixel, channel, bgr) {
            (1, 1, ..) => PixelFormat::Grey,
            (3, 3, 1, false) => PixelFormat::Rgb,
            (3, 3, 1, true) => PixelFormat::Bgr,
            (3 | 4, 4, 1, false) => PixelFormat::Rgbx,
            (3 | 4, 4, 1, true) => PixelFormat::Bgrx,
            _ => return None,
        };
        let (stride, length) = (usize::try_from(row).ok()?, width * pixel.unsigned_abs());
        (stride >= length && self.bytes.len() >= stride * (height - 1) + length).then_some((stride, format))
    }

    fn gathered<const N: usize>(&self, channels: [isize; N]) -> Vec<u8> {
        let mut samples = Vec::with_capacity(self.shape[0] * self.shape[1]);
        self.pixels(channels).for_each(|pixel| samples.push(pixel));
        samples.into_flattened()
    }

    /// Those channels of each pixel, row by row.
    fn pixels<const N: usize>(&self, channels: [isize; N]) -> impl Iterator<Item = [u8; N]> + Clone + use<'a, N> {
        let Self { bytes, origin, shape: [height, width, _], strides: [row, pixel, channel] } = *self;
        let starts =
            (0..height.cast_signed()).flat_map(move |y| (0..width.cast_signed()).map(move |x| y * row + x * pixel));
        starts.map(move |start| channels.map(|index| bytes[origin.wrapping_add_signed(start + index * channel)]))
    }
}

/// The height, the width and the number of channels.
fn check_shape(shape: &[usize]) -> PyResult<[usize; 3]> {
    let (height, width, channels) = match *shape {
        [height, width] => (height, width, 1),
        [height, width, channels @ (1 | 3 | 4)] => (height, width, channels),
        _ => {
            let found = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
            return Err(bad_value(format_args!("frame: expected the shape H×W, H×W×3 or H×W×4, not ({found})")));
        }
    };
    match width.saturating_mul(height) {
        0 => Err(refusal(FrameError::Empty)),
        count if count > MAX_PIXELS => Err(refusal(FrameError::TooLarge)),
        _ => Ok([height, width, channels]),
    }
}

fn refusal(error: FrameError) -> PyErr {
    bad_value(format_args!("frame: {error}"))
}
