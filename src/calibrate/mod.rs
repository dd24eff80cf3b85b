//! Measures a camera from frames of the chart: its PSF, tone curve, noise and exposure. Until the chart is seen,
//! any printed page gives a rough lens.

mod compound;
mod exposure;
mod markers;
mod page;
mod projection;
mod shelf;
mod tile;
mod tone;
mod verdict;

use rayon::prelude::*;

use crate::generate::chart;
use crate::optics::{Blur, Measured, Profile};
use crate::picture::{Frame, Point, median};
use crate::workers::on_workers;
use compound::Compound;
use page::Page;
pub use projection::Projection;
pub use shelf::{Shelf, camera_name};
use tile::Tile;
use tone::Tone;
pub use verdict::Verdict;

/// More frames than this would no longer change the PSF, and are not measured.
pub const ENOUGH_FRAMES: usize = 30;

/// Shaken bursts from which the exposure is known well.
pub const ENOUGH_SHAKES: usize = 4;

/// A frame that moved more than this many pixels from a neighbour is left out.
const STILL: f32 = 1.0;

/// Smaller than this, in pixels to the millimetre, the grey steps are too narrow to measure.
const LEAST_SCALE: f32 = 1.1;

/// The exposure that is assumed where the motion is too slight for it to matter much.
const USUAL_EXPOSURE: f32 = 0.75;

/// Why a frame was of no use, in the order that a user meets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hindrance {
    NoChart,
    TooFar,
    Moving,
    Clipped,
    TooDark,
    Glare,
}

impl Hindrance {
    pub fn advice(self) -> &'static str {
        match self {
            Self::NoChart => "No chart in view: show all four of its round markers, or film a page of print",
            Self::TooFar => "The chart is too small in the picture: move closer",
            Self::Moving => "The chart is moving: hold still, or prop the camera up",
            Self::Clipped => "The exposure is clipped, so the chart's white is lost: use less light or exposure",
            Self::TooDark => "The chart is too dark: add light",
            Self::Glare => "Glare, a shadow or a fold spoils the chart: flatten it, or tilt it from the light",
        }
    }
}

/// A calibration under way.
#[derive(Clone, Default)]
pub struct Calibration {
    size: Option<(usize, usize)>,
    compound: Compound,
    tones: Vec<Tone>,
    exposures: Vec<f32>,
    page: Page,
    /// Where the chart lay in the last frame.
    pub chart: Option<Projection>,
    /// What kept the last burst from adding to the PSF.
    hindrance: Option<Hindrance>,
    /// The farthest that any burst came before it was hindered.
    nearest_miss: Option<Hindrance>,
}

impl Calibration {
    /// Takes in consecutive frames. One frame alone counts as still only if it is the first, as a photograph is.
    pub fn add(&mut self, burst: &[Frame]) {
        let Some(size) = burst.last().map(Frame::size) else { return };
        let is_photograph = self.size.is_none() && burst.len() == 1;
        if self.size != Some(size) {
            *self = Self { size: Some(size), ..Self::default() };
        }
        let burst: Vec<Frame> = burst.iter().filter(|frame| frame.size() == size).cloned().collect();
        on_workers(|| {
            let places: Vec<Option<Projection>> = burst.par_iter().map(markers::find).collect();
            self.chart = places.last().copied().flatten();
            self.exposures.extend(exposure::measure(&burst, &places));
            if self.tones.len() >= ENOUGH_FRAMES {
                return;
            }
            let wants_page = self.tones.is_empty() && !self.has_lens() && places.iter().all(Option::is_none);
            if wants_page && self.page.add(&burst) {
                self.hindrance = None;
                return;
            }
            let measure = |index: usize| {
                let place = places[index].ok_or(Hindrance::NoChart)?;
                let step = if is_photograph { Some(Point::default()) } else { still_step(&places, index) };
                measure(&burst[index], place, step)
            };
            let outcomes: Vec<_> = (0..burst.len()).into_par_iter().map(measure).collect();
            let hindrances: Option<Vec<Hindrance>> = outcomes.iter().map(|one| one.as_ref().err().copied()).collect();
            self.hindrance = hindrances.and_then(|all| all.into_iter().max());
            self.nearest_miss = self.nearest_miss.max(self.hindrance);
            for (compound, tone) in outcomes.into_iter().flatten() {
                self.compound.merge(&compound);
                self.tones.push(tone);
            }
        });
    }

    /// Whether the lens so far is from a page. One frame of the chart takes its place.
    pub fn is_from_page(&self) -> bool {
        self.tones.is_empty() && self.page.frames() > 0
    }

    /// How many frames the lens is measured from.
    pub fn frames(&self) -> usize {
        if self.is_from_page() { self.page.frames() } else { self.tones.len() }
    }

    pub fn shakes(&self) -> usize {
        self.exposures.len()
    }

    /// Whether the lens is known as well as it will be from what is in view.
    pub fn has_lens(&self) -> bool {
        self.frames() >= ENOUGH_FRAMES
    }

    /// Whether more frames would add nothing.
    pub fn is_complete(&self) -> bool {
        self.has_lens() && !self.is_from_page() && self.shakes() >= ENOUGH_SHAKES
    }

    /// What the user should do next.
    pub fn advice(&self) -> &'static str {
        match self.hindrance {
            _ if self.is_complete() => "Everything is measured",
            Some(hindrance) if self.is_from_page() && hindrance != Hindrance::NoChart => hindrance.advice(),
            _ if self.is_from_page() && self.has_lens() => {
                "The lens is measured from the print. The chart is more exact"
            }
            None if self.is_from_page() => "Measuring the lens from the print: keep it in view",
            _ if self.has_lens() => "The lens is measured. Now shake gently, to measure the exposure",
            Some(hindrance) => hindrance.advice(),
            None => "Good: keep still",
        }
    }

    /// What has been measured so far, or why nothing has.
    pub fn profile(&self, camera: Option<String>) -> Result<Profile, Hindrance> {
        let from_chart = |size| (!self.tones.is_empty()).then(|| self.measured_from_chart(camera.clone(), size));
        let measured = self.size.and_then(|size| from_chart(size).or_else(|| self.page.measured(camera.clone(), size)));
        measured.map(|measured| Profile(measured.rounded())).ok_or(self.nearest_miss.unwrap_or(Hindrance::NoChart))
    }

    fn measured_from_chart(&self, camera: Option<String>, size: (usize, usize)) -> Measured {
        let (mtf, lens) = self.compound.transfer();
        let psf = self.compound.spread(lens);
        Measured {
            version: Measured::VERSION,
            camera,
            size,
            frames: self.frames(),
            lens,
            mtf50: compound::half_contrast(&mtf),
            gamma: median(self.tones.iter().map(|tone| tone.gamma)),
            noise: median(self.tones.iter().map(|tone| tone.noise)),
            exposure: (self.shakes() > 0).then(|| median(self.exposures.iter().copied())),
            mtf,
            psf: (0..psf.height()).map(|y| psf.row(y).to_vec()).collect(),
        }
    }
}

/// How far the chart moved during a frame, if it was nearly still from the one before to the one after.
fn still_step(places: &[Option<Projection>], index: usize) -> Option<Point> {
    let around = &places[index.saturating_sub(1)..places.len().min(index + 2)];
    let centres: Vec<Point> =
        around.iter().map(|place| Some((*place)?.at(chart::SIZE * 0.5))).collect::<Option<_>>()?;
    let steps = || centres.windows(2).map(|pair| pair[1] - pair[0]);
    (centres.len() > 1 && steps().all(|step| step.length() < STILL)).then(|| Point::mean(steps()))
}

fn measure(frame: &Frame, place: Projection, step: Option<Point>) -> Result<(Compound, Tone), Hindrance> {
    if place.near(chart::PATTERN.centre()).magnification() < LEAST_SCALE {
        return Err(Hindrance::TooFar);
    }
    let motion = Blur::from_displacement(step.ok_or(Hindrance::Moving)? * USUAL_EXPOSURE);
    let tone = Tone::of(frame, place)?;
    let tile = Tile::aligned(frame, place, tone.gamma).ok_or(Hindrance::Glare)?;
    Ok((Compound::of(&tile, motion), tone))
}
