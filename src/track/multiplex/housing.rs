//! Trims a display's bright housing from the part of the frames in which its digits are looked for.

use crate::picture::{Frame, Rect, quantile};

/// The extra pixels trimmed from a side that has housing, to allow for shake.
const SHAKE: usize = 2;

/// Digits do not fill this share of an outermost row or column.
const FILLED: f32 = 0.85;

/// The corner and size of the display's dark window within `part`. The housing is brighter by at least `contrast`
/// levels.
pub fn glass(frames: &[Frame], part: Rect, contrast: f32) -> Option<((isize, isize), (usize, usize))> {
    let start = (part.min.x.ceil() as isize, part.min.y.ceil() as isize);
    let size = (part.width() as usize, part.height() as usize);
    let mut ranges = frames.first()?.level(0).crop(start, size, |level| (level, level));
    for frame in &frames[1..] {
        let crop = frame.level(0).crop(start, size, |level| level);
        ranges.update(&crop, |(least, most), level| (least.min(level), most.max(level)));
    }
    let darkest = ranges.values().iter().step_by((size.0 * size.1 / 500) | 1).map(|range| f32::from(range.0));
    let bright = (quantile(darkest, 0.2) + contrast) as u8;
    // The share of a row or column that is housing: the pixels that are always bright or, if they nearly fill it, those
    // that are ever bright.
    let housing = |pixels: Vec<(u8, u8)>| {
        let share = |count: usize| count as f32 / pixels.len() as f32;
        let ever = share(pixels.iter().filter(|range| range.1 > bright).count());
        if ever > FILLED { ever } else { share(pixels.iter().filter(|range| range.0 > bright).count()) }
    };
    // From the left, the right, the top and the bottom.
    let mut cuts = [0; 4];
    loop {
        let (columns, rows) = (cuts[0]..size.0 - cuts[1], cuts[2]..size.1 - cuts[3]);
        (columns.len() > 4 * SHAKE && rows.len() > 4 * SHAKE).then_some(())?;
        let column = |x: usize| housing(rows.clone().map(|y| ranges[(x, y)]).collect());
        let row = |y: usize| housing(ranges.row(y)[columns.clone()].to_vec());
        let shares = [column(columns.start), column(columns.end - 1), row(rows.start), row(rows.end - 1)];
        let Some(side) = (0..4).filter(|&it| shares[it] > 0.0).max_by(|&a, &b| shares[a].total_cmp(&shares[b])) else {
            let [left, right, top, bottom] = cuts.map(|cut| if cut > 0 { cut + SHAKE } else { 0 });
            let inner = (size.0 - left - right, size.1 - top - bottom);
            return Some(((start.0 + left as isize, start.1 + top as isize), inner));
        };
        cuts[side] += 1;
    }
}
