//! Two things that the kernel reports and linuxvideo does not give: a name that may not be UTF-8, and the range of
//! YUV levels. The structures are those of `linux/videodev2.h`.

#![expect(unsafe_code, reason = "an ioctl is unsafe, and linuxvideo keeps these fields private")]

use std::io;
use std::os::fd::AsFd;

use rustix::ioctl::{Getter, Opcode, Updater, ioctl, opcode};

const VIDIOC_QUERYCAP: Opcode = opcode::read::<Capability>(b'V', 0);
const VIDIOC_G_FMT: Opcode = opcode::read_write::<Format>(b'V', 4);

const BUF_TYPE_VIDEO_CAPTURE: u32 = 1;
const COLORSPACE_JPEG: u32 = 7;
const QUANTIZATION_DEFAULT: u32 = 0;
const QUANTIZATION_FULL_RANGE: u32 = 1;

/// `v4l2_capability`.
#[repr(C)]
struct Capability {
    driver: [u8; 16],
    card: [u8; 32],
    rest: [u8; 56],
}

/// `v4l2_format`, with its union of 200 bytes taken as a `v4l2_pix_format`.
#[repr(C)]
struct Format {
    buffer_type: u32,
    /// Another member of the union has a pointer.
    alignment: [usize; 0],
    width_to_sizeimage: [u32; 6],
    colorspace: u32,
    priv_to_ycbcr_enc: [u32; 3],
    quantization: u32,
    rest: [u32; 39],
}

/// The device's name. The kernel cuts it at 31 bytes, even within a character, at which linuxvideo's `card` panics.
pub fn name(device: impl AsFd) -> io::Result<String> {
    // SAFETY: this request fills a `v4l2_capability`, and any bytes are a valid `Capability`.
    let capability = unsafe { ioctl(device, Getter::<VIDIOC_QUERYCAP, Capability>::new())? };
    Ok(whole_characters(&capability.card))
}

/// Whether the YUV of the present format has black at 0 and white at 255.
pub fn is_full_range(device: impl AsFd) -> io::Result<bool> {
    let mut format = Format {
        buffer_type: BUF_TYPE_VIDEO_CAPTURE,
        alignment: [],
        width_to_sizeimage: [0; 6],
        colorspace: 0,
        priv_to_ycbcr_enc: [0; 3],
        quantization: 0,
        rest: [0; 39],
    };
    // SAFETY: this request reads and fills a `v4l2_format`, which has no pointer for this type of buffer.
    unsafe { ioctl(device, Updater::<VIDIOC_G_FMT, Format>::new(&mut format))? };
    Ok(has_full_range(format.quantization, format.colorspace))
}

/// The kernel's rule for YUV, `V4L2_MAP_QUANTIZATION_DEFAULT`.
fn has_full_range(quantization: u32, colorspace: u32) -> bool {
    quantization == QUANTIZATION_FULL_RANGE || quantization == QUANTIZATION_DEFAULT && colorspace == COLORSPACE_JPEG
}

fn whole_characters(field: &[u8]) -> String {
    field.split(|&byte| byte == 0).take(1).flat_map(<[u8]>::utf8_chunks).map(|chunk| chunk.valid()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_is_cut_within_a_character_keeps_the_rest() {
        assert_eq!(whole_characters(&[&"HD カメラ".as_bytes()[..10], b"\0old"].concat()), "HD カメ");
        assert_eq!(whole_characters(b"no end"), "no end");
    }

    #[test]
    fn the_range_is_the_stated_one_or_else_that_of_the_colour_space() {
        let (limited, srgb) = (2, 8);
        let cases = [(1, srgb), (0, COLORSPACE_JPEG), (0, srgb), (limited, COLORSPACE_JPEG)];
        assert_eq!(cases.map(|(quantization, space)| has_full_range(quantization, space)), [true, true, false, false]);
    }

    #[test]
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn the_structures_are_laid_out_as_the_kernels_are() {
        assert_eq!([VIDIOC_QUERYCAP, VIDIOC_G_FMT], [0x8068_5600, 0xC0D0_5604]);
        assert_eq!([std::mem::offset_of!(Format, colorspace), std::mem::offset_of!(Format, quantization)], [32, 48]);
    }
}
