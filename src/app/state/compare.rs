//! The Compare view: the newest frame is read alone and, on the demo, each reader's errors are counted.

use super::analysis::Analysis;
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use super::snapshot::Snapshot;
use crate::picture::Plane;
use crate::pipeline::Method;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::source::{Address, DEMO_TEXT};

/// The question is the true text, if that is known.
pub struct Compare(Analysis<Option<&'static str>, Comparison>);

pub struct Comparison {
    pub snapshot: Snapshot,
    /// What its frames read as together, how many were fused, and the main block in the last frame and fused.
    pub fused: Reading,
    pub pictures: Option<(usize, [Plane; 2])>,
    /// What its last frame reads as, alone.
    pub single: Reading,
    /// The share of characters wrong, for each way of reading.
    pub errors: Vec<(&'static str, f32)>,
}

impl Compare {
    pub fn new(session: &Session) -> Self {
        Self(Analysis::start(session, compare))
    }

    pub fn comparison(&self) -> Option<&Comparison> {
        self.0.answer()
    }

    pub fn update(&mut self, update: &Update) {
        if let Update::Opened = update {
            self.0.clear();
        }
    }

    pub fn catch_up(&mut self, session: &Session) {
        if session.preferences.tab == Tab::Compare {
            self.0.ask(session, matches!(session.player.address, Address::Demo(_)).then_some(DEMO_TEXT));
        } else {
            self.0.clear();
        }
    }
}

fn compare(reader: &Reader, snapshot: Snapshot, truth: Option<&'static str>) -> Option<Comparison> {
    let single = reader.read(std::slice::from_ref(snapshot.frames().last()?));
    let errors = |truth: &str| {
        let by = |method: Method| error_rate(truth, &reader.clone().with_method(method).read(snapshot.frames()).text);
        vec![
            ("One frame", error_rate(truth, &single.text)),
            ("Two-step", by(Method::TwoStep)),
            ("Network", by(Method::Network)),
            ("Auto", by(Method::Auto)),
        ]
    };
    let (fused, pictures) = (snapshot.inspect(reader).reading.clone(), snapshot.raw_and_fused(reader));
    Some(Comparison { errors: truth.map(errors).unwrap_or_default(), fused, pictures, snapshot, single })
}

fn error_rate(truth: &str, read: &str) -> f32 {
    (strsim::levenshtein(truth, read) as f32 / truth.chars().count() as f32).min(1.0)
}
