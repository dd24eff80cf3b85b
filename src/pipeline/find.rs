//! The first stage: from a frame to the blocks of print in it that are not known yet.

use rayon::prelude::*;

use crate::layout::{Block, CAPITAL, survey_part};
use crate::picture::{Affine, Frame, Rect, Tint};

/// A picture of at most this many rows may be a tight crop of one word or number.
const TIGHT_CROP_HEIGHT: usize = 120;
/// The aspect ratios that such a crop may have.
const TIGHT_CROP_ASPECT: std::ops::Range<f32> = 0.7..40.0;
/// The share of such a crop's height that its capitals usually take.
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
    let has_shape = TIGHT_CROP_ASPECT.contains(&(frame.width() as f32 / frame.height() as f32));
    (has_shape && (seems_blank || frame.height() <= TIGHT_CROP_HEIGHT)).then_some(())?;
    let scale = capital * frame.height() as f32 / CAPITAL;
    let print = Rect::sized(0.0, 0.0).grown((frame.width() as f32 / scale + CAPITAL) / 2.0, CAPITAL / 2.0);
    let pose = Affine::shift(frame.bounds().centre()) * Affine::scale(scale);
    Some(Block { is_line: true, certainty: 0.0, ..Block::around(&[print], pose) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Plane;

    #[test]
    fn only_a_small_or_a_blank_picture_is_tried_as_one_line() {
        let block = |width, height, seems_blank| {
            as_one_line(&Frame::new(Plane::filled(width, height, 200), None), seems_blank, TIGHT_CAPITAL)
        };
        assert!(block(200, 50, false).is_some_and(|block| block.is_line && (block.capital() - 30.0).abs() < 0.01));
        assert!(block(640, 480, false).is_none() && block(640, 480, true).is_some());
        assert!(block(20, 100, true).is_none());
    }
}
