//! One line of a track: its evidence, and whether the frames still bear it out.
//!
//! A misfit that gathers on the same few characters, frame after frame, raises an alarm, and so does a line that
//! fits nowhere for longer than shake explains. An alarm only has the line read again; that decides if it has changed.

use std::ops::Range;

use super::change::Changes;
use super::compare::{Difference, SAME_LINE, likeness};
use super::evidence::Evidence;
use super::prediction::{Misfit, Prediction};
use crate::picture::{Affine, median};
use crate::pipeline::Piece;
use crate::reading::Line;
use crate::recognize::Origin;

/// A line with this misfit all along it is not recognisable in the frame.
const UNCLEAR: f32 = 0.4;

/// So many times the misfit that noise leaves come on top of that.
const NOISE_MARGIN: f32 = 1.5;

/// For how many frames it may be so: while the camera is steady, and while it is not.
const PATIENCE: (usize, usize) = (3, 20);

/// The mean confidence from which a line is worth watching closely.
const LEGIBLE: f32 = 0.9;

/// Each false alarm makes a line this much harder to alarm.
const HARDENING: f32 = 1.6;

/// A line as one job read it, on the track's canvas.
pub struct NewLine {
    pub line: Line,
    pub origin: Option<Origin>,
    pub prediction: Prediction,
    /// The numbers of the frames that it was read in, and how many different ones those were.
    pub frames: Range<usize>,
    pub fused: usize,
    /// Whether the pack has had its say.
    pub is_refined: bool,
}

pub struct TrackedLine {
    /// It stays the same for as long as there is print in this place.
    pub id: usize,
    pub evidence: Evidence,
    pub prediction: Prediction,
    /// The frames from which it has had this text, to the last that showed it.
    pub frames: Range<usize>,
    /// Whether that text has replaced another.
    pub has_changed: bool,
    /// The most frames that it has been read in at once.
    pub fused: usize,
    /// Whether the pack has read this text, or is reading it.
    pub is_refined: bool,
    pub alarm: Option<Alarm>,
    changes: Changes,
    /// The first of the frames in which it has not been recognisable.
    unclear_since: Option<usize>,
    tolerance: f32,
}

#[derive(Clone, Copy)]
pub struct Alarm {
    /// The first frame that differed.
    pub since: usize,
    /// How many frames it has been read in since, without a verdict.
    pub tried: usize,
    /// Whether nothing was found there.
    pub is_gone: bool,
}

fn evidence(piece: Piece, frames: usize, is_refined: bool) -> Evidence {
    let evidence = Evidence::new(piece, frames);
    if is_refined { evidence.refined() } else { evidence }
}

impl TrackedLine {
    pub fn new(id: usize, NewLine { line, origin, prediction, frames, fused, is_refined }: NewLine) -> Self {
        let evidence = evidence(Piece { line, origin }, fused, is_refined);
        Self {
            id,
            evidence,
            prediction,
            frames,
            has_changed: false,
            fused,
            is_refined,
            alarm: None,
            changes: Changes::default(),
            unclear_since: None,
            tolerance: 1.0,
        }
    }

    /// Its text where the print was last seen, on the track's canvas.
    pub fn line(&self) -> Line {
        self.prediction.adjusted(self.evidence.shown())
    }

    pub fn is_legible(&self) -> bool {
        self.evidence.shown().mean_confidence() > LEGIBLE
    }

    /// Whether reading it again would be wasted.
    pub fn is_settled(&self, window: usize) -> bool {
        (self.is_refined || self.evidence.is_beyond_doubt()) && !self.prediction.is_cut
            || self.evidence.is_confirmed() && self.fused >= window
    }

    /// Takes in the misfit of frame `number`. `usual` is that of the whole track.
    pub fn check(&mut self, Misfit(misfits): &Misfit, usual: f32, number: usize, is_steady: bool) {
        if misfits.iter().all(Option::is_none) {
            return;
        }
        let own = median(misfits.iter().flatten().copied());
        let changed = self.changes.notice(misfits, own.max(usual), self.tolerance, number);
        self.unclear_since = (own > UNCLEAR * self.tolerance + NOISE_MARGIN * self.prediction.floor)
            .then(|| self.unclear_since.unwrap_or(number));
        let patience = if is_steady { PATIENCE.0 } else { PATIENCE.1 };
        let since = changed.or(self.unclear_since.filter(|since| number + 1 >= since + patience));
        self.alarm = self.alarm.or(since.map(|since| Alarm { since, tried: 0, is_gone: false }));
    }

    /// Takes in another reading of the same print. `to_track` maps the canvas that it has been on to that reading's.
    pub fn update(&mut self, new: NewLine, to_track: Affine, window: usize) {
        let (id, shown) = (self.id, self.evidence.shown());
        if self.alarm.is_some_and(|alarm| new.frames.start >= alarm.since) {
            let difference = Difference::between(shown, &new.line);
            if difference.is_clear() || new.frames.len() >= window && likeness(shown, &new.line) < SAME_LINE {
                return *self = Self { has_changed: true, ..Self::new(id, new) };
            } else if !difference.is_none() {
                // Whether the print or only its reading has changed, the old text is now worth no more than the new.
                self.evidence.doubt(new.fused);
                self.is_refined = false;
            }
            (self.alarm, self.tolerance) = (None, self.tolerance * HARDENING);
        }
        self.evidence = self.evidence.placed(self.line().moved(to_track));
        if new.is_refined || !self.is_refined {
            self.evidence.add(&evidence(Piece { line: new.line, origin: new.origin }, new.fused, new.is_refined));
            self.is_refined = new.is_refined;
        }
        (self.prediction, self.changes, self.unclear_since) = (new.prediction, Changes::default(), None);
        (self.fused, self.frames.end) = (self.fused.max(new.fused), self.frames.end.max(new.frames.end));
    }

    /// Whether a reading can be taken in now. One from too few frames may neither bear out an alarm nor end it.
    pub fn can_judge(&self, new: &NewLine, window: usize) -> bool {
        let (shown, difference) = (self.evidence.shown(), Difference::between(self.evidence.shown(), &new.line));
        // The old reading may be the longer only by clutter.
        let is_whole = new.line.characters.len() * 5 >= shown.characters.len() * 4 || new.line.score() > shown.score();
        match self.alarm.filter(|alarm| new.frames.start >= alarm.since) {
            Some(_) if new.prediction.is_cut && !is_whole => false,
            Some(_) => difference.is_none() || new.frames.len() >= window || difference.is_clear(),
            // Frames from before a change show other print.
            None => {
                (is_whole || new.is_refined && !new.prediction.is_cut)
                    && !(self.has_changed && new.frames.start < self.frames.start)
            }
        }
    }
}
