//! Removes a periodic pattern from a picture, such as the moiré of a photographed screen.
//!
//! Print spreads its power over many frequencies. A pattern concentrates its power in a few peaks, which are notched
//! out.

use super::{LIGHTING_SCALE, tapered};
use crate::picture::{Plane, Spectrum};

/// The size of the central part of a picture that is tested for a pattern, in pixels.
const SAMPLE_WIDTH: usize = 128;
const SAMPLE_HEIGHT: usize = 64;

/// A frequency with this many times the power of its neighbours is evidence of a pattern.
const DETECTION_PROMINENCE: f32 = 30.0;
/// Once there is a pattern, every frequency with this many times the power of its neighbours is attenuated.
const REMOVAL_PROMINENCE: f32 = 8.0;

/// The standard deviation, in bins, of the Gaussian that averages a frequency's neighbours.
const NEIGHBOURHOOD: f32 = 4.0;

/// A pattern with less than this share of the power does no harm.
const MIN_POWER_SHARE: f32 = 0.15;

/// The lowest frequency of a pattern, in cycles per pixel. Lower peaks come from the lighting or the line spacing.
const MIN_FREQUENCY: f32 = 0.06;

/// The picture without its pattern, if it has one.
pub fn descreened(picture: &Plane) -> Option<Plane> {
    let size = (SAMPLE_WIDTH.min(picture.width()), SAMPLE_HEIGHT.min(picture.height()));
    let corner = ((picture.width() - size.0) as isize / 2, (picture.height() - size.1) as isize / 2);
    has_pattern(picture.crop(corner, size, |value| value)).then_some(())?;

    let detail = picture.clone().detail(LIGHTING_SCALE);
    let mut pattern = Spectrum::of(detail);
    let prominence = prominence(&pattern);
    for (x, y) in bins(&prominence) {
        let is_peak = prominence[(y, x)] > REMOVAL_PROMINENCE && pattern.frequency(x, y).length() > MIN_FREQUENCY;
        pattern.column_mut(x)[y] *= if is_peak { 1.0 - prominence[(y, x)].sqrt().recip() } else { 0.0 };
    }
    let mut plain = pattern.into_plane();
    plain.update(picture, |pattern, value| value - pattern);
    Some(plain)
}

fn has_pattern(sample: Plane) -> bool {
    let spectrum = Spectrum::of(tapered(sample.detail(LIGHTING_SCALE)));
    let (prominence, power) = (prominence(&spectrum), |(x, y): (usize, usize)| spectrum.column(x)[y].norm_sqr());
    let peaks = bins(&prominence)
        .filter(|&(x, y)| prominence[(y, x)] > DETECTION_PROMINENCE && spectrum.frequency(x, y).x > MIN_FREQUENCY);
    peaks.map(power).sum::<f32>() > MIN_POWER_SHARE * bins(&prominence).map(power).sum::<f32>()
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
