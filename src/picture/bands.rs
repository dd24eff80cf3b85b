//! Removes the dark bands that a rolling shutter makes under a flickering lamp.
//!
//! A band dims whole rows by one factor, so the ratio between successive rows is the same in every column. The median
//! over the columns gives that ratio, since print affects only a few of them.

use super::{Frame, Plane, median};

/// The number of columns that are sampled.
const COLUMNS: usize = 40;

/// Added to each grey level before taking its log, so that noise in black areas does not count.
const BLACK: f32 = 4.0;

/// The least depth of a band, in log brightness.
const MIN_DEPTH: f32 = 0.18;
/// The least height of a band, in rows. Thinner ones are rules or print.
const MIN_ROWS: f32 = 6.0;

/// The least number of brightness extrema, which takes two bands. Fewer may be a table's edge or a shadow.
const MIN_EXTREMA: usize = 3;

/// The least share of the columns whose brightness must follow the bands.
const MIN_AGREEING: f32 = 0.88;
/// The largest share of the samples that may be too bright to lie in a band.
const MAX_OVERBRIGHT: f32 = 0.004;

/// The frame with its bands removed. `None` if it has none.
pub fn without_bands(frame: &Frame) -> Option<Frame> {
    let gains = row_gains(frame.level(0))?;
    let brightened = |values: &[u8]| -> Vec<u8> {
        let rows = values.chunks(values.len() / gains.len()).zip(&gains);
        rows.flat_map(|(row, gain)| row.iter().map(move |&level| (f32::from(level) * gain + 0.5) as u8)).collect()
    };
    let grey = Plane::new(frame.width(), frame.height(), brightened(frame.grey()));
    Some(Frame::new(grey, frame.rgb().map(brightened)).with_metadata(frame.metadata().clone()))
}

/// The gain that removes the bands from each row. `None` if there are no bands.
fn row_gains(pixels: &Plane<u8>) -> Option<Vec<f32>> {
    (pixels.width() >= 3 * COLUMNS).then_some(())?;
    let logarithms: [f32; 256] = std::array::from_fn(|level| (level as f32 + BLACK).ln());
    let column = |sample: usize| (2 * sample + 1) * pixels.width() / (2 * COLUMNS);
    let samples = Plane::from_fn(COLUMNS, pixels.height(), |x, y| logarithms[usize::from(pixels[(column(x), y)])]);
    let light = light(&samples);
    let extrema = extrema(&light);
    (extrema.len() >= MIN_EXTREMA).then_some(())?;

    // The undimmed lighting is interpolated linearly between the crests.
    let crests: Vec<usize> =
        extrema.iter().copied().skip(usize::from(light[extrema[0]] < light[extrema[1]])).step_by(2).collect();
    let full = |y: usize| {
        let next = crests.partition_point(|&crest| crest < y);
        let (above, below) = (crests[next.saturating_sub(1)], crests[next.min(crests.len() - 1)]);
        let share = y.saturating_sub(above) as f32 / (below - above).max(1) as f32;
        light[above] + (light[below] - light[above]) * share.min(1.0)
    };
    let dimming: Vec<f32> = (0..light.len()).map(|y| (full(y) - light[y]).max(0.0)).collect();
    let deepest = dimming.iter().copied().fold(0.0, f32::max);
    let runs = dimming.chunk_by(|a, b| (*a > deepest / 2.0) == (*b > deepest / 2.0));
    (median(runs.filter(|run| run[0] > deepest / 2.0).map(|run| run.len() as f32)) >= MIN_ROWS).then_some(())?;
    let follows = |&x: &usize| {
        let agrees = |pair: &&[usize]| {
            let step = |values: &dyn Fn(usize) -> f32| values(pair[1]) - values(pair[0]);
            (0.5..1.5).contains(&(step(&|y| samples[(x, y)]) / step(&|y| light[y])))
        };
        2 * extrema.windows(2).filter(agrees).count() >= extrema.len() - 1
    };
    // White print on a dark bar is brighter than anything in a band can be.
    let white = logarithms[255] + MIN_DEPTH;
    let overbright = |y: usize| samples.row(y).iter().filter(|&&level| level + dimming[y] > white).count();
    ((0..COLUMNS).filter(follows).count() as f32 >= MIN_AGREEING * COLUMNS as f32
        && (0..light.len()).map(overbright).sum::<usize>() as f32 <= MAX_OVERBRIGHT * samples.values().len() as f32)
        .then(|| dimming.iter().map(|nats| nats.exp()).collect())
}

/// The log of the lighting on each row, up to a constant.
fn light(samples: &Plane) -> Vec<f32> {
    // Each row is compared with an exponential average of the corrected rows, so that errors do not accumulate.
    const MEMORY: f32 = 0.9;
    let mut even = samples.row(0).to_vec();
    let next = |y: usize| {
        let light = median(samples.row(y).iter().zip(&even).map(|(seen, even)| seen - even));
        for (even, seen) in even.iter_mut().zip(samples.row(y)) {
            *even += (1.0 - MEMORY) * (seen - light - *even).clamp(-MIN_DEPTH, MIN_DEPTH);
        }
        light
    };
    (0..samples.height()).map(next).collect()
}

/// The rows of the alternating crests and troughs that differ from their neighbours by at least [`MIN_DEPTH`].
fn extrema(light: &[f32]) -> Vec<usize> {
    let (mut extrema, mut lowest, mut highest, mut is_rising) = (Vec::new(), 0, 0, None);
    for (y, &here) in light.iter().enumerate() {
        (lowest, highest) =
            (if here < light[lowest] { y } else { lowest }, if here > light[highest] { y } else { highest });
        if is_rising != Some(true) && here > light[lowest] + MIN_DEPTH {
            extrema.push(lowest);
            (highest, is_rising) = (y, Some(true));
        } else if is_rising != Some(false) && here < light[highest] - MIN_DEPTH {
            extrema.push(highest);
            (lowest, is_rising) = (y, Some(false));
        }
    }
    extrema
}
