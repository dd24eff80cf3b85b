//! What a camera offers, in nokhwa's terms, and the order in which to try it.
//!
//! Drivers call these plain functions, so that they are tested on every system. nokhwa has names for six layouts;
//! a frame in any other is turned into RGB before nokhwa sees it, and is listed as RGB.

use nokhwa::Buffer;
use nokhwa::utils::{CameraFormat, FrameFormat, Resolution};

use crate::picture::Frame;
use crate::source::pixels::{Layout, Packing};
use crate::source::still;

/// More pixels than this cost frames a second on most cameras, and frames are worth more.
const IDEAL_PIXELS: u32 = 1280 * 720;

/// Frames a second: the least that counts as a full rate, and what a camera that does not say is taken to give.
const FULL_RATE: u32 = 24;
const USUAL_RATE: u32 = 30;

const NAMED: [(Layout, FrameFormat); 6] = [
    (Layout::Jpeg, FrameFormat::MJPEG),
    (Layout::Grey, FrameFormat::GRAY),
    (Layout::Rgb, FrameFormat::RAWRGB),
    (Layout::Bgr, FrameFormat::RAWBGR),
    (Layout::Yuyv, FrameFormat::YUYV),
    (Layout::Nv12, FrameFormat::NV12),
];

fn name_of(layout: Layout) -> Option<FrameFormat> {
    NAMED.iter().find(|(named, _)| *named == layout).map(|&(_, name)| name)
}

/// A device's mode. `rate` is the most frames a second that it gives there, such as 29.97, or the top of a range.
///
/// A driver finds the mode again by comparing these, and sets the device's own exact rate.
pub fn offer(layout: Layout, (width, height): (u32, u32), rate: f64) -> CameraFormat {
    let rate = if rate.is_normal() { (rate.round() as u32).max(1) } else { USUAL_RATE };
    CameraFormat::new_from(width, height, name_of(layout).unwrap_or(FrameFormat::RAWRGB), rate)
}

/// Formats to try, best first: a full frame rate, then a size near the ideal, then no compression, with grey last.
pub fn ladder(mut formats: Vec<CameraFormat>) -> Vec<CameraFormat> {
    formats.sort_by_key(|format| {
        let preference = match format.format() {
            FrameFormat::YUYV | FrameFormat::NV12 => 0,
            FrameFormat::RAWRGB | FrameFormat::RAWBGR => 1,
            FrameFormat::MJPEG => 2,
            FrameFormat::GRAY => 3,
        };
        (
            FULL_RATE.saturating_sub(format.frame_rate()),
            format.width().saturating_mul(format.height()).abs_diff(IDEAL_PIXELS),
            format.frame_rate().abs_diff(USUAL_RATE),
            preference,
            *format,
        )
    });
    formats.dedup();
    formats
}

pub fn format_name(format: CameraFormat) -> String {
    format!("{}x{} {} {}/s", format.width(), format.height(), format.format(), format.frame_rate())
}

/// A device's frame as nokhwa carries it: whole rows of equal length, top first. An incomplete one is empty.
pub fn to_buffer(packing: Packing, bytes: &[u8]) -> Buffer {
    let packing = packing.fitted(bytes.len());
    let size = Resolution::new(packing.size.0 as u32, packing.size.1 as u32);
    // A buffer cannot say which way up it is, or which range its YUV has.
    let is_full_yuv = packing.is_full_range && matches!(packing.layout, Layout::Yuyv | Layout::Nv12);
    match name_of(packing.layout).filter(|_| !packing.is_bottom_up && !is_full_yuv) {
        Some(FrameFormat::MJPEG) => Buffer::new(size, bytes, FrameFormat::MJPEG),
        Some(name) => Buffer::new(size, bytes.get(..packing.length()).unwrap_or_default(), name),
        None => Buffer::new(size, &packing.rgb(bytes).unwrap_or_default(), FrameFormat::RAWRGB),
    }
}

/// Rows may be padded; their length is worked out from the buffer's.
pub fn to_frame(buffer: &Buffer) -> Result<Frame, String> {
    let named = NAMED.iter().find(|(_, name)| *name == buffer.source_frame_format());
    let size = (buffer.resolution().width() as usize, buffer.resolution().height() as usize);
    let tight = Packing::tight(named.ok_or("its layout is unknown")?.0, size);
    if tight.layout == Layout::Jpeg {
        return still::read(buffer.buffer());
    }
    let rows = Packing { stride: 1, ..tight }.length();
    Packing { stride: buffer.buffer().len() / rows.max(1), ..tight }.frame(buffer.buffer())
}

/// How Windows packs frames, from a media subtype's first number and the default stride if one is stated.
#[cfg(any(windows, test))]
pub fn windows_packing(subtype: u32, (width, height): (u32, u32), stride: Option<i32>) -> Option<Packing> {
    // Small numbers are Direct3D's formats, and the others are four letters.
    let layout = match subtype {
        20 => Layout::Bgr,
        21 | 22 => Layout::Bgra,
        50 => Layout::Grey,
        letters => Layout::of_fourcc(letters.to_le_bytes())?,
    };
    let tight = Packing::tight(layout, (width as usize, height as usize));
    // Unless it says otherwise, RGB is laid out as a bitmap is.
    let is_bitmap = matches!(layout, Layout::Bgr | Layout::Bgra);
    let usual = if is_bitmap { tight.stride.next_multiple_of(4) } else { tight.stride };
    Some(Packing {
        stride: stride.map_or(usual, |stride| stride.unsigned_abs() as usize),
        is_bottom_up: is_bitmap && stride.is_none_or(|stride| stride < 0),
        ..tight
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tried(offers: &[(Layout, (u32, u32), f64)]) -> Vec<String> {
        let offers = offers.iter().map(|&(layout, size, rate)| offer(layout, size, rate)).collect();
        ladder(offers).into_iter().map(format_name).collect()
    }

    #[test]
    fn a_fractional_or_unknown_rate_is_offered_like_any_other() {
        for (rate, whole) in [(30000.0 / 1001.0, 30), (30.000_03, 30), (7.5, 8), (0.2, 1), (0.0, 30), (f64::NAN, 30)] {
            assert_eq!(offer(Layout::Grey, (640, 480), rate).frame_rate(), whole);
        }
    }

    #[test]
    fn a_usb_webcam_is_asked_for_frames_before_pixels() {
        let offers = [
            (Layout::Yuyv, (1280, 720), 10.0),
            (Layout::Jpeg, (1920, 1080), 30.0),
            (Layout::Yuyv, (640, 480), 30.0),
            (Layout::Jpeg, (1280, 720), 29.97),
        ];
        let order = ["1280x720 MJPEG 30/s", "640x480 YUYV 30/s", "1920x1080 MJPEG 30/s", "1280x720 YUYV 10/s"];
        assert_eq!(tried(&offers), order);
    }

    #[test]
    fn colour_comes_before_grey_and_each_format_is_tried_once() {
        let offers = [Layout::Grey, Layout::Yu12, Layout::Nv12, Layout::Uyvy].map(|layout| (layout, (64, 48), 30.0));
        assert_eq!(tried(&offers), ["64x48 NV12 30/s", "64x48 RAWRGB 30/s", "64x48 GRAY 30/s"]);
    }

    #[test]
    fn full_range_yuv_keeps_its_darkest_ink_and_lightest_paper_apart() {
        let yuyv = [4, 128, 14, 128, 238, 128, 250, 128];
        let nv12 = [4, 14, 238, 250, 128, 128, 128, 128];
        for (layout, bytes) in [(Layout::Yuyv, yuyv), (Layout::Nv12, nv12)] {
            let grey = |is_full_range| {
                let packing = Packing { is_full_range, ..Packing::tight(layout, (4, 1)) };
                to_frame(&to_buffer(packing, &bytes)).unwrap().grey().to_vec()
            };
            assert_eq!([grey(true), grey(false)], [[4, 14, 238, 250], [0, 0, 255, 255]], "{layout:?}");
        }
    }

    #[test]
    fn windows_rgb_is_bottom_up_unless_its_stride_is_positive() {
        let grey = |subtype, stride| {
            let packing = windows_packing(subtype, (1, 2), stride).unwrap();
            to_frame(&to_buffer(packing, &[9, 9, 9, 0, 200, 200, 200, 0])).unwrap().grey().to_vec()
        };
        assert_eq!([None, Some(-4), Some(4)].map(|stride| grey(20, stride)), [[200, 9], [200, 9], [9, 200]]);
        assert_eq!([50, u32::from_le_bytes(*b"Y800")].map(|subtype| grey(subtype, Some(4))), [[9, 200]; 2]);
        assert_eq!(windows_packing(u32::from_le_bytes(*b"H264"), (1, 2), None), None);
    }

    #[test]
    fn an_mjpeg_frame_has_its_own_size_and_needs_no_huffman_tables() {
        let mut jpeg = Vec::new();
        let picture = image::RgbImage::from_pixel(24, 16, image::Rgb([200; 3]));
        image::codecs::jpeg::JpegEncoder::new(&mut jpeg).encode_image(&picture).unwrap();
        while let Some(at) = jpeg.windows(2).position(|marker| marker == [0xFF, 0xC4]) {
            jpeg.drain(at..at + 2 + usize::from(jpeg[at + 3]));
        }
        jpeg.extend([0; 100]);
        let buffer = to_buffer(Packing::tight(Layout::Jpeg, (640, 480)), &jpeg);
        assert_eq!(to_frame(&buffer).unwrap().grey(), [200; 24 * 16]);
    }
}
