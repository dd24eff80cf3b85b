//! Finds the chart by its four bull's-eyes. Which is which is told by the pattern between them.

use std::sync::LazyLock;

use super::Projection;
use crate::generate::{Drawing, chart};
use crate::picture::{Frame, Plane, Point, Quad, Rect, correlation};
use crate::sort::SortByFloat;

/// Markers are looked for in a picture about this many pixels wide.
const SEARCH_WIDTH: f32 = 640.0;

/// The pattern and the room hold a few things like a marker.
const MOST_MARKERS: usize = 8;

const LEAST_MATCH: f32 = 0.5;

/// Places on the pattern, and its mean reflectance around each.
static ROUGH_PATTERN: LazyLock<(Vec<Point>, Vec<f32>)> = LazyLock::new(|| {
    let (rough, inner) = (chart::drawing().painted(1.0).blurred(0.7), chart::PATTERN.grown(-6.0, -6.0));
    let place = |index: u16| inner.min + Point::new(f32::from(index % 28), f32::from(index / 28)) * 5.2;
    (0..28 * 21).map(place).map(|at| (at, rough.linear_at(Drawing::to_pixels(1.0) * at))).unzip()
});

/// Dark pixels that touch.
struct Blot {
    area: f32,
    centre: Point,
    side: f32,
}

/// The map from the chart's millimetres to the frame, at any rotation and in a mirror too.
pub fn find(frame: &Frame) -> Option<Projection> {
    let level = Frame::level_for(frame.width().max(frame.height()) as f32 / SEARCH_WIDTH);
    let picture = frame.level(level).map(f32::from).blurred(0.8);
    let (markers, (places, expected)) = (bulls_eyes(&blots(&picture)), &*ROUGH_PATTERN);
    let fit = |corners: Quad| {
        let map = Projection::between(chart::MARKERS, corners)?;
        let seen: Vec<f32> = places.iter().map(|&at| picture.linear_at(map.at(at))).collect();
        Some((correlation(&seen, expected), corners)).filter(|(fit, _)| *fit > LEAST_MATCH)
    };
    let fours = (0..1_u32 << markers.len()).filter(|chosen| chosen.count_ones() == 4).filter_map(|chosen| {
        let four = markers.iter().enumerate().filter(|(index, _)| chosen >> index & 1 == 1);
        Quad::try_from(four.map(|(_, &marker)| marker).collect::<Vec<_>>()).ok()
    });
    let (_, corners) = fours.flat_map(arrangements).filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Projection::between(chart::MARKERS, corners.map(|corner| Frame::from_level(level) * corner))
}

/// The eight ways of going round four points.
fn arrangements(mut corners: Quad) -> impl Iterator<Item = Quad> {
    let centre = Point::mean(corners);
    corners.sort_ascending(|corner| (*corner - centre).angle());
    (0..8).map(move |way| std::array::from_fn(|step| corners[(way + step * [1, 3][way / 4]) % 4]))
}

/// The centres of rings that have a dot in the middle, the largest first.
fn bulls_eyes(blots: &[Blot]) -> Vec<Point> {
    let has_dot = |ring: &&Blot| {
        let is_dot = |dot: &Blot| {
            (2.0..16.0).contains(&(ring.area / dot.area)) && (dot.centre - ring.centre).length() < 0.06 * ring.side
        };
        ring.side > 12.0 && blots.iter().any(is_dot)
    };
    let mut rings: Vec<&Blot> = blots.iter().filter(has_dot).collect();
    rings.sort_descending(|ring| ring.area);
    rings.into_iter().take(MOST_MARKERS).map(|ring| ring.centre).collect()
}

fn blots(picture: &Plane) -> Vec<Blot> {
    let (width, height) = (picture.width(), picture.height());
    let mut shade = picture.local_mean(width.max(height).div_ceil(24));
    shade.update(picture, |mean, value| value - 0.92 * mean);
    let (mut dark, mut blots) = (shade.map(|shade| shade < 0.0), Vec::new());
    for start in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let mut members: Vec<(usize, usize)> = std::mem::take(&mut dark[start]).then_some(start).into_iter().collect();
        let mut next = 0;
        while let Some(&(x, y)) = members.get(next) {
            let around = [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))].into_iter();
            members.extend(around.filter(|&(x, y)| x < width && y < height && std::mem::take(&mut dark[(x, y)])));
            next += 1;
        }
        if members.len() >= 9 {
            let points = || members.iter().map(|&(x, y)| Point::new(x as f32, y as f32));
            let side = Rect::around(points()).area().sqrt();
            blots.push(Blot { area: members.len() as f32, centre: Point::mean(points()), side });
        }
    }
    blots
}
