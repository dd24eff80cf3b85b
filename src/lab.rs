//! What the project's own tests, benchmarks, experiments and sample writer need.
//! It is not part of the API, and may change in any release.

#[cfg(feature = "gui")]
pub use crate::app::{App, Dialog};
pub use crate::fuse::{AlignedFrame, Canvas, fuse};
pub use crate::generate::{
    Camera, Drawing, Font, Glyph, Hand, Outline, Random, Sensor, Shoot, Stage, chart, instruments, road, sheet,
};
pub use crate::layout::{CAPITAL, CELL, Centreline, Knot, STRIP_HEIGHT, Strip, detector_input, survey, trace};
pub use crate::network::Network;
pub use crate::optics::{Blur, Lens, Path, Psf, Trail};
pub use crate::picture::{Affine, Frame, Plane, Point, Rect, fast_length};
pub use crate::pipeline::TIGHT_CAPITAL;
pub use crate::recognize::{
    ALPHABET, Allowed, Cutouts, Face, Scores, Steps, Subspaces, Vectors, WINDOW, normalise, shape_of, strings,
    syntactic,
};
pub use crate::scene::{COEFFICIENTS, Support};
pub use crate::track::{follow, posed};
pub use crate::train::{
    Degradation, HEAVY, LIGHT, Lesson, MOVED, Original, Recipe, Trial, gb2312, ignore_progress, subspace, train_face,
    train_syntax,
};

pub mod pack {
    #[cfg(feature = "gui")]
    pub use crate::app::packs::Packs;
    pub use crate::pack::*;

    pub fn detector(pack: &Pack) -> &Detector {
        pack.detector()
    }

    pub fn recognizer(pack: &Pack) -> &Recognizer {
        pack.recognizer()
    }
}

pub mod signs {
    pub use crate::signs::*;
}

pub mod source {
    pub use crate::source::*;
}

/// The profile that calibration measures from a film of the chart, by a simulated camera whose lens has a `flare`.
pub fn simulated_profile(camera: Camera, flare: &Trail) -> Option<crate::Profile> {
    let stage = chart::drawing().stage((512, 512), Affine::turn(0.05) * Affine::scale(1.9), camera.lens).flared(flare);
    let (mut calibration, random) =
        (crate::calibrate::Calibration::default(), &mut rand::SeedableRng::seed_from_u64(1));
    let hand = Hand::new(0.3, random);
    calibration.add(&(0..20).map(|index| camera.film(&stage, &hand, index, random)).collect::<Vec<_>>());
    calibration.profile(None).ok()
}

/// The profile with only the round lens that fits its PSF best.
pub fn fitted_only(profile: &crate::Profile) -> crate::Profile {
    crate::Profile(crate::optics::Measured { psf: Vec::new(), ..profile.0.clone() })
}

/// The texts that `read` gives for a film, each with its frames.
pub fn passages(frames: &[Frame]) -> Vec<(String, std::ops::Range<usize>)> {
    let mut clip = crate::scene::ClipReader::new(&Default::default(), None, None);
    let mut passages: Vec<_> = frames.iter().flat_map(|frame| clip.push(frame)).collect();
    passages.extend(clip.finish());
    passages.into_iter().map(|passage| (passage.reading.text, passage.frames)).collect()
}

/// The words that a live reader has pooled by now, with the support for each character.
pub fn supports(reader: &crate::LiveReader) -> Vec<(String, Vec<Support>)> {
    reader.0.whole().supports()
}

/// The lens that a live reader has measured from the print, after each frame.
pub fn measured_lenses(frames: &[Frame]) -> Vec<Option<Lens>> {
    let mut scene = crate::scene::Scene::new(&Default::default(), crate::scene::ReadingMode::Live, None);
    let after = |frame: &Frame| {
        scene.push(frame);
        scene.work(scene.end(), false, |_, _| ());
        scene.measured_lens()
    };
    frames.iter().map(after).collect()
}
