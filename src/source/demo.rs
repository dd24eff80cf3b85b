//! The demo: a page filmed by a simulated hand. Its frames go through the pipeline like any camera's.

use std::sync::{Arc, Mutex, PoisonError};

use rand::SeedableRng;

use crate::generate::{Font, Hand, Random, Shoot, Stage};
use crate::optics::Lens;
use crate::picture::Frame;

/// What the page says.
pub const DEMO_TEXT: &str = include_str!("../../assets/demo.txt").trim_ascii_end();

/// The demo's conditions. Clones share them, so they can be changed while it runs.
#[derive(Clone, Debug)]
pub struct Demo(Arc<Mutex<Shoot>>);

impl Default for Demo {
    /// Print that one frame seldom gives whole, and ten do.
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Shoot { size: (256, 144), capital: 5.7, shake: 6.0, ..Shoot::default() })))
    }
}

impl Demo {
    pub fn named(name: &str) -> Option<Self> {
        (name == "demo").then(Self::default)
    }

    pub fn name(&self) -> &'static str {
        "demo"
    }

    pub fn shoot(&self) -> Shoot {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, shoot: Shoot) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = shoot;
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = Frame> + use<> {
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
