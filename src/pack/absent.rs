//! What stands in for `network` and `hub` in a build without the `packs` feature. Neither type can be made.

use std::ops::ControlFlow;
use std::path::Path;

use super::catalogue::Pinned;
use crate::error::{About, Error, Result};

const ABSENT: &str = "this build cannot use packs; build it with the `packs` feature";

pub const AVAILABLE: Result<(), &str> = Err(ABSENT);

pub enum Network {}

impl Network {
    pub fn open(path: &Path) -> Result<Self> {
        Err(ABSENT).about(path)
    }

    pub fn metadata(&self, _: &str) -> Option<&str> {
        match *self {}
    }

    pub fn fixed_height(&self) -> Option<usize> {
        match *self {}
    }

    pub fn run<const N: usize>(&self, _: (usize, usize), _: Vec<f32>) -> Result<([usize; N], Vec<f32>)> {
        match *self {}
    }

    pub fn fault(&self, _: impl std::fmt::Display) -> Error {
        match *self {}
    }
}

pub fn on_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    work()
}

#[derive(Clone)]
pub enum Hub {}

impl Hub {
    pub fn usual() -> Result<Self> {
        Err(Error::new("download", ABSENT))
    }

    pub fn fetch(&self, _: &Pinned, _: impl FnMut(u64) -> ControlFlow<()>) -> Result<Vec<u8>> {
        match *self {}
    }
}
