//! The bytes of a PIL image, through the Arrow C data interface. Pillow lends its memory in no other way.

#![allow(unsafe_code, reason = "the interface is a C structure")]

use std::ffi::c_void;

use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::error::bad_value;

/// The interface's `ArrowArray`, as far as it is read.
#[repr(C)]
struct ArrowArray {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    /// The validity bitmap, and then the values.
    buffers: *const *const u8,
    children: *const *const ArrowArray,
    dictionary: *const ArrowArray,
    /// Null once the array has been released.
    release: *const c_void,
}

/// The values of an array of bytes, or of an array of fixed-size lists of bytes.
pub fn bytes<'a>(capsule: &'a Bound<'_, PyCapsule>) -> PyResult<&'a [u8]> {
    let pointer = capsule.pointer_checked(Some(c"arrow_array"))?;
    // SAFETY: a capsule of this name holds an `ArrowArray`, which keeps its children and its buffers while the capsule
    // lives. The counts say which pointers there are, and the length how many values, each of at least one byte.
    let values = unsafe {
        let outer = Some(pointer.cast::<ArrowArray>().as_ref()).filter(|it| !it.release.is_null() && it.offset == 0);
        outer
            .and_then(|outer| if outer.n_children == 1 { (*outer.children).as_ref() } else { Some(outer) })
            .filter(|array| (array.offset, array.n_buffers, array.n_children) == (0, 2, 0))
            .and_then(|array| Some(*array.buffers.add(1)).zip(usize::try_from(array.length).ok()))
            .filter(|(start, _)| !start.is_null())
            .map(|(start, length)| std::slice::from_raw_parts(start, length))
    };
    values.ok_or_else(|| bad_value("frame: the image's memory is not a plain array of bytes"))
}
