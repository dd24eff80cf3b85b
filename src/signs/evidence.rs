//! Naming a sign from its similarities in several frames (Ishida's thesis, §5.4.2).

use std::collections::VecDeque;

use serde::Serialize;

use super::locate::Detection;
use super::model::SignModel;
use crate::picture::{Frame, Point};
use crate::sort::SortByFloat;

/// M, the frames whose similarities are summed.
pub const FRAMES: usize = 10;

/// A crop is said to hold a sign, so it is named unless it is less similar than this to every class.
const LEAST_IN_CROP: f32 = 0.55;

/// In a scene, a closer call than this is left unnamed.
const LEAST_CONFIDENCE: f32 = 0.35;

/// A sign that has been named.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sign {
    pub label: String,
    /// From 0, when another class fits as well, to 1. It is not a probability.
    pub confidence: f32,
    /// The ring's centre and outer radius in the newest frame, in pixels.
    pub centre: Point,
    pub radius: f32,
    /// The same for as long as the sign is followed.
    pub track: u64,
}

/// One sign's newest detections.
pub struct Evidence {
    detections: VecDeque<Detection>,
    frames: usize,
}

impl Evidence {
    pub fn new(frames: usize) -> Self {
        Self { detections: VecDeque::new(), frames }
    }

    pub fn add(&mut self, detection: Detection) {
        self.detections.push_front(detection);
        self.detections.truncate(self.frames);
    }

    /// The class with the greatest sum (Eq. 5.15).
    pub fn candidate(&self, model: &SignModel, track: u64) -> Option<Candidate> {
        let (newest, count) = (self.detections.front()?, self.detections.len() as f32);
        let mean = |class: usize| self.detections.iter().map(|seen| seen.similarities[class]).sum::<f32>() / count;
        let mut ranking: Vec<(usize, f32)> =
            (0..model.labels().len()).map(|class| (class, 1.0 - mean(class))).collect();
        ranking.sort_ascending(|it| it.1);
        let (&(class, missed), rival) = (ranking.first()?, ranking.get(1).map_or(1.0, |rival| rival.1));
        // The ring is common to all classes, so what tells them apart is how much each leaves unexplained.
        let confidence = 1.0 - (missed / rival.max(1e-6)).clamp(0.0, 1.0).powi(6);
        let allowance = |seen: &Detection| model.nearest(2.0 * seen.radius()).1.allowances[class];
        let (label, centre) = (model.labels()[class].clone(), newest.ring.origin);
        Some(Candidate {
            sign: Sign { label, confidence, centre, radius: newest.radius(), track },
            similarity: 1.0 - missed,
            misfit: missed * count / self.detections.iter().map(allowance).sum::<f32>(),
        })
    }
}

/// The likeliest class, which may yet be unlikely.
pub struct Candidate {
    pub sign: Sign,
    similarity: f32,
    /// What the class leaves unexplained, as a share of its allowance.
    misfit: f32,
}

impl Candidate {
    /// An unknown sign fits several classes, all poorly. So the worse the fit, the clearer the lead must be.
    pub fn is_sure(&self) -> bool {
        self.misfit <= 1.0 && self.sign.confidence >= (0.85 * self.misfit).max(LEAST_CONFIDENCE)
    }
}

/// Names the one sign that a series of crops shows. They may differ in size and have a margin.
pub struct Cropped {
    model: SignModel,
    evidence: Evidence,
}

impl Cropped {
    /// The last `frames` crops are judged together.
    pub fn new(model: SignModel, frames: usize) -> Self {
        Self { model, evidence: Evidence::new(frames) }
    }

    pub fn add(&mut self, crop: &Frame) {
        self.evidence.add(Detection::in_crop(&self.model, crop));
    }

    pub fn sign(&self) -> Option<Sign> {
        let candidate = self.evidence.candidate(&self.model, 0)?;
        (candidate.similarity >= LEAST_IN_CROP).then_some(candidate.sign)
    }
}
