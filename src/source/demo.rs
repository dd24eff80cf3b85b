//! The demos: a page and the chart, filmed by a simulated hand, a drive past signs, and two instruments on a bench.
//! Their frames are read like any camera's.

use std::sync::{Arc, Mutex, PoisonError};

use rand::SeedableRng;

use crate::generate::road::Drive;
use crate::generate::{Camera, Font, Hand, Random, Sensor, Shoot, Stage, chart, instruments};
use crate::optics::{Lens, Trail};
use crate::picture::{Affine, Frame, Point};

/// What the page says.
pub const DEMO_TEXT: &str = include_str!("../../assets/demo.txt").trim_ascii_end();

/// The chart is alternately held still and shaken, for this many frames each.
const CHART_PHASE_FRAMES: usize = 50;
/// The hand's speed in those two phases, in pixels per frame.
const CHART_STILL_SPEED: f32 = 0.2;
const CHART_SHAKEN_SPEED: f32 = 8.0;

/// The instruments' values change at this interval, in frames.
const VALUE_FRAMES: usize = 30;

/// The instruments' camera is nudged at this interval, in frames, alternately away and back.
const NUDGE_INTERVAL: usize = 375;
/// The number of frames that a nudge takes.
const NUDGE_FRAMES: usize = 6;
/// The distance of a nudge, in pixels.
const NUDGE: Point = Point::new(14.0, -16.0);

/// The demo's conditions. Clones share them, so they can be changed while it runs.
#[derive(Clone, Debug)]
pub struct Demo {
    shoot: Arc<Mutex<Shoot>>,
    pub subject: Subject,
}

/// What a demo films.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Page,
    Road,
    Chart,
    Meters,
}

impl Demo {
    pub fn of(subject: Subject) -> Self {
        let shoot = match subject {
            // Print that one frame seldom reads correctly, and ten frames do.
            Subject::Page => Shoot { size: (256, 144), capital: 5.7, shake: 6.0, ..Shoot::default() },
            Subject::Road => Shoot { size: (640, 360), ..Shoot::default() },
            Subject::Meters => Shoot { size: instruments::SIZE, ..Shoot::default() },
            Subject::Chart => {
                // No sharpening, so that calibration measures the lens alone.
                let sensor = Sensor { sharpening: 0.0, ..Camera::default().sensor };
                let camera = Camera { lens: Lens { sigma: 0.6, defocus: 2.2 }, sensor, ..Camera::default() };
                Shoot { size: (512, 384), camera, ..Shoot::default() }
            }
        };
        Self { shoot: Arc::new(Mutex::new(shoot)), subject }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Subject::Page, Subject::Road, Subject::Chart, Subject::Meters]
            .map(Self::of)
            .into_iter()
            .find(|demo| demo.name() == name)
    }

    pub fn name(&self) -> &'static str {
        match self.subject {
            Subject::Page => "demo",
            Subject::Road => "demo-drive",
            Subject::Chart => "demo-chart",
            Subject::Meters => "demo-meters",
        }
    }

    pub fn shoot(&self) -> Shoot {
        *self.shoot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, shoot: Shoot) {
        *self.shoot.lock().unwrap_or_else(PoisonError::into_inner) = shoot;
    }

    pub(super) fn frames(&self) -> Box<dyn Iterator<Item = Frame>> {
        match self.subject {
            Subject::Page => Box::new(self.page_frames()),
            Subject::Road => Box::new(self.road_frames()),
            Subject::Chart => Box::new(self.chart_frames()),
            Subject::Meters => Box::new(self.meter_frames()),
        }
    }

    fn meter_frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let (camera, font, mut random) = (self.shoot().camera, Font::century(), Random::seed_from_u64(1));
        let mut exposed = None;
        (0..).map(move |index: usize| {
            let (nudges, second) = (index / NUDGE_INTERVAL, index / VALUE_FRAMES);
            let step = if nudges == 0 { NUDGE_FRAMES } else { (index % NUDGE_INTERVAL).min(NUDGE_FRAMES) };
            let away = if nudges % 2 == 1 { step } else { NUDGE_FRAMES - step };
            exposed.take_if(|(state, _)| *state != (second, away));
            let (_, light) = exposed.get_or_insert_with(|| {
                let [volts, amps] = instruments::values(second);
                let stage = Stage::new(instruments::panel(&font, [&volts, &amps]), false, camera.lens);
                ((second, away), stage.expose(&Trail::along(|_| NUDGE * (away as f32 / NUDGE_FRAMES as f32))))
            });
            camera.sensor.capture(light, &mut random)
        })
    }

    fn chart_frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let (Shoot { size, camera, .. }, mut random) = (self.shoot(), Random::seed_from_u64(1));
        let stage = chart::drawing().stage(size, Affine::turn(0.03) * Affine::scale(1.8), camera.lens);
        let hands = [CHART_STILL_SPEED, CHART_SHAKEN_SPEED].map(|speed| Hand::new(speed, &mut random));
        (0..).map(move |index| camera.film(&stage, &hands[index / CHART_PHASE_FRAMES % 2], index, &mut random))
    }

    fn road_frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let (demo, drive, mut random) = (self.clone(), Drive::new(self.shoot().size), Random::seed_from_u64(1));
        (0..).map(move |index| drive.film(index, &demo.shoot().camera, &mut random))
    }

    fn page_frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let (demo, font, mut random) = (self.clone(), Font::century(), Random::seed_from_u64(1));
        let (mut hand, mut set) = (Hand::new(1.0, &mut random), None::<((f32, Lens), Stage)>);
        (0..).map(move |index| {
            let shoot = demo.shoot();
            let optics = (shoot.capital, shoot.camera.lens);
            set.take_if(|(built_for, _)| *built_for != optics);
            let (_, stage) = set.get_or_insert_with(|| (optics, shoot.stage(&font, DEMO_TEXT)));
            hand.speed = shoot.shake;
            shoot.camera.film(stage, &hand, index, &mut random)
        })
    }
}
