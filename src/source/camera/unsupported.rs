//! Any other system has no cameras. Files and streams work there all the same.

use super::System;
use super::backend::Driver;
use super::failure::Failure;

pub struct Native;

impl System for Native {
    fn list(&self) -> Vec<(u32, String)> {
        Vec::new()
    }

    fn connect(&self, _: u32) -> Result<Box<dyn Driver>, Failure> {
        Err(Failure::other("cameras are opened only on Linux, macOS and Windows"))
    }
}
