//! The first stage: from a frame to the blocks of print in it that are not known yet.

use rayon::prelude::*;

use crate::layout::{Block, CAPITAL, survey_part};
use crate::picture::{Affine, Frame, Rect, Tint};

/// A picture no higher than this may be one word or number, cut tight, if its width over its height is in this range.
const TIGHT_CROP: (usize, std::ops::Range<f32>) = (120, 0.7..40.0);
/// Its capitals then take about this share of its height.
pub const TIGHT_CAPITAL: f32 = 0.6;

pub struct Found {
    pub block: Block,
    pub finder: Finder,
}

/// How a block was found, which is also how it must be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finder {
    Brightness,
    /// Grey does not show it, but this tint does.
    Hue(Tint),
    Pack,
}

impl Finder {
    /// A frame as the block must be seen in it.
    pub fn view(self, frame: &Frame) -> Frame {
        if let Self::Hue(tint) = self { tint.apply(frame) } else { frame.clone() }
    }
}

/// The blocks in a part of a frame, by brightness and by hue.
pub fn find(frame: &Frame, part: Rect, known: &[Block]) -> Vec<Found> {
    let by_hue = |(tint, hidden): (Tint, Rect)| {
        let part = part.overlap(hidden);
        let blocks = if part.area() > 0.0 { survey_part(&tint.apply(frame), part, known) } else { Vec::new() };
        blocks.into_iter().map(move |block| Found { block, finder: Finder::Hue(tint) })
    };
    let (plain, tinted): (_, Vec<Found>) = rayon::join(
        || survey_part(frame, part, known),
        || Tint::revealing(frame).into_par_iter().flat_map_iter(by_hue).collect(),
    );
    let whole = known.is_empty().then(|| as_one_line(frame, plain.is_empty(), TIGHT_CAPITAL)).flatten();
    plain.into_iter().chain(whole).map(|block| Found { block, finder: Finder::Brightness }).chain(tinted).collect()
}

/// The whole picture as a block of one line, if it is small or `seems_blank`: a detector needs some ground round print
/// to see it. `capital` is a share of the picture's height.
pub fn as_one_line(frame: &Frame, seems_blank: bool, capital: f32) -> Option<Block> {
    let has_shape = TIGHT_CROP.1.contains(&(frame.width() as f32 / frame.height() as f32));
    (has_shape && (seems_blank || frame.height() <= TIGHT_CROP.0)).then_some(())?;
    let scale = capital * frame.height() as f32 / CAPITAL;
    let print = Rect::sized(0.0, 0.0).grown((frame.width() as f32 / scale + CAPITAL) / 2.0, CAPITAL / 2.0);
    let pose = Affine::shift(frame.bounds().centre()) * Affine::scale(scale);
    Some(Block { is_line: true, certainty: 0.0, ..Block::around(&[print], pose) })
}
