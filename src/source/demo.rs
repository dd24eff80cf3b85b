//! The demos: a page filmed by a simulated hand, and a drive past signs. Their frames go the way of any camera's.

use std::sync::{Arc, Mutex, PoisonError};

use rand::SeedableRng;

use crate::generate::road::Drive;
use crate::generate::{Font, Hand, Random, Shoot, Stage};
use crate::optics::Lens;
use crate::picture::Frame;

/// What the page says.
pub const DEMO_TEXT: &str = include_str!("../../assets/demo.txt").trim_ascii_end();

/// The demo's conditions. Clones share them, so they can be changed while it runs.
#[derive(Clone, Debug)]
pub struct Demo {
    shoot: Arc<Mutex<Shoot>>,
    is_drive: bool,
}

impl Default for Demo {
    /// Print that one frame seldom gives whole, and ten do.
    fn default() -> Self {
        let shoot = Shoot { size: (256, 144), capital: 5.7, shake: 6.0, ..Shoot::default() };
        Self { shoot: Arc::new(Mutex::new(shoot)), is_drive: false }
    }
}

impl Demo {
    /// The drive past signs. Of its conditions, the lens and the sensor can be changed.
    pub fn drive() -> Self {
        Self { shoot: Arc::new(Mutex::new(Shoot { size: (640, 360), ..Shoot::default() })), is_drive: true }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::default(), Self::drive()].into_iter().find(|demo| demo.name() == name)
    }

    pub fn is_drive(&self) -> bool {
        self.is_drive
    }

    pub fn name(&self) -> &'static str {
        if self.is_drive { "demo-drive" } else { "demo" }
    }

    pub fn shoot(&self) -> Shoot {
        *self.shoot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, shoot: Shoot) {
        *self.shoot.lock().unwrap_or_else(PoisonError::into_inner) = shoot;
    }

    pub(super) fn frames(&self) -> Box<dyn Iterator<Item = Frame>> {
        if self.is_drive { Box::new(self.road_frames()) } else { Box::new(self.page_frames()) }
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
