//! The difference between two pictures of one block that shake, blur and exposure do not explain.

use multiversion::multiversion;

use crate::picture::Plane;

/// The side, in pixels, of the tiles within which misregistration and blur are assumed constant.
const TILE: usize = 12;

/// The largest relative change of brightness that is fitted to a tile.
const MAX_GAIN: f32 = 0.15;
/// The largest shift that is fitted along each axis, in pixels.
const MAX_SHIFT: f32 = 0.6;
/// The largest change of blur that is fitted along each axis, as half its variance in square pixels.
const MAX_BLUR: f32 = 0.25;

/// A tile is not fitted if all its differences are below this share of white.
const NEGLIGIBLE: f32 = 0.015;

/// A tile's pixels, row by row.
type Tile = [f32; TILE * TILE];

/// The difference of two pictures, after a small gain, shift and blur have been fitted to each tile and subtracted.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn residual(now: &Plane, before: &Plane) -> Plane {
    let (width, height) = (now.width(), now.height());
    // With a margin, every tile can be read whole, and so can its neighbouring pixels.
    let padded = (width.next_multiple_of(TILE), height.next_multiple_of(TILE));
    let mut mean = now.clone();
    mean.update(before, |now, before| 0.5 * (now + before));
    let mean = mean.crop((-1, -1), (padded.0 + 2, padded.1 + 2), |value| value);
    let mut residual = Plane::from_rows(padded.0, padded.1, |y, row| {
        let pairs = now.nearest_row(y as isize).iter().zip(before.nearest_row(y as isize));
        if y < height {
            row.iter_mut().zip(pairs).for_each(|(difference, (now, before))| *difference = now - before);
        }
    });
    for (left, top) in (0..height).step_by(TILE).flat_map(|y| (0..width).step_by(TILE).map(move |x| (x, y))) {
        let mut tile: Tile = [0.0; _];
        for (y, row) in (top..).zip(tile.as_chunks_mut::<TILE>().0) {
            row.copy_from_slice(&residual.row(y)[left..][..TILE]);
        }
        if !tile.iter().fold(false, |any, value| any | (value.abs() >= NEGLIGIBLE)) {
            continue;
        }
        let terms = terms(&mean, (left, top), (TILE.min(width - left), TILE.min(height - top)));
        for (term, most) in terms.iter().zip([MAX_GAIN, MAX_SHIFT, MAX_SHIFT, MAX_BLUR, MAX_BLUR]) {
            let coefficient = (dot(term, &tile) / (dot(term, term) + f32::MIN_POSITIVE)).clamp(-most, most);
            tile.iter_mut().zip(term).for_each(|(value, term)| *value -= coefficient * term);
        }
        for (y, row) in (top..).zip(tile.as_chunks::<TILE>().0) {
            residual.row_mut(y)[left..][..TILE].copy_from_slice(row);
        }
    }
    residual.crop((0, 0), (width, height), |value| value)
}

/// The general [`dot`](crate::picture::dot) spends most of its time on so few values in adding up its lanes.
#[inline(always)]
fn dot(a: &Tile, b: &Tile) -> f32 {
    let mut sums = [0.0; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        (0..16).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let [p, q, r, s] = std::array::from_fn(|lane| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]));
    (p + r) + (q + s)
}

/// A tile's derivatives by gain, by shift across and down, and by blur across and down. `mean` has a margin of one
/// pixel. Beyond `width` and `height` they are zero.
#[inline(always)]
fn terms(mean: &Plane, (left, top): (usize, usize), (width, height): (usize, usize)) -> [Tile; 5] {
    let mut terms = [[0.0; _]; 5];
    let [gain, across, down, wider, taller] = &mut terms;
    let is_inside: [f32; TILE] = std::array::from_fn(|x| f32::from(x < width));
    for y in 0..height.min(TILE) {
        let row = |down: usize| &mean.row(top + y + down)[left..][..TILE + 2];
        let (above, middle, below) = (row(0), row(1), row(2));
        for x in 0..TILE {
            let (here, west, east, north, south) =
                (middle[x + 1], middle[x], middle[x + 2], above[x + 1], below[x + 1]);
            let at = y * TILE + x;
            gain[at] = is_inside[x] * here;
            across[at] = is_inside[x] * 0.5 * (east - west);
            down[at] = is_inside[x] * 0.5 * (south - north);
            wider[at] = is_inside[x] * (west + east - 2.0 * here);
            taller[at] = is_inside[x] * (north + south - 2.0 * here);
        }
    }
    terms
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;
    use crate::picture::Point;

    /// The same fit, one pixel at a time.
    fn plainly(now: &Plane, before: &Plane, x: usize, y: usize) -> f32 {
        let along = |at: usize, length: usize| at / TILE * TILE..length.min(at / TILE * TILE + TILE);
        let tile = along(y, now.height()).flat_map(|y| along(x, now.width()).map(move |x| (x, y)));
        let mut left: Vec<_> = tile.map(|at| (at, now[at] - before[at])).collect();
        let terms = |(x, y): (usize, usize)| {
            let places = [(0.0, 0.0), (-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0)];
            let places = places.map(|(across, down)| Point::new(x as f32 + across, y as f32 + down));
            let [here, west, east, north, south] = places.map(|at| (now.linear_at(at) + before.linear_at(at)) / 2.0);
            [here, (east - west) / 2.0, (south - north) / 2.0, west + east - 2.0 * here, north + south - 2.0 * here]
        };
        for (index, most) in [MAX_GAIN, MAX_SHIFT, MAX_SHIFT, MAX_BLUR, MAX_BLUR].into_iter().enumerate() {
            let product: f32 = left.iter().map(|&(at, value)| terms(at)[index] * value).sum();
            let energy: f32 = left.iter().map(|&(at, _)| terms(at)[index].powi(2)).sum();
            let coefficient = (product / energy.max(1e-30)).clamp(-most, most);
            left.iter_mut().for_each(|(at, value)| *value -= coefficient * terms(*at)[index]);
        }
        left.iter().find(|(at, _)| *at == (x, y)).unwrap().1
    }

    #[test]
    fn the_tiled_fit_agrees_with_the_plain_one() {
        let mut random = Random::seed_from_u64(1);
        for (width, height) in [(12, 12), (29, 15), (5, 26)] {
            let [now, before] = [(); 2].map(|()| Plane::from_fn(width, height, |_, _| random.random_range(-1.0..1.0)));
            let plain = Plane::from_fn(width, height, |x, y| plainly(&now, &before, x, y));
            assert!(residual(&now, &before).values().iter().zip(plain.values()).all(|(a, b)| (a - b).abs() < 1e-4));
        }
    }
}
