//! What the project's own tests, benchmarks, experiments and sample writer need.
//! It is not part of the API, and may change in any release.

#[cfg(feature = "gui")]
pub use crate::app::{App, Dialog};
pub use crate::fuse::{Sighting, fuse};
pub use crate::generate::{
    Camera, Drawing, Font, Glyph, Hand, Outline, Random, Sensor, Shoot, Stage, chart, road, sheet,
};
pub use crate::layout::{CAPITAL, CELL, Knot, Line, STRIP_HEIGHT, Strip, detector_input, survey, trace};
pub use crate::network::Network;
pub use crate::optics::{Blur, Lens, Path, Trail};
pub use crate::picture::{Affine, Frame, Plane, Point, Rect, fast_length};
pub use crate::reader::{Canvas, Lesson};
pub use crate::recognize::{
    ALPHABET, Allowed, Face, Observation, Scores, Steps, Subspaces, Vectors, WINDOW, normalise, strings, syntactic,
};
pub use crate::track::{Tracker, follow};
pub use crate::train::{
    Degradation, HEAVY, LIGHT, MOVED, Original, Recipe, Trial, gb2312, ignore_progress, subspace, train_face,
    train_syntax,
};

pub mod signs {
    pub use crate::signs::*;
}

pub mod source {
    pub use crate::source::*;
}

/// The profile that calibration measures from a film of the chart by a simulated camera.
pub fn simulated_profile(camera: Camera) -> Option<crate::Profile> {
    let mut calibration = crate::calibrate::Calibration::default();
    calibration.add(&chart::drawing().film(camera, Affine::turn(0.05) * Affine::scale(1.9), &[(20, 0.3)]));
    calibration.profile(None).ok()
}
