//! Tests of the whole product. Each makes its own input, and most run the real binary.

mod calibration;
mod command;
mod files;
mod kit;
mod limits;
mod methods;
mod reading;
mod scenes;
mod signs;
mod streams;
mod teaching;
mod training;
#[cfg(feature = "gui")]
mod window;
