//! The three-dimensional primitive string of a cell (Liu, §3).

use std::f32::consts::PI;
use std::sync::LazyLock;

use multiversion::multiversion;

use super::cell::SIDE;
use crate::picture::{Plane, Point, Spectrum, dot};

/// The Gabor filters' λ and σ, in samples (Eq. 3).
const WAVELENGTH: f32 = 11.0;
const SPREAD: f32 = 3.4;

/// The side of a block, in samples.
const BLOCK: usize = 4;
const BLOCKS: usize = (SIDE / BLOCK) * (SIDE / BLOCK);

/// T₁ to T₃, over the root mean square of the blocks' responses.
const THRESHOLDS: [f32; 3] = [0.75, 0.4, 1.2];

/// A tier has four bits for each block, of which the one for its direction is set if it passes the threshold.
pub const TIER_BYTES: usize = BLOCKS / 2;

/// The even Gabor filters for strokes in four directions (Eq. 5).
static FILTERS: LazyLock<[Spectrum; 4]> = LazyLock::new(|| {
    [0.0, 1.0, 2.0, 3.0].map(|eighths| {
        let (mut filter, wave) = (
            Spectrum::of(Plane::from_fn(SIDE, SIDE, |x, y| f32::from(x + y == 0))),
            Point::along(eighths * PI / 4.0) * WAVELENGTH.recip(),
        );
        let bell = |from_centre: Point| (-2.0 * (PI * SPREAD).powi(2) * from_centre.dot(from_centre)).exp();
        // The last term makes bare paper of any shade give nothing.
        filter.filter(|at| bell(at - wave) + bell(at + wave) - 2.0 * bell(wave) * bell(at));
        filter
    })
});

/// The three tiers one after another. The first may be used without the rest.
pub fn primitives(cell: &Plane) -> Vec<u8> {
    let (spectrum, mut strongest) = (Spectrum::of(cell.clone()), [(0.0, 0); BLOCKS]);
    // Eq. 6: the direction of the greatest response anywhere in the block.
    for (direction, filter) in FILTERS.iter().enumerate() {
        for (at, &response) in spectrum.times(filter).into_plane().values().iter().enumerate() {
            let block = &mut strongest[at / SIDE / BLOCK * (SIDE / BLOCK) + at % SIDE / BLOCK];
            *block = if response > block.0 { (response, direction) } else { *block };
        }
    }
    let responses = strongest.map(|(response, _)| response);
    let usual = (dot(&responses, &responses) / BLOCKS as f32).sqrt();
    let tier = |threshold: f32| {
        let code = move |(response, direction): (f32, usize)| u8::from(response > threshold * usual) << direction;
        (0..TIER_BYTES).map(move |pair| code(strongest[2 * pair]) | code(strongest[2 * pair + 1]) << 4)
    };
    THRESHOLDS.into_iter().flat_map(tier).collect()
}

/// d of Eq. 7, over the tiers that both strings have: a missing stroke counts one and a wrong direction two.
#[multiversion(targets("x86_64+popcnt"))]
pub fn distance(a: &[u8], b: &[u8]) -> u32 {
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    words.map(|(&a, &b)| (u64::from_ne_bytes(a) ^ u64::from_ne_bytes(b)).count_ones()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stroke_is_coded_by_its_direction_whatever_the_paper() {
        let upright = Plane::from_fn(SIDE, SIDE, |x, _| f32::from((30..34).contains(&x)));
        let level = Plane::from_fn(SIDE, SIDE, |x, y| upright[(y, x)]);
        let directions = |cell| primitives(cell)[..TIER_BYTES].iter().fold(0, |all, pair| all | pair | pair >> 4) & 15;
        assert_eq!((directions(&upright), directions(&level)), (0b0001, 0b0100));
        assert_eq!(distance(&primitives(&upright), &primitives(&upright.map(|ink| 0.3 * ink - 5.0))), 0);
    }

    #[test]
    fn the_distance_counts_bits() {
        let (a, b): (Vec<u8>, Vec<u8>) = (0..64_u8).map(|at| (at.wrapping_mul(37), at ^ 90)).unzip();
        assert_eq!(distance(&a, &b), a.iter().zip(&b).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>());
    }
}
