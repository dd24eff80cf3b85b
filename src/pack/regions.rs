//! A map of probabilities goes in, and the least rectangle around each connected region of it comes out.
//!
//! A region is flooded a run of pixels at a time. The ends of its runs give its convex hull, and the least rectangle
//! around a hull lies along one of its edges.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::picture::{Affine, Plane, Point, Rect};

#[derive(Clone, Copy, Debug)]
pub struct Region {
    /// Around the centres of its pixels, before it is turned.
    pub rect: Rect,
    /// Takes the rectangle to its place, by at most an eighth of a turn.
    pub turn: Affine,
    pub mean_probability: f32,
}

/// The regions above `threshold`, in the order of their first pixels. Pixels that touch at a corner are connected.
pub fn regions(mut map: Plane, threshold: f32) -> Vec<Region> {
    let mut regions = Vec::new();
    for pixel in 0..map.values().len() {
        if map.values()[pixel] > threshold {
            let seed = (pixel % map.width(), pixel / map.width());
            let (ends, mean_probability) = flood(&mut map, seed, threshold);
            let (rect, turn) = least_rectangle(&hull(ends));
            regions.push(Region { rect, turn, mean_probability });
        }
    }
    regions
}

/// Erases a region, and returns the ends of its runs and its mean value.
fn flood(map: &mut Plane, seed: (usize, usize), threshold: f32) -> (Vec<Point>, f32) {
    let (mut seeds, mut ends, mut sum, mut count) = (vec![seed], Vec::new(), 0.0, 0);
    while let Some((x, y)) = seeds.pop() {
        let (row, inside) = (map.row_mut(y), |value: &&f32| **value > threshold);
        let end = x + row[x..].iter().take_while(inside).count();
        if end == x {
            continue;
        }
        let start = x - row[..x].iter().rev().take_while(inside).count();
        sum += row[start..end].iter().sum::<f32>();
        count += end - start;
        row[start..end].fill(f32::MIN);
        ends.extend([start, end - 1].map(|x| Point::new(x as f32, y as f32)));
        for y in [y.wrapping_sub(1), y + 1].into_iter().filter(|&y| y < map.height()) {
            let touching = start.saturating_sub(1)..(end + 1).min(map.width());
            seeds.extend(touching.filter(|&x| map[(x, y)] > threshold).map(|x| (x, y)));
        }
    }
    (ends, sum / count as f32)
}

/// The convex hull, by Andrew's monotone chain.
fn hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let chain = |mut chain: Vec<Point>, &point: &Point| {
        while matches!(chain[..], [.., a, b] if (b - a).turned().dot(point - a) <= 0.0) {
            chain.pop();
        }
        chain.push(point);
        chain
    };
    [points.iter().fold(Vec::new(), chain), points.iter().rfold(Vec::new(), chain)].concat()
}

fn least_rectangle(hull: &[Point]) -> (Rect, Affine) {
    let along = |across: Point| {
        let turn = Affine { across, down: across.turned(), ..Affine::IDENTITY };
        (Rect::around(hull.iter().map(|&point| Point::new(point.dot(turn.across), point.dot(turn.down)))), turn)
    };
    let edges = hull.windows(2).map(|edge| (edge[1] - edge[0]).unit());
    let most_level = edges.filter_map(|edge| {
        [edge, edge.turned(), -edge, -edge.turned()].into_iter().find(|side| side.x > FRAC_1_SQRT_2 - 1e-4)
    });
    let upright = along(Point::new(1.0, 0.0));
    most_level.map(along).fold(upright, |least, other| if other.0.area() < least.0.area() { other } else { least })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_bar_gives_its_size_and_angle() {
        for angle in [0.0, 0.1, -0.5, 0.7] {
            let to_bar = (Affine::shift(Point::new(30.0, 60.0)) * Affine::turn(angle)).inverse();
            let inside = |x, y| Rect::sized(80.0, 12.0).contains(to_bar * Point::new(x as f32, y as f32));
            let found = regions(Plane::from_fn(130, 130, |x, y| if inside(x, y) { 0.8 } else { 0.1 }), 0.2);
            let [Region { rect, turn, mean_probability }] = found[..] else { panic!("{found:?}") };
            assert!((rect.width() - 80.0).abs() < 1.0 && (rect.height() - 12.0).abs() < 1.0, "{rect:?}");
            assert!((turn.across.angle() - angle).abs() < 0.02 && (mean_probability - 0.8).abs() < 1e-3);
        }
    }

    #[test]
    fn pixels_join_at_corners_and_round_bends_but_not_across_gaps() {
        let rows = ["#.#..#", "#.#...", ".#..##"];
        let map = Plane::from_fn(6, 3, |x, y| f32::from(rows[y].as_bytes()[x] == b'#'));
        assert_eq!(regions(map, 0.5).len(), 3);
    }
}
