//! The Compare view: the newest frame is read alone and, on the demo, each reader's errors are counted.

use std::collections::VecDeque;

use super::analysis::Analysis;
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use super::snapshot::Snapshot;
use crate::generate::Shoot;
use crate::picture::Plane;
use crate::pipeline::Method;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::source::{DEMO_TEXT, Demo};

/// The ways of reading whose errors are counted.
const READERS: [&str; 4] = ["One frame", "Two-step", "Network", "Auto"];

/// The running means are over at most this many windows.
const MEAN_WINDOWS: usize = 40;

/// One in this many of a window's frames is read alone.
const SINGLE_FRAME_STEP: usize = 3;

/// The share of characters wrong, for each of [`READERS`].
type Errors = [f32; READERS.len()];

pub struct Compare {
    /// The question is the demo's conditions, if the source is the demo and its text is therefore known.
    analysis: Analysis<Option<Shoot>, Comparison>,
    pub comparison: Option<Comparison>,
    pub errors: RunningErrors,
}

pub struct Comparison {
    pub snapshot: Snapshot,
    /// The reading of all the snapshot's frames together.
    pub fused: Reading,
    /// The number of frames fused, and the main block's picture in the last frame and after fusion.
    pub pictures: Option<(usize, [Plane; 2])>,
    /// The reading of the last frame alone.
    pub single: Reading,
    errors: Option<(Shoot, Errors)>,
}

/// The errors in the latest windows that were filmed under the same conditions.
#[derive(Default)]
pub struct RunningErrors {
    /// The demo's settings, and the number of frames in a window.
    conditions: Option<(Shoot, usize)>,
    windows: VecDeque<Errors>,
}

impl Compare {
    pub fn new(session: &Session) -> Self {
        Self { analysis: Analysis::start(session, compare), comparison: None, errors: RunningErrors::default() }
    }

    pub fn update(&mut self, update: &Update) {
        if let Update::Opened = update {
            self.clear();
        }
    }

    pub fn catch_up(&mut self, session: &Session) {
        if session.preferences.tab != Tab::Compare {
            return self.clear();
        }
        self.analysis.ask(session, session.demo().map(Demo::shoot));
        if let Some(comparison) = self.analysis.take() {
            if let Some((shoot, errors)) = comparison.errors {
                self.errors.add((shoot, comparison.snapshot.frames().len()), errors);
            }
            self.comparison = Some(comparison);
        }
    }

    fn clear(&mut self) {
        self.analysis.clear();
        (self.comparison, self.errors) = Default::default();
    }
}

impl RunningErrors {
    /// How many windows the means are over.
    pub fn count(&self) -> usize {
        self.windows.len()
    }

    /// Each reader's name, and its mean share of characters wrong.
    pub fn means(&self) -> [(&'static str, f32); READERS.len()] {
        let total = |reader: usize| self.windows.iter().map(|errors| errors[reader]).sum::<f32>();
        std::array::from_fn(|reader| (READERS[reader], total(reader) / self.count().max(1) as f32))
    }

    fn add(&mut self, conditions: (Shoot, usize), errors: Errors) {
        if self.conditions.replace(conditions) != Some(conditions) {
            self.windows.clear();
        }
        self.windows.push_front(errors);
        self.windows.truncate(MEAN_WINDOWS);
    }
}

fn compare(reader: &Reader, snapshot: Snapshot, demo: Option<Shoot>) -> Option<Comparison> {
    let single = reader.read(std::slice::from_ref(snapshot.frames().last()?));
    let (fused, pictures) = (snapshot.inspect(reader).reading.clone(), snapshot.raw_and_fused(reader));
    let by = |method: Method| {
        if method == reader.options.method {
            return error_rate(&fused);
        }
        error_rate(&reader.clone().with_method(method).read(snapshot.frames()))
    };
    // A single frame is often read either fully or not at all, so several are averaged.
    let alone = || {
        let earlier = snapshot.frames().iter().rev().step_by(SINGLE_FRAME_STEP).skip(1);
        let rates = earlier.map(|frame| error_rate(&reader.read(std::slice::from_ref(frame))));
        (error_rate(&single) + rates.sum::<f32>()) / snapshot.frames().len().div_ceil(SINGLE_FRAME_STEP) as f32
    };
    let errors = demo.map(|shoot| (shoot, [alone(), by(Method::TwoStep), by(Method::Network), by(Method::Auto)]));
    Some(Comparison { errors, fused, pictures, snapshot, single })
}

fn error_rate(reading: &Reading) -> f32 {
    (strsim::levenshtein(DEMO_TEXT, &reading.text) as f32 / DEMO_TEXT.chars().count() as f32).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_that_flip_between_none_and_all_have_a_steady_mean_until_the_conditions_change() {
        let (mut errors, shoot) = (RunningErrors::default(), Shoot::default());
        (0..100).for_each(|window| errors.add((shoot, 10), [f32::from(window % 2 == 0), 0.0, 0.25, 0.0]));
        assert_eq!((errors.count(), errors.means().map(|(_, mean)| mean)), (MEAN_WINDOWS, [0.5, 0.0, 0.25, 0.0]));
        errors.add((Shoot { shake: 0.0, ..shoot }, 10), [0.0; 4]);
        assert_eq!((errors.count(), errors.means()[0]), (1, ("One frame", 0.0)));
    }
}
