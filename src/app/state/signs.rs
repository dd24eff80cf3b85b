//! The Signs view: the signs in the newest frame, and a picture of each that has passed.

use std::collections::VecDeque;

use super::player::Update;
use crate::picture::{Frame, Rect};
use crate::signs::Sign;

const LISTED: usize = 30;

#[derive(Default)]
pub struct Signs {
    pub in_view: Vec<Sign>,
    /// Each sign as it was last seen, the newest first.
    pub passed: VecDeque<(Sign, Frame)>,
}

impl Signs {
    pub fn update(&mut self, update: &Update) {
        match update {
            Update::Started => *self = Self::default(),
            Update::Signs(signs, frame) => self.add(signs, frame),
            _ => {}
        }
    }

    fn add(&mut self, signs: &[Sign], frame: &Frame) {
        for sign in signs {
            let around = Rect::around([sign.centre]).grown(1.2 * sign.radius, 1.2 * sign.radius);
            let Some(crop) = frame.cropped(around) else { continue };
            match self.passed.iter_mut().find(|(known, _)| known.track == sign.track) {
                // A sign that is leaving the picture keeps its last whole picture.
                Some(_) if around.overlap(frame.bounds()) != around => {}
                Some(known) => *known = (sign.clone(), crop),
                None => self.passed.push_front((sign.clone(), crop)),
            }
        }
        self.passed.truncate(LISTED);
        self.in_view = signs.to_vec();
    }
}
