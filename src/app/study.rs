//! Extra work for a demonstration, on a thread of its own so that neither drawing nor reading waits for it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use eframe::egui::Context;

use crate::reader::{Diagnosis, Insight, Method, Reader, Reading};
use crate::recognize::Explanation;
use crate::workers::on_workers;

/// The study rests this long between windows.
const REST: Duration = Duration::from_millis(250);

/// What to find out about a window.
#[derive(Clone, PartialEq)]
pub struct Questions {
    /// What does its last frame read as, alone?
    pub single: bool,
    /// How many errors does each reader make, if this is the text?
    pub truth: Option<&'static str>,
    /// How is its sharpest frame degraded?
    pub diagnosis: bool,
    /// How is this character of this line recognised?
    pub character: Option<(usize, usize)>,
}

pub struct Findings {
    pub insight: Arc<Insight>,
    pub single: Option<Reading>,
    /// The share of characters wrong, for each way of reading.
    pub errors: Vec<(&'static str, f32)>,
    pub diagnosis: Option<Diagnosis>,
    pub explanation: Option<Explanation>,
}

pub struct Study {
    requests: Sender<(Reader, Arc<Insight>, Questions)>,
    answers: Receiver<Findings>,
    asked: Option<(Arc<Insight>, Questions)>,
    busy: bool,
    pub findings: Option<Findings>,
}

impl Study {
    pub fn start(context: Context) -> Self {
        let ((requests, inbox), (outbox, answers)) = (bounded::<(Reader, Arc<Insight>, Questions)>(1), bounded(1));
        std::thread::spawn(move || {
            let mut rested = Instant::now();
            for (reader, insight, questions) in inbox {
                std::thread::sleep(rested.saturating_duration_since(Instant::now()));
                outbox.send(answer(&reader, insight, &questions)).ok();
                context.request_repaint();
                rested = Instant::now() + REST;
            }
        });
        Self { requests, answers, asked: None, busy: false, findings: None }
    }

    /// Takes in any findings and, when free, asks about the window unless it has already.
    pub fn pursue(&mut self, reader: &Reader, insight: &Arc<Insight>, questions: Questions) {
        if let Ok(findings) = self.answers.try_recv() {
            (self.findings, self.busy) = (Some(findings), false);
        }
        let wanted =
            questions.single || questions.diagnosis || questions.truth.is_some() || questions.character.is_some();
        let repeated =
            self.asked.as_ref().is_some_and(|(about, asked)| Arc::ptr_eq(about, insight) && *asked == questions);
        if wanted && !repeated && !self.busy && !insight.frames.is_empty() {
            self.busy = self.requests.try_send((reader.clone(), insight.clone(), questions.clone())).is_ok();
            self.asked = Some((insight.clone(), questions));
        }
    }
}

fn answer(reader: &Reader, insight: Arc<Insight>, questions: &Questions) -> Findings {
    let last = &insight.frames[insight.frames.len() - 1..];
    let single = (questions.single || questions.truth.is_some()).then(|| reader.read(last));
    let mut errors = Vec::new();
    if let Some((truth, single)) = questions.truth.zip(single.as_ref()) {
        let by = |method: Method| error_rate(truth, &reader.clone().with_method(method).read(&insight.frames).text);
        errors.extend([("One frame", error_rate(truth, &single.text)), ("Two-step", by(Method::TwoStep))]);
        errors.extend([("Network", by(Method::Network)), ("Auto", by(Method::Auto))]);
    }
    let explain = |(line, index): (usize, usize)| {
        on_workers(|| reader.explain(&insight, insight.reading.lines.get(line)?, index))
    };
    let diagnosis = questions.diagnosis.then(|| reader.diagnose_insight(&insight)).flatten();
    Findings { explanation: questions.character.and_then(explain), diagnosis, insight, single, errors }
}

fn error_rate(truth: &str, read: &str) -> f32 {
    (strsim::levenshtein(truth, read) as f32 / truth.chars().count() as f32).min(1.0)
}
