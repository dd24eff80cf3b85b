//! Tests of the whole product. Each makes its own input, and most run the real binary.

#[cfg(feature = "browser")]
mod browser;
mod calibration;
mod changing;
mod command;
mod documents;
mod fields;
mod files;
mod forms;
mod fusion;
mod kit;
mod lettering;
mod limits;
mod methods;
mod networks;
#[cfg(feature = "packs")]
mod packs;
mod reading;
mod reported;
mod results;
mod scenes;
mod searchable;
mod signs;
mod streams;
mod teaching;
#[cfg(feature = "packs")]
mod toy_pack;
mod training;
#[cfg(feature = "gui")]
mod window;
