//! What the user has chosen, and the recognisers that follow from it.

use std::sync::Arc;

use crate::optics::Psf;
use crate::pack::Pack;
use crate::picture::{Frame, Rect};
use crate::recognize::syntactic::SyntacticReader;
use crate::recognize::{Allowed, Face, Model, NetworkReader, Steps, TwoStepReader};
use crate::train::built_in_syntax;

/// Which recogniser reads the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The line network, and the two-step recogniser wherever one of its fonts fits the print.
    #[default]
    Auto,
    /// Ishida's recogniser alone, in the fonts that it has models of.
    TwoStep,
    /// Only the first of its two steps.
    Subspace,
    /// The line network alone.
    Network,
    /// Liu's reader, which suits itself to the blur that it diagnoses. It needs characters that do not touch.
    Syntactic,
}

impl Method {
    pub(crate) fn uses_network(self) -> bool {
        matches!(self, Self::Auto | Self::Network)
    }
}

#[derive(Clone, Default)]
pub struct Options {
    pub method: Method,
    pub models: Vec<Arc<Model>>,
    pub pack: Option<Pack>,
    pub allowed: Allowed,
    /// The part of each frame that is read.
    pub region: Option<Rect>,
    /// Measured cameras, each for frames of one size or of any. The last that applies is used.
    pub psfs: Vec<(Option<(usize, usize)>, Psf)>,
    /// Whether the frames are known to have ground around their print, however small they are.
    pub has_margin: bool,
    /// Whether each line keeps what it was read from, so that it can be explained.
    pub keeps_workings: bool,
}

impl Options {
    /// The blur that a frame is taken to have when nothing moves.
    pub fn psf(&self, frame: &Frame) -> Psf {
        let applies = self.psfs.iter().rfind(|(size, _)| size.is_none_or(|size| size == frame.size()));
        applies.map_or(Psf::USUAL, |(_, psf)| psf.clone())
    }

    /// The part of a frame that is read, unless the region lies outside it.
    pub fn cropped(&self, frame: &Frame) -> Option<Frame> {
        self.region.map_or_else(|| Some(frame.clone()), |region| frame.cropped(region))
    }

    /// The pack, unless a reader has been chosen that is to read by itself.
    pub fn pack(&self) -> Option<&Pack> {
        self.pack.as_ref().filter(|_| self.method == Method::Auto)
    }

    pub fn network(&self) -> NetworkReader<'_> {
        NetworkReader(&self.allowed)
    }

    pub fn two_step(&self, steps: Steps) -> TwoStepReader<'_> {
        TwoStepReader { own_faces: self.own_faces(), steps, allowed: &self.allowed }
    }

    /// With the user's syntactic model, or else the built-in one.
    pub fn syntactic(&self) -> SyntacticReader<'_> {
        let syntax = self.models.iter().find_map(|model| model.syntax()).unwrap_or_else(|| built_in_syntax());
        SyntacticReader { syntax, allowed: &self.allowed }
    }

    pub fn own_faces(&self) -> Vec<&Face> {
        self.models.iter().filter_map(|model| model.face()).collect()
    }
}
