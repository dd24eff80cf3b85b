//! The Calibrate view: the source's frames go to a calibration on a thread of its own, and its status comes back.

use std::cell::LazyCell;
use std::sync::{Arc, Mutex, PoisonError};

use eframe::egui::ViewportCommand;

use super::dialog::Dialog;
use super::session::Session;
use crate::calibrate::{Calibration, Projection, camera_name};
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

/// Where a calibration stands.
#[derive(Clone, Default)]
pub struct Status {
    pub advice: Option<&'static str>,
    pub outline: Option<Quad>,
    pub frames: usize,
    pub shakes: usize,
    pub profile: Option<Profile>,
    /// The chart's print as it is read without the profile and with it.
    pub print: [String; 2],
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
        session.context.send_viewport_cmd(ViewportCommand::Fullscreen(true));
    }

    pub fn hide_chart(&mut self, session: &Session) {
        self.on_screen = None;
        session.context.send_viewport_cmd(ViewportCommand::Fullscreen(false));
    }
}

/// Asks where, suggesting `name`.
pub fn save_chart(name: &'static str, paper: Paper, session: &mut Session) {
    session.save_with(Dialog::Save(name), |path| save_drawing(path, &chart::drawing(), paper));
}

/// Dropping it ends the thread, and nothing has been changed.
struct Running(Arc<Mutex<Status>>);

impl Running {
    fn start(session: &mut Session) -> Self {
        let (address, bursts, shared) = (session.player.address.clone(), session.tap(), Arc::default());
        let (watched, context) = (Arc::downgrade(&shared), session.context.clone());
        std::thread::spawn(move || {
            let (mut calibration, mut status, reader) = (Calibration::default(), Status::default(), Reader::new());
            // A phone has a name only once it has sent frames.
            let camera = LazyCell::new(|| camera_name(&address));
            for burst in bursts {
                calibration.add(&burst);
                if calibration.frames() != status.frames {
                    status.profile = calibration.profile((*camera).clone()).ok();
                    if let Some((profile, place)) = status.profile.as_ref().zip(calibration.chart) {
                        let readers = [reader.clone(), reader.clone().with_profile(profile)];
                        status.print = readers.map(|reader| read_print(reader, &burst, place));
                    }
                }
                let corners = Rect::sized(chart::SIZE.x, chart::SIZE.y).corners();
                status.outline = calibration.chart.map(|place| corners.map(|corner| place.at(corner)));
                (status.frames, status.shakes) = (calibration.frames(), calibration.shakes());
                status.advice = Some(calibration.advice());
                let Some(shared): Option<Arc<Mutex<Status>>> = watched.upgrade() else { return };
                *shared.lock().unwrap_or_else(PoisonError::into_inner) = status.clone();
                context.request_repaint();
            }
        });
        Self(shared)
    }

    fn status(&self) -> Status {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn read_print(reader: Reader, burst: &[Frame], place: Projection) -> String {
    let reading = reader.within(Rect::around(chart::PRINT.corners().map(|corner| place.at(corner)))).read(burst);
    let printed = reading.lines.iter().filter(|line| chart::PRINT.contains(place.inverse().at(Point::mean(line.quad))));
    printed.map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n")
}
