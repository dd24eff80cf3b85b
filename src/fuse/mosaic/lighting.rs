//! The gain that gives a surface's paper one brightness.
//!
//! Light changes slowly, and what it falls on changes in steps (the Retinex assumption). So the paper is a region
//! without a step in it, and the light is measured there. Elsewhere it is interpolated, so that a photograph on the
//! page and the table around it keep their shades.

use super::surface::{Pixel, brightness};
use crate::picture::{Affine, Plane, Point, quantile};

/// The side of the squares in which the ground is measured, in pixels.
const SQUARE: usize = 32;

/// A larger difference between the logs of two neighbouring grounds is an edge, not a change of light.
const LARGEST_STEP: f32 = 0.07;

/// Added to each brightness, so that the noise of a dark ground makes no steps.
const FLARE: f32 = 0.05;

/// The brightness that white paper is given, and the largest gain, past which only noise would show.
const WHITE: f32 = 0.94;
const MOST_GAIN: f32 = 3.0;

pub struct Gains(Plane);

#[derive(Clone, Copy)]
struct Square {
    /// The log of its ground's brightness.
    ground: f32,
    /// How much darker than the ground its darkest part is, and how much lighter its lightest.
    below: f32,
    above: f32,
}

impl Gains {
    pub fn at(&self, pixel: Point) -> f32 {
        self.0.linear_at(Affine::from_binned(SQUARE as f32).inverse() * pixel)
    }
}

pub fn gains(pixels: &Plane<Pixel>) -> Gains {
    let (columns, rows) = (pixels.width().div_ceil(SQUARE), pixels.height().div_ceil(SQUARE));
    let squares = Plane::from_fn(columns, rows, |x, y| Square::of(pixels, (SQUARE * x, SQUARE * y)));
    let paper = paper(&squares);
    let on_paper = || paper.iter().filter_map(|&at| squares[at]);
    let mut known = squares.map(|_| (0.0, 0.0));
    paper.iter().for_each(|&at| known[at] = squares[at].map_or((0.0, 0.0), |square| (square.ground, 1.0)));
    let light = interpolated(&known).blurred(0.7);

    // Only paper under dark print is made white, and no further than leaves the lightest things their shades.
    let shade = |ground: f32| (ground.exp() - FLARE).max(0.01);
    let mut relative = squares.map(|square| square.map(|square| square.ground));
    relative.update(&light, |ground, light| ground.map(|ground| ground - light));
    let lightest = quantile(relative.values().iter().flatten().copied(), 0.95).exp();
    let best_lit = shade(quantile(on_paper().map(|square| square.ground), 0.9));
    let has_dark_print = on_paper().map(|square| square.below - 2.0 * square.above).sum::<f32>() > 0.0;
    let target = if has_dark_print { (WHITE / lightest.max(1.0)).max(best_lit) } else { best_lit };
    let gain = |light: f32| if paper.is_empty() { 1.0 } else { (target + 0.01) / (shade(light) + 0.01) };
    // Off the paper the light is only guessed, and a ground that was raised past white would take its print with it.
    let most = |square: Option<Square>| square.map_or(MOST_GAIN, |it| shade(it.ground).recip().min(MOST_GAIN));
    let mut gains = light.map(gain);
    gains.update(&squares, |gain, square| gain.min(most(square)));
    Gains(gains.blurred(0.7))
}

impl Square {
    /// `None` unless most of it has been seen.
    fn of(pixels: &Plane<Pixel>, (left, top): (usize, usize)) -> Option<Self> {
        let rows = (top..pixels.height().min(top + SQUARE)).step_by(2);
        let seen =
            rows.flat_map(|y| pixels.row(y)[left..].iter().take(SQUARE).step_by(2)).filter(|pixel| pixel[3] != 0);
        let mut shades: Vec<f32> = seen.map(|&pixel| brightness(pixel)).collect();
        (shades.len() > SQUARE * SQUARE / 8).then_some(())?;
        shades.sort_by(f32::total_cmp);
        // The ground is the mode: the middle of the narrowest range that holds a third of the pixels.
        let spread = |range: &&[f32]| range[range.len() - 1] - range[0];
        let narrowest = shades.windows(shades.len() / 3).min_by(|a, b| spread(a).total_cmp(&spread(b)))?;
        let (ground, tail) = (narrowest[narrowest.len() / 2], shades.len() / 20);
        Some(Self {
            ground: (ground + FLARE).ln(),
            below: ground - shades[tail],
            above: shades[shades.len() - 1 - tail] - ground,
        })
    }
}

/// Of the regions of squares that no step divides, the one with the most print on it.
fn paper(squares: &Plane<Option<Square>>) -> Vec<(usize, usize)> {
    let (mut unvisited, mut best) = (squares.clone(), (0.0, Vec::new()));
    for start in (0..squares.height()).flat_map(|y| (0..squares.width()).map(move |x| (x, y))) {
        let (mut open, mut region, mut print) =
            (Vec::from_iter(unvisited[start].take().map(|it| (start, it))), Vec::new(), 0.0);
        while let Some(((x, y), square)) = open.pop() {
            let neighbours = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
            for at in neighbours.into_iter().filter(|&(x, y)| x < squares.width() && y < squares.height()) {
                let alike = unvisited[at].take_if(|other| (other.ground - square.ground).abs() < LARGEST_STEP);
                open.extend(alike.map(|other| (at, other)));
            }
            print += (square.below - square.above).abs() + 1e-3;
            region.push((x, y));
        }
        if print > best.0 {
            best = (print, region);
        }
    }
    best.1
}

/// Fills in around values of weight one, from ever coarser means of them (push-pull interpolation).
fn interpolated(known: &Plane<(f32, f32)>) -> Plane {
    if known.values().len() <= 1 {
        return known.map(|(value, _)| value);
    }
    let [sums, weights] = [known.map(|(value, weight)| value * weight), known.map(|(_, weight)| weight)]
        .map(|plane| plane.binned(2, |value| value));
    let mut halved = sums.map(|sum| (sum, 0.0));
    halved.update(&weights, |(sum, _), weight| (sum / weight.max(f32::MIN_POSITIVE), (4.0 * weight).min(1.0)));
    let (coarse, to_coarse) = (interpolated(&halved), Affine::from_binned(2.0).inverse());
    Plane::from_fn(known.width(), known.height(), |x, y| {
        let (value, weight) = known[(x, y)];
        weight * value + (1.0 - weight) * coarse.linear_at(to_coarse * Point::new(x as f32, y as f32))
    })
}
