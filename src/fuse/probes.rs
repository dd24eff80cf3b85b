//! **Probes**: a few hundred informative frequencies, so that fitting the blur need not use whole spectra.

use std::f32::consts::PI;

use multiversion::multiversion;
use rayon::prelude::*;

use crate::optics::Path;
use crate::picture::{Complex, Point, Spectrum, add_scaled};
use crate::sort::SortByFloat;

/// The half plane of frequencies is divided into this many cells along each axis. Each cell gives one probe.
const CELLS: f32 = 24.0;

/// Cycles per camera pixel above which aliasing and compression outweigh the picture.
const MAX_CAMERA_FREQUENCY: f32 = 0.36;

/// The lowest frequency used, in cycles per canvas pixel. Below it lies the lighting.
const MIN_PRINT_FREQUENCY: f32 = 0.012;
/// The highest frequency used, in cycles per canvas pixel. Print has little power above it.
const MAX_PRINT_FREQUENCY: f32 = 0.28;

/// The shape of print's power spectrum on the canvas: flat up to the frequency of its strokes, then falling.
#[inline]
pub fn print_power(frequency: f32) -> f32 {
    const STROKES: f32 = 0.11;
    let rise = 1.0 + (frequency / STROKES).powi(2);
    1.0 / (rise * rise.sqrt())
}

/// The probes, sorted by frequency, and every frame's spectrum at each.
pub struct Probes {
    pub across: Vec<f32>,
    pub down: Vec<f32>,
    /// The mean power per frame in each probe's cell.
    pub surroundings: Vec<f32>,
    /// For each frame, its spectrum at each probe.
    pub seen: Vec<Vec<Complex>>,
}

/// A path's transfer function at the probes, times each of the first `TERMS` of [`Path::basis`].
pub struct Response<const TERMS: usize = 4> {
    pub real: [Vec<f32>; TERMS],
    pub imaginary: [Vec<f32>; TERMS],
}

impl Probes {
    /// The strongest bin of each cell. `zoom` is canvas pixels per camera pixel.
    pub fn pick(spectra: &[Spectrum], zoom: f32) -> Self {
        let (shape, highest) = (&spectra[0], (MAX_CAMERA_FREQUENCY / zoom).min(MAX_PRINT_FREQUENCY));
        let (width, height) = shape.size();
        let reach = |length: usize| (highest * length as f32) as usize + 1;
        let side = |length: usize| (reach(length) as f32 / CELLS).round().max(1.0) as usize;
        let columns: Vec<usize> = (1..reach(width)).collect();
        let rows: Vec<usize> = (height + 1 - reach(height)..height).chain(0..reach(height)).collect();

        let pick = |columns: &[usize], powers: &[Vec<f32>], rows: &[usize]| {
            let powers =
                columns.iter().zip(powers).flat_map(|(&x, powers)| rows.iter().map(move |&y| (powers[y], x, y)));
            let (total, (_, x, y)) = powers.fold((0.0, (-1.0, 0, 0)), |(total, best), bin| {
                (total + bin.0, if bin.0 > best.0 { bin } else { best })
            });
            (shape.frequency(x, y), total / (columns.len() * rows.len() * spectra.len()) as f32, x, y)
        };
        let mut picks: Vec<_> = columns
            .par_chunks(side(width))
            .flat_map_iter(|columns| {
                let powers: Vec<Vec<f32>> = columns.iter().map(|&x| column_power(spectra, x)).collect();
                rows.chunks(side(height)).map(move |rows| pick(columns, &powers, rows))
            })
            .filter(|pick| (MIN_PRINT_FREQUENCY..highest).contains(&pick.0.length()))
            .collect();
        picks.sort_ascending(|pick| pick.0.length());
        Self {
            across: picks.iter().map(|pick| pick.0.x).collect(),
            down: picks.iter().map(|pick| pick.0.y).collect(),
            surroundings: picks.iter().map(|pick| pick.1).collect(),
            seen: spectra.iter().map(|s| picks.iter().map(|&(.., x, y)| s.column(x)[y]).collect()).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.across.len()
    }

    pub fn frequency(&self, probe: usize) -> f32 {
        Point::new(self.across[probe], self.down[probe]).length()
    }

    /// The transfer function of `path` at the lowest `count` probes.
    pub fn transfer(&self, path: Path, count: usize) -> impl Iterator<Item = Complex> + use<> {
        let Response { real: [real], imaginary: [imaginary] } = self.response(path, count);
        real.into_iter().zip(imaginary).map(|(re, im)| Complex::new(re, im))
    }

    /// The response of `path` at the lowest `count` probes.
    pub fn response<const TERMS: usize>(&self, path: Path, count: usize) -> Response<TERMS> {
        let zeros = || std::array::from_fn(|_| vec![0.0; count]);
        let mut response = Response { real: zeros(), imaginary: zeros() };
        let (mut cosines, mut sines) = (vec![0.0; count], vec![0.0; count]);
        let length = path.0[1].length() + path.0[2].length() / 2.0;
        let steps = (4.0 + length * 0.6).min(48.0) as usize;
        for step in 0..steps {
            let time = (step as f32 + 0.5) / steps as f32 - 0.5;
            waves(&self.across, &self.down, -path.at(time), &mut cosines, &mut sines);
            for (term, weight) in Path::basis(time).into_iter().enumerate().take(TERMS) {
                add_scaled(&mut response.real[term], weight / steps as f32, &cosines);
                add_scaled(&mut response.imaginary[term], weight / steps as f32, &sines);
            }
        }
        response
    }
}

/// The power in each bin of a column, summed over the spectra.
#[multiversion(targets("x86_64+avx2+fma"))]
fn column_power(spectra: &[Spectrum], x: usize) -> Vec<f32> {
    let mut powers = vec![0.0; spectra[0].size().1];
    for spectrum in spectra {
        powers.iter_mut().zip(spectrum.column(x)).for_each(|(power, bin)| *power += bin.norm_sqr());
    }
    powers
}

/// The cosine and sine of 2π f·`at`, to three decimals, in a form that vectorises.
#[multiversion(targets("x86_64+avx2+fma"))]
fn waves(across: &[f32], down: &[f32], at: Point, cosines: &mut [f32], sines: &mut [f32]) {
    for ((across, down), (cosine, sine)) in across.iter().zip(down).zip(cosines.iter_mut().zip(sines)) {
        let turns = across * at.x + down * at.y;
        let half = PI * (turns - turns.round_ties_even());
        let square = half * half;
        let half_sine = half * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
        let half_cosine = 1.0 + square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0)));
        *cosine = 1.0 - 2.0 * half_sine * half_sine;
        *sine = 2.0 * half_sine * half_cosine;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_waves_agree_with_the_library() {
        let across: Vec<f32> = (0..200).map(|i| i as f32 * 0.003).collect();
        let (mut cosines, mut sines) = ([0.0; 200], [0.0; 200]);
        waves(&across, &[0.1; 200], Point::new(17.3, -4.0), &mut cosines, &mut sines);
        for (i, across) in across.iter().enumerate() {
            let plain = Complex::cis(2.0 * PI * (across * 17.3 - 0.4));
            assert!((plain - Complex::new(cosines[i], sines[i])).norm() < 3e-3);
        }
    }
}
