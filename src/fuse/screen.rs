//! Takes a regular pattern out of a picture, such as the moiré of a photographed screen.
//!
//! Print spreads its power over many frequencies. A pattern puts its own into a few, which stand far above their
//! neighbours.

use super::{LIGHTING_SCALE, faded};
use crate::picture::{Plane, Spectrum};

/// The part of a picture that is searched for a pattern, in pixels.
const SAMPLE: (usize, usize) = (128, 64);

/// A frequency with the first number of times the power of its neighbours shows a pattern. From the second it is removed.
const PEAK: (f32, f32) = (30.0, 8.0);

/// How far a frequency's neighbours reach, in bins.
const NEIGHBOURHOOD: f32 = 4.0;

/// A pattern with less than this share of the power does no harm.
const HARMFUL: f32 = 0.15;

/// In cycles per pixel. Slower changes are the light, or across the lines the rhythm of the lines themselves.
const SLOWEST: f32 = 0.06;

/// The picture without its pattern, if it has one.
pub fn descreened(picture: &Plane) -> Option<Plane> {
    let size = (SAMPLE.0.min(picture.width()), SAMPLE.1.min(picture.height()));
    let corner = ((picture.width() - size.0) as isize / 2, (picture.height() - size.1) as isize / 2);
    has_pattern(picture.crop(corner, size, |value| value)).then_some(())?;

    let detail = picture.clone().detail(LIGHTING_SCALE);
    let mut pattern = Spectrum::of(detail);
    let prominence = prominence(&pattern);
    for (x, y) in bins(&prominence) {
        let is_peak = prominence[(y, x)] > PEAK.1 && pattern.frequency(x, y).length() > SLOWEST;
        pattern.column_mut(x)[y] *= if is_peak { 1.0 - prominence[(y, x)].sqrt().recip() } else { 0.0 };
    }
    let mut plain = pattern.into_plane();
    plain.update(picture, |pattern, value| value - pattern);
    Some(plain)
}

fn has_pattern(sample: Plane) -> bool {
    let spectrum = Spectrum::of(faded(sample.detail(LIGHTING_SCALE)));
    let (prominence, power) = (prominence(&spectrum), |(x, y): (usize, usize)| spectrum.column(x)[y].norm_sqr());
    let peaks = bins(&prominence).filter(|&(x, y)| prominence[(y, x)] > PEAK.0 && spectrum.frequency(x, y).x > SLOWEST);
    peaks.map(power).sum::<f32>() > HARMFUL * bins(&prominence).map(power).sum::<f32>()
}

/// Each bin's power over the geometric mean of its neighbours'. A row here is a column of the spectrum.
fn prominence(spectrum: &Spectrum) -> Plane {
    let logarithm = |y: usize, x: usize| (spectrum.column(x)[y].norm_sqr() + 1e-12).ln();
    let mut levels = Plane::from_fn(spectrum.size().1, spectrum.columns(), logarithm);
    levels.update(&levels.blurred(NEIGHBOURHOOD), |own, around| (own - around).exp());
    levels
}

fn bins(prominence: &Plane) -> impl Iterator<Item = (usize, usize)> {
    (0..prominence.height()).flat_map(|x| (0..prominence.width()).map(move |y| (x, y)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::Font;
    use crate::picture::{Affine, Point, correlation};

    #[test]
    fn stripes_are_taken_out_of_print_and_plain_print_is_left_alone() {
        let mut print = Plane::filled(240, 72, 0.7);
        for (text, y) in [("Trains to the coast leave", 30.0), ("from platform 4 every hour", 50.0)] {
            let place = Affine::shift(Point::new(12.0, y)) * Affine::scale(12.0);
            Font::century().set(text, 0.0).paint(&mut print, place, 0.1);
        }
        let striped = Plane::from_fn(240, 72, |x, y| print[(x, y)] + 0.2 * (0.8 * x as f32 + 0.15 * y as f32).sin());
        let likeness = |picture: &Plane| correlation(picture.values(), print.values());
        assert!(likeness(&striped) < 0.7 && likeness(&descreened(&striped).unwrap()) > 0.9);
        assert!(descreened(&print).is_none());
    }
}
