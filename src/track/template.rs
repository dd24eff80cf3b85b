//! Finds one region in another frame: a coarse correlation search, then Gauss-Newton steps on an affine warp.

use nalgebra::{Matrix6, Vector6};

use super::patch::{Patch, differ_by_noise, pixels_within};
use crate::picture::{Affine, Frame, Plane, Point, Rect, add_scaled, cosine, dot, quantile};
use crate::sort::SortByFloat;

/// The radius of the coarse search, in pixels of its pyramid level.
const SEARCH_RADIUS: usize = 12;

/// The number of correlation peaks that are refined. Lines of print repeat, so the highest may be wrong.
const PEAKS_TRIED: usize = 3;

/// The correlation below which a match is rejected.
const MIN_MATCH: f32 = 0.42;

/// The correlation above which no further peaks are tried.
const SURE_MATCH: f32 = 0.65;

/// The correlation at the predicted position above which the coarse search is skipped.
const EXPECTED_MATCH: f32 = 0.8;

/// A peak must beat an acceptable match at the predicted position by this margin, since rows of print look alike.
const RIVAL_MARGIN: f32 = 0.1;

/// A match is scored on differences between pixels this far apart along the lines, since any two pages correlate
/// through their line spacing.
const ALONG_LINE: f32 = 5.0;

/// The area of a frame to follow.
#[derive(Clone, Debug)]
pub struct Region {
    /// The map from the coordinates of `parts` to the frame.
    pub pose: Affine,
    pub parts: Vec<Rect>,
    /// The size, in the frame's pixels, of the finest detail that is worth matching.
    pub grain: f32,
}

/// A region's appearance in one frame, prepared for matching.
pub struct Template {
    /// The region's own pixels.
    pixels: Plane<u8>,
    bounds: Rect,
    coarse_level: usize,
    coarse: Patch,
    middle: EdgeSamples,
}

/// The region's strongest edge pixels at one pyramid level, prepared for inverse-compositional alignment.
pub struct EdgeSamples {
    bounds: Rect,
    level: usize,
    places: Vec<Point>,
    /// Normalised to unit length as a vector.
    values: Vec<f32>,
    /// A step of [`ALONG_LINE`] along the lines of print, in frame pixels.
    stride: Point,
    /// Each value minus the value one `stride` further on.
    differences: Vec<f32>,
    /// The Jacobian: the derivative of each value by each of the warp's six parameters.
    jacobian: [Vec<f32>; 6],
    /// The inverse of the damped Gauss-Newton Hessian.
    inverse_hessian: Matrix6<f32>,
    /// The warp's parameters are scaled to pixels of movement at `radius` from this centre.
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
    /// `None` if the region is outside the frame or has no texture.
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
        let middle = EdgeSamples::pick(frame, region, coarse_level.min(fine_level + 1), 1200)?;
        Some(Self { pixels: pixels_within(frame, bounds), bounds, coarse_level, coarse, middle })
    }

    /// The template's area, in its frame's pixels.
    pub fn area(&self) -> f32 {
        self.bounds.area()
    }

    /// The share of the template that lies within a frame after it is `moved`.
    pub fn share_in(&self, frame: &Frame, moved: Affine) -> f32 {
        let bounds = self.bounds.mapped(moved);
        bounds.overlap(frame.bounds()).area() / bounds.area()
    }

    /// Finds the region near `guess`. Returns the map to `frame`, right to about a pixel, and the correlation. Print
    /// that is lost in noise is assumed to be at `guess`, with a correlation of zero. If the region `is_leaving` the
    /// frame, the coarse search is skipped, since a similar neighbour would match better than the part that remains.
    pub fn find(&self, frame: &Frame, guess: Affine, is_leaving: bool) -> Option<(Affine, f32)> {
        if self.share_in(frame, guess) <= 0.0 {
            return None;
        }
        let (found, score) = self.middle.align(frame, guess);
        if score > EXPECTED_MATCH {
            return Some((found, score));
        }
        let mut best = if score > MIN_MATCH { (score, Some(found)) } else { (MIN_MATCH, None) };
        let to_beat = if score > MIN_MATCH { score + RIVAL_MARGIN } else { 0.0 };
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
        let area = self
            .bounds
            .mapped(Affine::shift(expected))
            .grown((SEARCH_RADIUS + 1) as f32 * step, (SEARCH_RADIUS + 1) as f32 * step);
        let scene = Patch::cut(frame, self.coarse_level, area).levelled();
        let scores = template.correlated_with(&scene.pixels);
        let size = (scores.width(), scores.height());
        let places = (1..size.1 - 1).flat_map(|y| (1..size.0 - 1).map(move |x| (x, y)));
        let is_peak = |&(x, y): &(usize, usize)| {
            (0..9).all(|near| scores[(x + near % 3 - 1, y + near / 3 - 1)] <= scores[(x, y)])
        };
        let mut peaks: Vec<_> = places.filter(is_peak).collect();
        peaks.sort_descending(|&peak| scores[peak]);
        let moved = |&(x, y): &(usize, usize)| {
            let top =
                |before: f32, after: f32| 0.5 * (after - before) / (2.0 * scores[(x, y)] - before - after).max(1e-6);
            let at = Point::new(
                x as f32 + top(scores[(x - 1, y)], scores[(x + 1, y)]),
                y as f32 + top(scores[(x, y - 1)], scores[(x, y + 1)]),
            );
            Affine::shift(scene.to_frame * at - self.coarse.to_frame.origin - expected) * guess
        };
        peaks.iter().take(PEAKS_TRIED).map(moved).collect()
    }
}

impl EdgeSamples {
    /// Samples at the finest useful level, for refining a [`Template`]'s match to a small fraction of a pixel.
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

        // An odd stride subsamples the pixels without aliasing with the rows of print.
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
        let jacobian: [Vec<f32>; 6] = std::array::from_fn(|number| {
            let change = |&at: &(usize, usize)| {
                let (slope, arm) = (slope(at) * scale, (place(at) - centre) * (1.0 / radius));
                [slope.x, slope.y][number % 2] * [1.0, arm.x, arm.y][number / 2]
            };
            picks.iter().map(change).collect()
        });
        let hessian = Matrix6::from_fn(|i, j| dot(&jacobian[i], &jacobian[j]));
        // Damping fixes the parameters that a thin or plain region leaves undetermined, such as one line's shear.
        let damping = Vector6::new(0.002, 0.002, 0.01, 0.01, 0.01, 0.01) * (hessian[(0, 0)] + hessian[(1, 1)]);
        let inverse_hessian = (hessian + Matrix6::from_diagonal(&damping)).try_inverse()?;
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
            jacobian,
            inverse_hessian,
            centre,
            radius,
        })
    }

    /// Refines `guess` by Gauss-Newton steps. Returns the map and its correlation, which is zero on failure.
    pub fn align(&self, frame: &Frame, guess: Affine) -> (Affine, f32) {
        const STEPS: usize = 10;
        let (step, mut warp) = ((1 << self.level) as f32, guess);
        let patch = Patch::cut(frame, self.level, self.bounds.mapped(warp).grown(7.0 * step, 7.0 * step));
        let (from_frame, visible) = (patch.to_frame.inverse(), frame.bounds());
        // Samples outside the frame are set to zero.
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
            let change = self.inverse_hessian * Vector6::from_fn(|number, _| dot(&self.jacobian[number], &expected));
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
