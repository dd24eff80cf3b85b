//! The Calibrate view: the source's frames go to a calibration on a thread of its own, and its status comes back.

use std::cell::LazyCell;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use eframe::egui::Context;

use super::dialog::Dialog;
use super::player::Update;
use super::session::Session;
use crate::calibrate::{Calibration, Projection, Verdict, camera_name};
use crate::generate::{Drawing, chart};
use crate::optics::Profile;
use crate::output::{Paper, save_drawing};
use crate::picture::{Frame, Point, Quad, Rect};
use crate::reader::Reader;

#[derive(Default)]
pub struct Calibrate {
    running: Option<Running>,
    /// The chart, while it fills the screen.
    pub on_screen: Option<Frame>,
}

/// The progress of a calibration.
#[derive(Clone, Default)]
pub struct Status {
    pub advice: Option<&'static str>,
    pub outline: Option<Quad>,
    pub frames: usize,
    pub is_from_page: bool,
    pub shakes: usize,
    pub profile: Option<Profile>,
    /// The chart's print as it is read without the profile and with it.
    pub print: Option<[String; 2]>,
    /// Set once the lens is known. A background thread fills in the verdict.
    pub verdict: Option<Arc<OnceLock<Verdict>>>,
}

impl Calibrate {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn status(&self) -> Status {
        self.running.as_ref().map(Running::status).unwrap_or_default()
    }

    pub fn start(&mut self, session: &mut Session) {
        self.running.get_or_insert_with(|| Running::start(session));
    }

    pub fn cancel(&mut self) {
        self.running = None;
    }

    /// Cancels the calibration when the source changes, since the new one may be another camera.
    pub fn update(&mut self, update: &Update) {
        if let Update::Opened = update {
            self.cancel();
        }
    }

    /// The calibration ends once its profile has been saved.
    pub fn keep(&mut self, profile: Profile, session: &mut Session) {
        if session.keep_profile(profile) {
            self.cancel();
        }
    }

    /// Fills the screen with the chart, and starts to calibrate.
    pub fn show_chart(&mut self, session: &mut Session) {
        self.on_screen = Some(Frame::new(chart::drawing().painted(8.0).map(Drawing::encoded).to_bytes(), None));
        self.start(session);
    }

    pub fn hide_chart(&mut self) {
        self.on_screen = None;
    }
}

/// Asks the user for a path, suggesting `name`, and saves the chart there.
pub fn save_chart(name: &'static str, paper: Paper, session: &mut Session) {
    session.save_with(Dialog::Save(name), |path| save_drawing(path, &chart::drawing(), paper));
}

/// A running calibration. Dropping it ends the thread, and saves nothing.
struct Running(Arc<Mutex<Status>>);

impl Running {
    fn start(session: &mut Session) -> Self {
        let (address, bursts, shared) = (session.player.address.clone(), session.tap(), Arc::default());
        let (watched, context) = (Arc::downgrade(&shared), session.context.clone());
        std::thread::spawn(move || {
            let (mut calibration, mut status) = (Calibration::default(), Status::default());
            // A phone has a name only once it has sent frames.
            let camera = LazyCell::new(|| camera_name(&address));
            let publish = |status: &Status| {
                let shared: Arc<Mutex<Status>> = watched.upgrade()?;
                *shared.lock().unwrap_or_else(PoisonError::into_inner) = status.clone();
                context.request_repaint();
                Some(())
            };
            for burst in bursts {
                calibration.add(&burst);
                status.follow(&calibration, (*camera).clone(), &burst);
                if calibration.has_lens() {
                    status.ask_for_verdict(&context);
                }
                if publish(&status).is_none() || calibration.is_complete() {
                    return;
                }
            }
            // The source has ended, so the lens is known as well as it will be.
            status.ask_for_verdict(&context);
            publish(&status);
        });
        Self(shared)
    }

    fn status(&self) -> Status {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Status {
    /// Updates the status from a calibration that has just been given `burst`.
    fn follow(&mut self, calibration: &Calibration, camera: Option<String>, burst: &[Frame]) {
        let has_new_lens = (calibration.frames(), calibration.is_from_page()) != (self.frames, self.is_from_page);
        self.is_from_page = calibration.is_from_page();
        if has_new_lens || calibration.shakes() != self.shakes {
            self.profile = calibration.profile(camera).ok();
        }
        if has_new_lens {
            let read = |(profile, place): (&Profile, Projection)| {
                [Reader::new(), Reader::new().with_profile(profile)].map(|reader| read_print(reader, burst, place))
            };
            (self.print, self.verdict) = (self.profile.as_ref().zip(calibration.chart).map(read), None);
        }
        // Nothing follows the chart once the calibration is complete.
        let (chart, corners) = (
            calibration.chart.filter(|_| !calibration.is_complete()),
            Rect::sized(chart::SIZE.x, chart::SIZE.y).corners(),
        );
        self.outline = chart.map(|place| corners.map(|corner| place.at(corner)));
        (self.frames, self.shakes, self.advice) =
            (calibration.frames(), calibration.shakes(), Some(calibration.advice()));
    }

    /// Computes the verdict on another thread, so that no shaken frames are missed meanwhile.
    fn ask_for_verdict(&mut self, context: &Context) {
        let Some(profile) = self.profile.clone().filter(|_| self.verdict.is_none()) else { return };
        let (verdict, context) = (self.verdict.insert(Arc::default()).clone(), context.clone());
        std::thread::spawn(move || {
            verdict.get_or_init(|| Verdict::of(&profile));
            context.request_repaint();
        });
    }
}

fn read_print(reader: Reader, burst: &[Frame], place: Projection) -> String {
    let reading = reader.within(Rect::around(chart::PRINT.corners().map(|corner| place.at(corner)))).read(burst);
    let printed = reading.lines.iter().filter(|line| chart::PRINT.contains(place.inverse().at(Point::mean(line.quad))));
    printed.map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n")
}
