//! Frames, planes, geometry and image arithmetic. Integer coordinates are pixel centres, x right and y down.

mod aspect;
mod bands;
mod clusters;
mod convert;
mod filter;
mod frame;
mod geometry;
mod hue;
mod plane;
mod resample;
mod spectrum;

pub use bands::without_bands;
pub use clusters::clusters;
pub use convert::PixelFormat;
pub use frame::{Frame, FrameError, MAX_PIXELS, Metadata};
pub use geometry::{Affine, Point, Quad, Rect};
pub use hue::Tint;
pub use plane::{Plane, add_scaled, correlation, cosine, dot, median, quantile};
pub use spectrum::{Complex, Spectrum, fast_length};
