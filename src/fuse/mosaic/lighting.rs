//! The gain that gives a surface's paper one brightness.
//!
//! Lighting varies slowly, and reflectance varies in steps (the Retinex assumption). So the paper is a region without a
//! step, and the lighting is measured there. Elsewhere it is interpolated, so that a photograph on the page and the
//! table around it keep their shades.

use super::surface::{Pixel, brightness};
use crate::picture::{Affine, Plane, Point, quantile};

/// The side of the squares in which the background is measured, in pixels.
const SQUARE: usize = 32;

/// A larger difference in log brightness between neighbouring squares is an edge, not a change of lighting.
const MAX_LIGHTING_STEP: f32 = 0.07;

/// Added to each brightness before taking its log, so that noise on a dark background makes no steps.
const FLARE: f32 = 0.05;

/// The target brightness of white paper.
const WHITE: f32 = 0.94;
/// The largest gain. More would amplify only noise.
const MAX_GAIN: f32 = 3.0;

pub struct Gains(Plane);

#[derive(Clone, Copy)]
struct Square {
    /// The log of the background's brightness.
    background: f32,
    /// How much darker than the background the square's darkest part is.
    below: f32,
    /// How much lighter than the background its lightest part is.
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
    paper.iter().for_each(|&at| known[at] = squares[at].map_or((0.0, 0.0), |square| (square.background, 1.0)));
    let light = interpolated(&known).blurred(0.7);

    // Only paper under dark print is whitened, and only so far that the lightest areas do not clip.
    let shade = |background: f32| (background.exp() - FLARE).max(0.01);
    let mut relative = squares.map(|square| square.map(|square| square.background));
    relative.update(&light, |background, light| background.map(|background| background - light));
    let lightest = quantile(relative.values().iter().flatten().copied(), 0.95).exp();
    let best_lit = shade(quantile(on_paper().map(|square| square.background), 0.9));
    let has_dark_print = on_paper().map(|square| square.below - 2.0 * square.above).sum::<f32>() > 0.0;
    let target = if has_dark_print { (WHITE / lightest.max(1.0)).max(best_lit) } else { best_lit };
    let gain = |light: f32| if paper.is_empty() { 1.0 } else { (target + 0.01) / (shade(light) + 0.01) };
    // Off the paper the lighting is only interpolated, so limit the gain to keep the background and its print from
    // clipping.
    let most = |square: Option<Square>| square.map_or(MAX_GAIN, |it| shade(it.background).recip().min(MAX_GAIN));
    let mut gains = light.map(gain);
    gains.update(&squares, |gain, square| gain.min(most(square)));
    Gains(gains.blurred(0.7))
}

impl Square {
    /// `None` unless frames have covered most of the square.
    fn of(pixels: &Plane<Pixel>, (left, top): (usize, usize)) -> Option<Self> {
        let rows = (top..pixels.height().min(top + SQUARE)).step_by(2);
        let seen =
            rows.flat_map(|y| pixels.row(y)[left..].iter().take(SQUARE).step_by(2)).filter(|pixel| pixel[3] != 0);
        let mut shades: Vec<f32> = seen.map(|&pixel| brightness(pixel)).collect();
        (shades.len() > SQUARE * SQUARE / 8).then_some(())?;
        shades.sort_by(f32::total_cmp);
        // The background is the mode: the middle of the narrowest range that holds a third of the pixels.
        let spread = |range: &&[f32]| range[range.len() - 1] - range[0];
        let narrowest = shades.windows(shades.len() / 3).min_by(|a, b| spread(a).total_cmp(&spread(b)))?;
        let (background, tail) = (narrowest[narrowest.len() / 2], shades.len() / 20);
        Some(Self {
            background: (background + FLARE).ln(),
            below: background - shades[tail],
            above: shades[shades.len() - 1 - tail] - background,
        })
    }
}

/// The connected region of squares, with no step in it, that has the most print.
fn paper(squares: &Plane<Option<Square>>) -> Vec<(usize, usize)> {
    let (mut unvisited, mut best) = (squares.clone(), (0.0, Vec::new()));
    for start in (0..squares.height()).flat_map(|y| (0..squares.width()).map(move |x| (x, y))) {
        let (mut open, mut region, mut print) =
            (Vec::from_iter(unvisited[start].take().map(|it| (start, it))), Vec::new(), 0.0);
        while let Some(((x, y), square)) = open.pop() {
            let neighbours = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
            for at in neighbours.into_iter().filter(|&(x, y)| x < squares.width() && y < squares.height()) {
                let alike =
                    unvisited[at].take_if(|other| (other.background - square.background).abs() < MAX_LIGHTING_STEP);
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

/// Push-pull interpolation: fills the gaps between (value, weight) samples from ever coarser means of them.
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
