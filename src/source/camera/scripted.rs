//! A camera for tests, behind a nokhwa backend, to which any fault can be made to happen.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use nokhwa::Buffer;
use nokhwa::utils::CameraFormat;

use super::backend::Driver;
use super::failure::{Cause, Failure};
use super::system::{Control, Knob, System};
use super::{ChosenCamera, formats};
use crate::source::Address;
use crate::source::pixels::{Layout, Packing};

/// Only a test that has already failed waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Working,
    Busy,
    Forbidden,
    Unplugged,
    /// A call for a frame does not return until the camera is released.
    Hung,
    Panicking,
    /// A call for a frame ends the whole process.
    Crashing,
}

pub struct Script {
    pub condition: Condition,
    pub number: u32,
    /// The size of its frames, whatever was agreed.
    pub size: (u32, u32),
    /// The one layout and rate that it will start in. Every byte of a frame is 128.
    pub mode: (Layout, f64),
    pub controls: Vec<Control>,
    /// Every format that it was asked to start in.
    pub asked: Vec<CameraFormat>,
    pub streams_open: usize,
    pub calls_hung: usize,
    releases: usize,
}

#[derive(Clone)]
pub struct Scripted(Arc<Mutex<Script>>);

impl Scripted {
    /// Its focus refuses values above 200.
    pub fn new(condition: Condition) -> Self {
        let controls = vec![
            Control { knob: Knob::Exposure, range: 3..=2047, step: 1, value: 250, automatic: Some(true) },
            Control { knob: Knob::Focus, range: 0..=250, step: 5, value: 0, automatic: None },
        ];
        let (asked, streams_open, calls_hung, releases) = Default::default();
        let (size, mode) = ((64, 48), (Layout::Grey, 30.0));
        let script = Script { condition, number: 0, size, mode, controls, asked, streams_open, calls_hung, releases };
        Self(Arc::new(Mutex::new(script)))
    }

    pub fn camera(&self) -> ChosenCamera {
        ChosenCamera { system: Arc::new(self.clone()), ..ChosenCamera::new("0", None) }
    }

    pub fn address(&self) -> Address {
        Address::Camera(self.camera())
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.0.lock().unwrap()
    }

    /// Mends the camera, and lets the hung calls return.
    pub fn release(&self) {
        let mut script = self.script();
        (script.condition, script.releases) = (Condition::Working, script.releases + 1);
    }

    #[track_caller]
    pub fn wait_until(&self, done: impl Fn(&Script) -> bool) {
        let began = Instant::now();
        while !done(&self.script()) {
            assert!(began.elapsed() < PATIENCE);
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl System for Scripted {
    /// Another camera takes number 0 whenever this one does not have it.
    fn list(&self) -> Vec<(u32, String)> {
        let script = self.script();
        let this = (script.condition != Condition::Unplugged).then(|| (script.number, "Test\u{1b}camera".into()));
        let other = this.as_ref().is_none_or(|(number, _)| *number != 0).then(|| (0, "Other camera".into()));
        other.into_iter().chain(this).collect()
    }

    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure> {
        match &*self.script() {
            Script { condition: Condition::Forbidden, .. } => Err(Failure::new(Cause::Forbidden, "permission denied")),
            script if script.number != number => Err(Failure::other("the wrong camera was opened")),
            script => Ok(Box::new(Stream { camera: self.clone(), agreed: script.size, is_open: false })),
        }
    }

    fn controls(&self, _: u32) -> Vec<Control> {
        self.script().controls.clone()
    }

    fn adjust(&self, _: u32, wanted: &Control) -> io::Result<()> {
        if wanted.knob == Knob::Focus && wanted.value > 200 {
            return Err(io::Error::other("out of reach"));
        }
        *self.script().controls.iter_mut().find(|control| control.knob == wanted.knob).unwrap() = wanted.clone();
        Ok(())
    }
}

struct Stream {
    camera: Scripted,
    agreed: (u32, u32),
    is_open: bool,
}

impl Driver for Stream {
    /// The largest is too slow, and the best is refused when it is asked for.
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure> {
        let (layout, rate) = self.camera.script().mode;
        let modes = [(Layout::Yuyv, (4000, 3000), 1.0), (layout, self.agreed, rate), (Layout::Jpeg, (1280, 720), 30.0)];
        Ok(modes.map(|(layout, size, rate)| formats::offer(layout, size, rate)).into())
    }

    fn start(&mut self, format: CameraFormat) -> Result<(), Failure> {
        let mut script = self.camera.script();
        script.asked.push(format);
        match script.condition {
            Condition::Busy => Err(Failure::new(Cause::Busy, "resource busy")),
            _ if format == formats::offer(script.mode.0, self.agreed, script.mode.1) => {
                (self.is_open, script.streams_open) = (true, script.streams_open + 1);
                Ok(())
            }
            _ => Err(Failure::other("invalid argument")),
        }
    }

    fn frame(&mut self) -> Result<Buffer, Failure> {
        std::thread::sleep(Duration::from_millis(33));
        let Script { condition, size, mode: (layout, _), releases, .. } = *self.camera.script();
        match condition {
            Condition::Unplugged => return Err(Failure::new(Cause::Unplugged, "No such device")),
            Condition::Crashing => std::process::exit(134),
            Condition::Panicking => panic!("a scripted crash"),
            Condition::Hung => {
                self.camera.script().calls_hung += 1;
                self.camera.wait_until(|script| script.releases != releases);
                self.camera.script().calls_hung -= 1;
            }
            _ => {}
        }
        let packing = |(width, height)| Packing::tight(layout, (width as usize, height as usize));
        let bytes = vec![128; packing(size).length()];
        Ok(match size == self.agreed {
            true => formats::to_buffer(packing(size), &bytes),
            // A driver that does not say that the size has changed.
            false => {
                let stated = formats::offer(layout, self.agreed, 30.0);
                Buffer::new(stated.resolution(), &bytes, stated.format())
            }
        })
    }

    fn stop(&mut self) {
        self.camera.script().streams_open -= usize::from(std::mem::take(&mut self.is_open));
    }
}
