//! The one reader type that the picture decoders are given.
//!
//! The decoders are generic over their reader, and each further type would compile all of them once more.

use std::io::{BufReader, Read, Seek};

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// The buffer lies outside the trait object, so that small reads make no dynamic call.
pub type Input<'a> = BufReader<&'a mut dyn ReadSeek>;
