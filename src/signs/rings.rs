//! Red rings, found by matching a doughnut at every place and size (after Ishida's thesis, §5.4.3).
//!
//! A ring has only to be redder than what lies in and around it, by much the same all the way round.
//! Unlike the thesis's fixed range of hues, that holds in shade, haze and coloured light.

use multiversion::multiversion;
use rayon::prelude::*;

use super::patch::circle;
use crate::picture::{Affine, Frame, Plane, Point};
use crate::sort::SortByFloat;

/// The doughnut's radii within an octave, in its pixels. The first octave starts at the third: 15 px wide.
const RADII: [f32; 4] = [5.3, 6.3, 7.5, 8.9];

/// Where the plate, the ring and the background are sampled, in radii, and in how many directions.
const CIRCLES: [f32; 3] = [0.57, 0.87, 1.22];
const DIRECTIONS: usize = 12;

/// Redness is taken to vary by at least this, so that a faint but even ring does not outrank a clear one.
const FLOOR: f32 = 0.04;
const WEAKEST: f32 = 0.6;

/// Pixels that are scored at once.
const LANES: usize = 16;

/// The clearest `count` rings, the clearest first. A grey frame has none.
pub fn find(frame: &Frame, count: usize) -> Vec<Affine> {
    let Some(rgb) = frame.rgb() else { return Vec::new() };
    let full = Plane::new(frame.width(), frame.height(), redness(rgb.as_chunks().0));
    let halved = |plane: &Plane| (plane.width().min(plane.height()) > 24).then(|| halved(plane));
    let mut octaves: Vec<Plane> = std::iter::successors(Some(full), halved).collect();
    // Halving has smoothed the others.
    octaves[0] = octaves[0].blurred(0.7);

    let scales: Vec<(usize, f32)> = (0..octaves.len()).flat_map(|octave| RADII.map(|r| (octave, r))).skip(2).collect();
    let search = |&(octave, radius): &(usize, f32)| {
        let to_frame = Affine::from_binned((1 << octave) as f32);
        let peaks = peaks(&octaves[octave], radius).into_iter();
        peaks.map(move |(centre, strength)| (to_frame * circle(centre, radius), strength))
    };
    let mut all: Vec<(Affine, f32)> = scales.par_iter().with_max_len(1).flat_map_iter(search).collect();
    all.sort_descending(|&(_, strength)| strength);
    all.into_iter().take(count).map(|(ring, _)| ring).collect()
}

/// Red's lead over green as a share of the light, less for yellows and browns. Other hues are all alike.
#[multiversion(targets("x86_64+avx2+fma"))]
fn redness(pixels: &[[u8; 3]]) -> Vec<f32> {
    /// Keeps the noise of dark pixels from counting as colour.
    const DARK: f32 = 25.0;
    let mut values = vec![0.0; pixels.len()];
    for (value, pixel) in values.iter_mut().zip(pixels) {
        let (red, green, blue) = (f32::from(pixel[0]), f32::from(pixel[1]), f32::from(pixel[2]));
        *value = ((red - green - 0.6 * (green - blue).max(0.0)) / (red + green + DARK)).clamp(-0.01, 0.3);
    }
    values
}

fn halved(plane: &Plane) -> Plane {
    let mut half = Plane::filled(plane.width() / 2, plane.height() / 2, 0.0);
    for y in 0..half.height() {
        let pairs = |row: usize| plane.row(row).as_chunks::<2>().0;
        for (mean, (upper, lower)) in half.row_mut(y).iter_mut().zip(pairs(2 * y).iter().zip(pairs(2 * y + 1))) {
            *mean = 0.25 * (upper[0] + upper[1] + lower[0] + lower[1]);
        }
    }
    half
}

/// The places where a doughnut of one radius fits better than nearby, with its strength there.
fn peaks(redness: &Plane, radius: f32) -> Vec<(Point, f32)> {
    // The padding lets a ring touch the frame's edge.
    const PADDING: usize = 4;
    let reach = (radius * CIRCLES[2]).round() as usize;
    let inset = reach - PADDING;
    let (columns, rows) = (redness.width().saturating_sub(2 * inset), redness.height().saturating_sub(2 * inset));
    let size = (columns.next_multiple_of(LANES) + 2 * reach, rows + 2 * reach);
    let padded = redness.crop((-(PADDING as isize), -(PADDING as isize)), size, |value| value);
    let taps: [[usize; 3]; DIRECTIONS] = std::array::from_fn(|direction| {
        let along = Point::along((direction as f32 + 0.5) * std::f32::consts::TAU / DIRECTIONS as f32);
        let from_corner = |offset: f32| (reach as f32 + offset.round()) as usize;
        CIRCLES.map(|share| along * (share * radius)).map(|at| from_corner(at.y) * size.0 + from_corner(at.x))
    });

    let (mut found, mut strengths) = (Vec::new(), [(); 3].map(|()| vec![0.0; columns.next_multiple_of(LANES)]));
    for y in 0..rows {
        strengths.rotate_left(1);
        score_row(&padded.values()[y * size.0..], &taps, &mut strengths[2]);
        for x in (1..columns.saturating_sub(1)).filter(|&x| strengths[1][x] > WEAKEST) {
            let strength = strengths[1][x];
            if strengths.iter().all(|row| row[x - 1..=x + 1].iter().all(|&other| other <= strength)) {
                found.push((Point::new((x + inset) as f32, (y + inset - 1) as f32), strength));
            }
        }
    }
    found
}

/// The ring's mean contrast over the directions, divided by how much it varies between them.
#[multiversion(targets("x86_64+avx2+fma"))]
fn score_row(redness: &[f32], taps: &[[usize; 3]; DIRECTIONS], strengths: &mut [f32]) {
    for (block, strengths) in strengths.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        for tap in taps {
            let lanes = |circle: usize| &redness[block * LANES + tap[circle]..][..LANES];
            let (plate, ring, background) = (lanes(0), lanes(1), lanes(2));
            for lane in 0..LANES {
                let contrast = ring[lane] - 0.5 * (plate[lane] + background[lane]);
                sums[lane] += contrast;
                squares[lane] += contrast * contrast;
            }
        }
        for lane in 0..LANES {
            let (mean, power) = (sums[lane] * (1.0 / DIRECTIONS as f32), squares[lane] * (1.0 / DIRECTIONS as f32));
            strengths[lane] = mean / (power - mean * mean + FLOOR * FLOOR).sqrt();
        }
    }
}
