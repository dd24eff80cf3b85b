//! What a profile is worth: the smallest print that is read without it and with it.
//!
//! Neither the chart nor a page has print of every size. So test print is filmed in simulation through the measured
//! PSF, tone curve and noise, and the ordinary reader reads the same frames both ways.

use rand::SeedableRng;
use serde::Serialize;

use super::USUAL_EXPOSURE;
use crate::generate::{Camera, Font, Hand, Random, Sensor, Stage, chart};
use crate::optics::{Measured, Profile, Psf};
use crate::picture::{Affine, Frame, Plane, Point, fast_length};
use crate::reader::Reader;
use crate::scene::WINDOW_FRAMES;

/// The heights of capitals that are tried, in pixels.
const SIZES: [f32; 24] = [
    3.0, 3.25, 3.5, 3.75, 4.0, 4.25, 4.5, 4.75, 5.0, 5.5, 6.0, 6.5, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 14.0, 16.0, 19.0,
    22.0, 26.0, 32.0,
];

/// Print counts as read if at most this share of its characters is wrong, over this many films.
const MAX_ERROR_RATE: f32 = 0.02;
const FILMS: u64 = 3;

/// The speed of a steady hand, in pixels a frame.
const SHAKE: f32 = 1.5;

/// The test page's width and height, and the distance between its baselines, in capitals.
const PAGE: Point = Point::new(36.0, 15.0);
const LEADING: f32 = 1.9;

/// The reflectance of its ink.
const INK: f32 = 0.07;

/// The height in pixels of the smallest capitals that are read, or `None` if no size is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Verdict {
    pub without_profile: Option<f32>,
    pub with_profile: Option<f32>,
}

impl Verdict {
    /// How it was come by, for whoever is shown it.
    pub const METHOD: &str = "From test print, filmed in simulation through the measured lens and read both ways";

    /// It takes about twenty readings of ten frames.
    pub fn of(profile: &Profile) -> Self {
        let readers = [Reader::new(), Reader::new().with_profile(profile)];
        let [without_profile, with_profile] = readers.map(|reader| smallest(|size| reads(&reader, &profile.0, size)));
        Self { without_profile, with_profile }
    }

    pub fn sizes(self) -> String {
        let [without, with] = [self.without_profile, self.with_profile]
            .map(|size| size.map_or("none".into(), |size| format!("{size} px")));
        format!("Smallest capitals read: {without} without the profile, {with} with it")
    }

    pub fn conclusion(self) -> String {
        match (self.without_profile, self.with_profile) {
            (None, None) => "No print is read through this lens, with the profile or without: focus it first".into(),
            (None, Some(_)) => "Only with the profile is print read through this lens".into(),
            (Some(without), Some(with)) if with < without => {
                format!("With the profile, print {:.0}% smaller is read", 100.0 * (1.0 - with / without))
            }
            (without, with) if with == without => "No gain: print as small is read without the profile".into(),
            _ => "No gain: smaller print is read without the profile".into(),
        }
    }
}

/// The least of [`SIZES`] that is read, by bisection: larger print is taken to be no harder.
fn smallest(is_read: impl Fn(f32) -> bool) -> Option<f32> {
    let (mut low, mut high) = (0, SIZES.len());
    while low < high {
        let middle = (low + high) / 2;
        (low, high) = if is_read(SIZES[middle]) { (low, middle) } else { (middle + 1, high) };
    }
    SIZES.get(low).copied()
}

/// Whether the test print is read with capitals of this many pixels.
fn reads(reader: &Reader, camera: &Measured, capital: f32) -> bool {
    let (truth, stage) = (chart::text(), stage(camera, capital));
    let allowed = MAX_ERROR_RATE * FILMS as f32 * truth.chars().count() as f32;
    let mut wrong = 0;
    (0..FILMS).all(|seed| {
        wrong += strsim::levenshtein(&truth, &reader.read(&film(&stage, camera, seed)).text);
        wrong as f32 <= allowed
    })
}

/// The test page behind the camera's lens, with two samples to the pixel so that fine print aliases as it really would.
fn stage(camera: &Measured, capital: f32) -> Stage {
    let [width, height] = [PAGE.x, PAGE.y].map(|capitals| fast_length((capitals * capital) as usize + 24));
    let (font, mut page) = (Font::century(), Plane::filled(2 * width, 2 * height, 1.0));
    let place = Affine::shift(page.bounds().centre()) * Affine::turn(-0.03) * Affine::scale(2.0 * capital);
    for (row, (text, _)) in chart::LINES.into_iter().enumerate() {
        let (line, baseline) = (font.set(text, 0.0), LEADING * (row as f32 - 1.5) + 0.5);
        line.paint(&mut page, place * Affine::shift(Point::new(-line.width() / 2.0, baseline)), INK);
    }
    Stage::oversampled(page, &Psf::from(camera))
}

fn film(stage: &Stage, &Measured { lens, gamma, noise, .. }: &Measured, seed: u64) -> Vec<Frame> {
    // Whatever sharpening the camera does is part of its measured PSF.
    let sensor = Sensor { gamma, noise, sharpening: 0.0, ..Camera::default().sensor };
    let (camera, mut random) = (Camera { lens, exposure: USUAL_EXPOSURE, sensor }, Random::seed_from_u64(seed));
    let hand = Hand::new(SHAKE, &mut random);
    (0..WINDOW_FRAMES).map(|index| camera.film(stage, &hand, index, &mut random)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_ends_on_the_least_size_that_is_read() {
        assert!(SIZES.into_iter().all(|least| smallest(|size| size >= least) == Some(least)));
        assert_eq!(smallest(|_| false), None);
    }

    #[test]
    fn a_gain_is_claimed_only_where_smaller_print_is_read() {
        let said = |without_profile, with_profile| Verdict { without_profile, with_profile }.conclusion();
        assert_eq!(said(Some(8.0), Some(6.0)), "With the profile, print 25% smaller is read");
        assert!(said(None, Some(9.0)).starts_with("Only with") && said(None, None).starts_with("No print"));
        for with_profile in [Some(5.0), Some(5.5), None] {
            assert!(said(Some(5.0), with_profile).starts_with("No gain"));
        }
    }
}
