//! Conversion between RGB and BT.601 YCbCr with its colour at half width. A camera that gives BT.709 is a little off in
//! hue only.
//!
//! The `yuv` crate does this too, but it would be a twentieth of the whole first build.

use multiversion::multiversion;

use crate::picture::Plane;

/// The number of fractional bits in each coefficient.
const FRACTION_BITS: u32 = 12;

/// Where one component's samples lie in a row of bytes.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    /// From the first sample on.
    bytes: &'a [u8],
    step: usize,
}

impl<'a> Samples<'a> {
    pub fn new(bytes: &'a [u8], first: usize, step: usize) -> Self {
        Self { bytes: &bytes[first..], step }
    }
}

/// `components` gives the Y, Cb and Cr of each row. Unless the range is full, black is 16 and white 235.
pub fn to_rgb<'a>(
    (width, height): (usize, usize),
    is_full_range: bool,
    components: impl Fn(usize) -> [Samples<'a>; 3],
) -> Vec<u8> {
    let mut planes = [width, width.div_ceil(2), width.div_ceil(2)].map(|length| vec![0; length]);
    let convert = |y: usize, rgb: &mut [u8]| {
        planes.iter_mut().zip(components(y)).for_each(|(plane, samples)| gather(samples, plane));
        convert_row(&planes[0], [&planes[1], &planes[2]], is_full_range, rgb);
    };
    Plane::from_rows(3 * width, height, convert).into_values()
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn gather(Samples { bytes, step }: Samples, plane: &mut [u8]) {
    #[inline(always)]
    fn every(step: usize, bytes: &[u8], plane: &mut [u8]) {
        plane.iter_mut().zip(bytes.chunks_exact(step)).for_each(|(sample, bytes)| *sample = bytes[0]);
        // The last sample may have less than a whole step after it.
        plane[plane.len() - 1] = bytes[(plane.len() - 1) * step];
    }
    // The loop is vectorised only if the compiler knows the step.
    match step {
        1 => every(1, bytes, plane),
        2 => every(2, bytes, plane),
        4 => every(4, bytes, plane),
        _ => every(step, bytes, plane),
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn convert_row(luma: &[u8], [blue, red]: [&[u8]; 2], is_full_range: bool, rgb: &mut [u8]) {
    let (black, luma_span, colour_span) = if is_full_range { (0, 255.0, 255.0) } else { (16, 219.0, 224.0) };
    let fixed = |coefficient: f32| (coefficient * (255 << FRACTION_BITS) as f32).round() as i32;
    let gain = fixed(1.0 / luma_span);
    let [red_by_red, green_by_blue, green_by_red, blue_by_blue] =
        [1.402, 0.3441, 0.7141, 1.772].map(|it| fixed(it / colour_span));
    // Each stage has its own loop of a fixed length, since only so does the compiler vectorise all of it.
    const RUN: usize = 128;
    let [mut blues, mut reds] = [[[0; 2]; RUN / 2]; 2];
    let ([mut greys, mut r, mut g, mut b], mut pixels) = ([[0; RUN]; 4], [[0; 3]; RUN]);
    let chroma = blue.chunks(RUN / 2).zip(red.chunks(RUN / 2));
    for ((rgb, luma), (blue, red)) in rgb.chunks_mut(3 * RUN).zip(luma.chunks(RUN)).zip(chroma) {
        blues.iter_mut().zip(blue).for_each(|(pair, &blue)| *pair = [blue, blue]);
        reds.iter_mut().zip(red).for_each(|(pair, &red)| *pair = [red, red]);
        greys[..luma.len()].copy_from_slice(luma);
        for x in 0..RUN {
            let grey = gain * (i32::from(greys[x]) - black) + (1 << (FRACTION_BITS - 1));
            let (blue, red) = (i32::from(blues.as_flattened()[x]) - 128, i32::from(reds.as_flattened()[x]) - 128);
            let byte = |tint: i32| ((grey + tint) >> FRACTION_BITS).clamp(0, 255) as u8;
            r[x] = byte(red_by_red * red);
            g[x] = byte(-green_by_blue * blue - green_by_red * red);
            b[x] = byte(blue_by_blue * blue);
        }
        for (x, pixel) in pixels.iter_mut().enumerate() {
            (pixel[0], pixel[1], pixel[2]) = (r[x], g[x], b[x]);
        }
        rgb.copy_from_slice(&pixels.as_flattened()[..rgb.len()]);
    }
}

/// A plane of Cb and then one of Cr, with the full range. Each sample is the mean of four pixels.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn half_size_chroma(rgb: &[u8], width: usize) -> Vec<u8> {
    let (across, down) = (width.div_ceil(2), (rgb.len() / (3 * width)).div_ceil(2));
    let (mut chroma, mut sums) = (vec![0; 2 * across * down], vec![0_u16; 6 * across]);
    let (blues, reds) = chroma.split_at_mut(across * down);
    for ((rows, blues), reds) in rgb.chunks(6 * width).zip(blues.chunks_mut(across)).zip(reds.chunks_mut(across)) {
        // An odd last row or column counts twice.
        let (upper, lower) = (&rows[..3 * width], &rows[rows.len() - 3 * width..]);
        sums.iter_mut().zip(upper.iter().zip(lower)).for_each(|(sum, (&a, &b))| *sum = u16::from(a) + u16::from(b));
        sums.copy_within(3 * (width - 1)..3 * width, 6 * across - 3);
        for ((blue, red), &[r, g, b, next_r, next_g, next_b]) in blues.iter_mut().zip(reds).zip(sums.as_chunks().0) {
            let (r, g, b) = (i32::from(r + next_r), i32::from(g + next_g), i32::from(b + next_b));
            // Eight bits of the shift undo the coefficients' scale, and two average the four pixels.
            let byte = |sum: i32| (128 + ((sum + 512) >> 10)).min(255) as u8;
            (*blue, *red) = (byte(128 * b - 43 * r - 85 * g), byte(128 * r - 107 * g - 21 * b));
        }
    }
    chroma
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chroma_agrees_with_its_definition_at_any_size() {
        for (width, height) in [(1, 1), (2, 2), (5, 3), (70, 4), (37, 5)] {
            let rgb: Vec<u8> =
                (0..3 * width * height).map(|index| [0, 255, (index * index) as u8][index / 7 % 3]).collect();
            let chroma = half_size_chroma(&rgb, width);
            let (blues, reds) = chroma.split_at(chroma.len() / 2);
            for (index, found) in blues.iter().zip(reds).enumerate() {
                let (x, y) = (2 * (index % width.div_ceil(2)), 2 * (index / width.div_ceil(2)));
                let start =
                    |corner: usize| 3 * ((y + corner / 2).min(height - 1) * width + (x + corner % 2).min(width - 1));
                let [r, g, b] =
                    [0, 1, 2].map(|channel| (0..4).map(|it| f32::from(rgb[start(it) + channel]) / 4.0).sum::<f32>());
                let luma = 0.299 * r + 0.587 * g + 0.114 * b;
                assert!((f32::from(*found.0) - 128.0 - (b - luma) / 1.772).abs() < 1.0);
                assert!((f32::from(*found.1) - 128.0 - (r - luma) / 1.402).abs() < 1.0);
            }
        }
    }
}
