//! Finding one region again in another frame: a coarse search, then Gauss-Newton on an affine warp.

use nalgebra::{Matrix6, Vector6};

use super::patch::{Patch, differ_by_noise, pixels_within};
use crate::picture::{Affine, Frame, Plane, Point, Rect, add_scaled, cosine, dot, quantile};

/// How far the coarse search looks, in its own pixels.
const SEARCH: usize = 12;

/// Lines of print repeat, so the best few places of the coarse search are all tried.
const PLACES_TRIED: usize = 3;

/// The correlation below which a place shows something else.
const LEAST_MATCH: f32 = 0.42;

/// A match this good needs no rival.
const SURE_MATCH: f32 = 0.65;

/// A match this good, right where the region was expected, needs no search.
const EXPECTED_MATCH: f32 = 0.8;

/// Another place must match better by this than a fair match where the region was expected: rows of print look alike.
const RIVAL_MARGIN: f32 = 0.1;

/// Two pages share their lines, so a match is judged by differences between places this many pixels apart along them.
const ALONG_LINE: f32 = 5.0;

/// What to follow.
#[derive(Clone, Debug)]
pub struct Region {
    /// From the coordinates of `parts` to the frame.
    pub pose: Affine,
    pub parts: Vec<Rect>,
    /// The size, in the frame's pixels, of the finest detail that is worth matching.
    pub grain: f32,
}

/// A region as one frame shows it.
pub struct Template {
    /// The region's own pixels.
    pixels: Plane<u8>,
    bounds: Rect,
    coarse_level: usize,
    coarse: Patch,
    middle: Samples,
}

/// The region's strongest edges at one level, ready for inverse-compositional steps.
pub struct Samples {
    bounds: Rect,
    level: usize,
    places: Vec<Point>,
    /// Of unit length together.
    values: Vec<f32>,
    /// A step along the lines of print, and each value less the one that far on.
    stride: Point,
    differences: Vec<f32>,
    /// How each value changes with each of the warp's six numbers.
    slopes: [Vec<f32>; 6],
    inverse_curvature: Matrix6<f32>,
    /// The warp's numbers are in pixels of movement at this distance from this centre.
    centre: Point,
    radius: f32,
}

impl Region {
    pub fn whole(frame: &Frame) -> Self {
        let grain = (frame.width().max(frame.height()) as f32 / 320.0).max(1.0);
        Self { pose: Affine::IDENTITY, parts: vec![frame.bounds()], grain }
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.parts.iter().flat_map(|part| part.corners()).map(|corner| self.pose * corner))
    }

    /// Which of a patch's pixels lie in the region.
    fn mask(&self, patch: &Patch) -> Plane<bool> {
        let from_patch = self.pose.inverse() * patch.to_frame;
        let mut mask = patch.pixels.map(|_| false);
        for part in &self.parts {
            let part = part.grown(from_patch.magnification(), from_patch.magnification());
            let area = part.mapped(from_patch.inverse()).overlap(mask.bounds().grown(-0.5, -0.5));
            for y in area.min.y.ceil() as usize..(area.max.y + 1.0) as usize {
                let mut columns = area.min.x.ceil() as usize..(area.max.x + 1.0) as usize;
                let inside = |&x: &usize| part.contains(from_patch * Point::new(x as f32, y as f32));
                if let Some(first) = columns.find(inside) {
                    mask.row_mut(y)[first..=columns.rfind(inside).unwrap_or(first)].fill(true);
                }
            }
        }
        mask
    }
}

impl Template {
    /// `None` if the region is outside the frame or has nothing to hold on to.
    pub fn cut(frame: &Frame, region: &Region) -> Option<Self> {
        let bounds = region.bounds().overlap(frame.bounds());
        if bounds.area() < 16.0 {
            return None;
        }
        let fine_level = Frame::level_for(region.grain);
        let roomy = |level: &usize| bounds.area() / (1 << (2 * level)) as f32 > 250.0;
        let coarse_level = (fine_level..=fine_level + 2).rfind(roomy).unwrap_or(fine_level);
        let mut coarse = Patch::cut(frame, coarse_level, bounds).levelled();
        let mask = region.mask(&coarse);
        coarse.pixels.update(&mask, |value, inside| value * f32::from(inside));
        let middle = Samples::pick(frame, region, coarse_level.min(fine_level + 1), 1200)?;
        Some(Self { pixels: pixels_within(frame, bounds), bounds, coarse_level, coarse, middle })
    }

    /// How many of its frame's pixels it spans.
    pub fn area(&self) -> f32 {
        self.bounds.area()
    }

    /// The share of it that lies within a frame, once it is moved.
    pub fn share_in(&self, frame: &Frame, moved: Affine) -> f32 {
        let bounds = self.bounds.mapped(moved);
        bounds.overlap(frame.bounds()).area() / bounds.area()
    }

    /// The map to `frame`, within about a pixel, and how well it matches, if the region is somewhere near `guess`.
    /// Print that is lost in noise is taken to be where it was, with a match of zero. If it `is_leaving` the frame it is
    /// not searched for, since a neighbour that looks like it would match better than the part that is left.
    pub fn find(&self, frame: &Frame, guess: Affine, is_leaving: bool) -> Option<(Affine, f32)> {
        if self.share_in(frame, guess) <= 0.0 {
            return None;
        }
        let (found, score) = self.middle.align(frame, guess);
        if score > EXPECTED_MATCH {
            return Some((found, score));
        }
        let mut best = if score > LEAST_MATCH { (score, Some(found)) } else { (LEAST_MATCH, None) };
        let to_beat = if score > LEAST_MATCH { score + RIVAL_MARGIN } else { 0.0 };
        for place in if is_leaving { Vec::new() } else { self.places(frame, guess) } {
            let (found, score) = self.middle.align(frame, place);
            best = if score > best.0.max(to_beat) { (score, Some(found)) } else { best };
            if score > SURE_MATCH {
                break;
            }
        }
        let is_unchanged = || differ_by_noise(&self.pixels, &pixels_within(frame, self.bounds));
        best.1.map(|found| (found, best.0)).or_else(|| is_unchanged().then_some((guess, 0.0)))
    }

    /// The peaks of the coarse correlation, best first.
    fn places(&self, frame: &Frame, guess: Affine) -> Vec<Affine> {
        let (template, step) = (&self.coarse.pixels, (1 << self.coarse_level) as f32);
        let expected = guess * self.bounds.centre() - self.bounds.centre();
        let area =
            self.bounds.mapped(Affine::shift(expected)).grown((SEARCH + 1) as f32 * step, (SEARCH + 1) as f32 * step);
        let scene = Patch::cut(frame, self.coarse_level, area).levelled();
        let scores = template.correlated_with(&scene.pixels);
        let size = (scores.width(), scores.height());
        let places = (1..size.1 - 1).flat_map(|y| (1..size.0 - 1).map(move |x| (x, y)));
        let is_peak = |&(x, y): &(usize, usize)| {
            (0..9).all(|near| scores[(x + near % 3 - 1, y + near / 3 - 1)] <= scores[(x, y)])
        };
        let mut peaks: Vec<_> = places.filter(is_peak).collect();
        peaks.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let moved = |&(x, y): &(usize, usize)| {
            let top =
                |before: f32, after: f32| 0.5 * (after - before) / (2.0 * scores[(x, y)] - before - after).max(1e-6);
            let at = Point::new(
                x as f32 + top(scores[(x - 1, y)], scores[(x + 1, y)]),
                y as f32 + top(scores[(x, y - 1)], scores[(x, y + 1)]),
            );
            Affine::shift(scene.to_frame * at - self.coarse.to_frame.origin - expected) * guess
        };
        peaks.iter().take(PLACES_TRIED).map(moved).collect()
    }
}

impl Samples {
    /// For bringing what a [`Template`] has found to a small fraction of a pixel.
    pub fn fine(frame: &Frame, region: &Region) -> Option<Self> {
        Self::pick(frame, region, Frame::level_for(region.grain), 3000)
    }

    fn pick(frame: &Frame, region: &Region, level: usize, wanted: usize) -> Option<Self> {
        let (bounds, step) = (region.bounds().overlap(frame.bounds()), (1 << level) as f32);
        let patch = Patch::cut(frame, level, bounds.grown(7.0 * step, 7.0 * step));
        let (mask, pixels) = (region.mask(&patch), &patch.pixels);
        let slope = |(x, y): (usize, usize)| {
            Point::new(pixels[(x + 1, y)] - pixels[(x - 1, y)], pixels[(x, y + 1)] - pixels[(x, y - 1)]) * (0.5 / step)
        };
        let place = |(x, y): (usize, usize)| patch.to_frame * Point::new(x as f32, y as f32);

        // An odd stride thins the pixels out without falling in step with the rows of print.
        let stride = (mask.values().iter().filter(|&&inside| inside).count() / (3 * wanted)) | 1;
        let inner = (1..pixels.height() - 1)
            .flat_map(|y| (1 + y * 2 % stride..pixels.width() - 1).step_by(stride).map(move |x| (x, y)));
        let mut picks: Vec<_> = inner.filter(|&at| mask[at] && frame.bounds().contains(place(at))).collect();
        let weakest =
            quantile(picks.iter().map(|&at| slope(at).length()), (1.0 - wanted as f32 / picks.len() as f32).max(0.0));
        picks.retain(|&at| slope(at).length() >= weakest);

        let mut values: Vec<f32> = picks.iter().map(|&at| pixels[at]).collect();
        let scale = 1.0 / dot(&values, &values).sqrt();
        if picks.len() < 12 || scale > 1e4 {
            return None;
        }
        values.iter_mut().for_each(|value| *value *= scale);
        let (centre, radius) = (bounds.centre(), bounds.width().max(bounds.height()) / 2.0);
        let slopes: [Vec<f32>; 6] = std::array::from_fn(|number| {
            let change = |&at: &(usize, usize)| {
                let (slope, arm) = (slope(at) * scale, (place(at) - centre) * (1.0 / radius));
                [slope.x, slope.y][number % 2] * [1.0, arm.x, arm.y][number / 2]
            };
            picks.iter().map(change).collect()
        });
        let curvature = Matrix6::from_fn(|i, j| dot(&slopes[i], &slopes[j]));
        // Damping holds still whatever a thin or plain region cannot tell, such as one line's shear.
        let damping = Vector6::new(0.002, 0.002, 0.01, 0.01, 0.01, 0.01) * (curvature[(0, 0)] + curvature[(1, 1)]);
        let inverse_curvature = (curvature + Matrix6::from_diagonal(&damping)).try_inverse()?;
        let along = region.pose.across.unit() * ALONG_LINE;
        let differences = picks
            .iter()
            .map(|&(x, y)| pixels[(x, y)] - pixels.linear_at(Point::new(x as f32, y as f32) + along))
            .collect();
        Some(Self {
            bounds,
            level,
            stride: along * step,
            differences,
            places: picks.into_iter().map(place).collect(),
            values,
            slopes,
            inverse_curvature,
            centre,
            radius,
        })
    }

    /// The better map, and the correlation that it gives.
    pub fn align(&self, frame: &Frame, guess: Affine) -> (Affine, f32) {
        const STEPS: usize = 10;
        let (step, mut warp) = ((1 << self.level) as f32, guess);
        let patch = Patch::cut(frame, self.level, self.bounds.mapped(warp).grown(7.0 * step, 7.0 * step));
        let (from_frame, visible) = (patch.to_frame.inverse(), frame.bounds());
        // Places outside the frame count for nothing.
        let hide = |warp: Affine, mut pair: [Vec<f32>; 2]| {
            if !self.bounds.grown(2.0 * step, 2.0 * step).corners().iter().all(|&at| visible.contains(warp * at)) {
                for (index, _) in self.places.iter().enumerate().filter(|&(_, &at)| !visible.contains(warp * at)) {
                    (pair[0][index], pair[1][index]) = (0.0, 0.0);
                }
            }
            pair
        };
        let sample = |warp: Affine| patch.pixels.linear_at_each(from_frame * warp, &self.places);
        for _ in 0..STEPS {
            let [seen, mut expected] = hide(warp, [sample(warp), self.values.clone()]);
            let (agreement, shown) = (dot(&seen, &expected), dot(&expected, &expected));
            if cosine(&seen, &expected) < 0.2 || shown < 0.3 {
                return (guess, 0.0);
            }
            add_scaled(&mut expected, -shown / agreement, &seen);
            let change = self.inverse_curvature * Vector6::from_fn(|number, _| dot(&self.slopes[number], &expected));
            let across = Point::new(1.0, 0.0) + Point::new(change[2], change[3]) * (1.0 / self.radius);
            let down = Point::new(0.0, 1.0) + Point::new(change[4], change[5]) * (1.0 / self.radius);
            warp = warp
                * Affine { across, down, origin: self.centre + Point::new(change[0], change[1]) }
                * Affine::shift(-self.centre);
            if !(0.5..2.0).contains(&warp.determinant()) || warp.across.length() + warp.down.length() > 3.0 {
                return (guess, 0.0);
            }
            if change.norm() < 0.02 * step {
                break;
            }
        }
        let mut differences = sample(warp);
        add_scaled(&mut differences, -1.0, &sample(warp * Affine::shift(self.stride)));
        let [seen, expected] = hide(warp, [differences, self.differences.clone()]);
        (warp, cosine(&seen, &expected))
    }
}
