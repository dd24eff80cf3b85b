//! Tests of the whole product. Each makes its own input, and most run the real binary.

mod command;
mod files;
mod kit;
mod limits;
mod reading;
mod scenes;
mod signs;
mod streams;
mod training;
#[cfg(feature = "gui")]
mod window;
