//! A calibration running on a thread of its own.

use std::sync::{Arc, Mutex, PoisonError};

use eframe::egui::Context;

use super::session::Session;
use crate::calibrate::{Calibration, Projection, camera_name};
use crate::generate::chart;
use crate::optics::Profile;
use crate::picture::{Frame, Quad, Rect};
use crate::reader::Reader;

/// Where a calibration stands.
#[derive(Clone, Default)]
pub struct Standing {
    pub advice: Option<&'static str>,
    pub outline: Option<Quad>,
    pub frames: usize,
    pub shakes: usize,
    pub profile: Option<Profile>,
    /// The chart's print as it is read without the profile and with it.
    pub print: [String; 2],
}

/// Dropping it ends the thread, and nothing has been changed.
pub struct Calibrating(Arc<Mutex<Standing>>);

impl Calibrating {
    pub fn start(context: Context, session: &mut Session) -> Self {
        let (camera, bursts, shared) = (camera_name(&session.address), session.tap(), Arc::default());
        let watched = Arc::downgrade(&shared);
        std::thread::spawn(move || {
            let (mut calibration, mut standing, reader) = (Calibration::default(), Standing::default(), Reader::new());
            for burst in bursts {
                calibration.add(&burst);
                if calibration.frames() != standing.frames {
                    standing.profile = calibration.profile(camera.clone()).ok();
                    if let Some((profile, place)) = standing.profile.as_ref().zip(calibration.chart) {
                        let readers = [reader.clone(), reader.clone().with_profile(profile)];
                        standing.print = readers.map(|reader| read_print(reader, &burst, place));
                    }
                }
                let corners = Rect::sized(chart::SIZE.x, chart::SIZE.y).corners();
                standing.outline = calibration.chart.map(|place| corners.map(|corner| place.at(corner)));
                (standing.frames, standing.shakes) = (calibration.frames(), calibration.shakes());
                standing.advice = Some(calibration.advice());
                let Some(shared): Option<Arc<Mutex<Standing>>> = watched.upgrade() else { return };
                *shared.lock().unwrap_or_else(PoisonError::into_inner) = standing.clone();
                context.request_repaint();
            }
        });
        Self(shared)
    }

    pub fn standing(&self) -> Standing {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn read_print(reader: Reader, burst: &[Frame], place: Projection) -> String {
    let reading = reader.within(Rect::around(chart::PRINT.corners().map(|corner| place.at(corner)))).read(burst);
    let printed = reading.lines.iter().filter(|line| chart::PRINT.contains(place.inverse().at(line.centre())));
    printed.map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n")
}
