//! Rows of characters that each fill a square, as Chinese print does. Their strokes need not touch,
//! so neither the detector nor gaps of paper tell where one ends.

use std::ops::Range;

use super::{Centreline, Knot};
use crate::optics::to_linear;
use crate::picture::{Plane, Point, median, quantile};

/// The pitch, over the height of a row's ink.
const PITCHES: Range<f32> = 0.85..1.4;

/// A row: the left edge of its first square, the pitch and the number of squares.
pub struct Squares {
    pub start: Point,
    pub pitch: f32,
    pub count: usize,
}

impl Squares {
    /// The rows of a picture in which they are level.
    pub fn rows(picture: &Plane) -> Vec<Self> {
        let light = picture.map(to_linear);
        let rows = (0..light.height()).map(|y| median(light.row(y).iter().copied()));
        let edge_rows = [0, light.height() - 1].into_iter().flat_map(|y| light.row(y).iter().copied());
        let paper = median(edge_rows.chain(rows));
        let polarity = (light.mean() - paper).signum();
        let full = quantile(light.values().iter().map(|light| polarity * (light - paper)), 0.98);
        // Uneven lighting is fainter than a fifth of the ink.
        let ink = light.map(|light| (polarity * (light - paper) - 0.2 * full).max(0.0));
        let by_row: Vec<f32> = (0..ink.height()).map(|y| ink.row(y).iter().sum()).collect();
        let row = |band: Range<usize>| {
            let by_column: Vec<f32> = (0..ink.width()).map(|x| band.clone().map(|y| ink[(x, y)]).sum()).collect();
            Self::fitted(&by_column, band)
        };
        inked(&by_row, 0.12).into_iter().filter(|band| band.len() >= 6).filter_map(row).collect()
    }

    /// Through its middle, for a font whose squares are `pitch` capitals wide.
    pub fn line(&self, pitch: f32) -> Centreline {
        let ends = [0.0, self.pitch * self.count as f32];
        Centreline(
            ends.map(|along| Knot { at: self.start + Point::new(along, 0.0), capital: self.pitch / pitch }).into(),
        )
    }

    /// The squares whose edges cross least ink.
    fn fitted(by_column: &[f32], band: Range<usize>) -> Option<Self> {
        let (runs, height) = (inked(by_column, 0.08), band.len() as f32);
        let (left, right) = (runs.first()?.start as f32 - 0.5, runs.last()?.end as f32 - 0.5);
        let profile = Plane::new(by_column.len(), 1, by_column.to_vec());
        let attempt = |pitch: f32, lead: f32| {
            let (start, count) = (left - lead * pitch, ((right - left) / pitch + lead - 0.15).ceil().max(1.0) as usize);
            let crossed = (0..=count).map(|edge| profile.linear_at(Point::new(start + pitch * edge as f32, 0.0)));
            // Of equals, the squares that hold the ink evenly and are about as wide as it is high.
            let uneven = ((start + pitch * count as f32 - right) - (left - start)).abs() / pitch;
            let unusual = (pitch / height - 1.08).abs() + uneven / count as f32;
            let cost = crossed.sum::<f32>() / (count + 1) as f32 + 0.3 * unusual * profile.mean();
            (cost, Self { start: Point::new(start, (band.start + band.end - 1) as f32 / 2.0), pitch, count })
        };
        let pitches =
            (0..=220).map(|step| height * (PITCHES.start + (PITCHES.end - PITCHES.start) * step as f32 / 220.0));
        let attempts = pitches.flat_map(|pitch| (-3..=8).map(move |lead| (pitch, lead as f32 * 0.03)));
        attempts
            .map(|(pitch, lead)| attempt(pitch, lead))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, squares)| squares)
    }
}

/// The runs in which a profile is above a share of its peak.
fn inked(profile: &[f32], share: f32) -> Vec<Range<usize>> {
    let (threshold, mut start) = (share * profile.iter().copied().fold(0.0, f32::max), 0);
    let runs = profile.chunk_by(|a, b| (*a > threshold) == (*b > threshold)).filter_map(|run| {
        start += run.len();
        (run[0] > threshold).then_some(start - run.len()..start)
    });
    runs.collect()
}
