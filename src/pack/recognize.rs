//! Straight pictures of lines go in, and their characters come out.
//!
//! A line is scaled to the network's height. A long one is read in overlapping pieces, which bounds the memory, and
//! the readings are joined where neither piece saw a character.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::alphabet;
use super::decode::{Symbol, decode, tidy_spaces};
use super::input::{Normalisation, Picture};
use super::network::{Network, on_pool};
use crate::error::Result;
use crate::picture::{Affine, Point};
use crate::recognize::{Posteriors, Step};

/// The height in pixels of a line's picture. Any other is scaled, with the measures below in proportion.
pub const LINE_HEIGHT: usize = 48;

/// The height of its capitals, which should lie midway between the top and the bottom.
///
/// On rendered print that is barely legible, 20 to 32 gave up to a fifth more errors; 16 and 38, three quarters more.
pub const LINE_CAPITAL: f32 = 24.0;

const NORMALISATION: Normalisation = Normalisation { mean: [0.5; 3], deviation: [0.5; 3] };

/// The columns of the network's input to one step of its output, or a multiple of them.
const STEP: usize = 8;

/// The columns of the longest piece, and of its overlap with the next: about 100 and 12 Latin letters.
const PIECE: usize = 1600;
const OVERLAP: usize = 192;

/// What the recogniser made of a line. Columns are those of its picture.
#[derive(Clone, Debug, Default)]
pub struct LineReading {
    pub symbols: Vec<Symbol>,
    pub posteriors: Posteriors,
}

pub struct Recognizer {
    network: Network,
    classes: Vec<Box<str>>,
    height: usize,
}

impl Recognizer {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let network = Network::open(path)?;
        let height = network.fixed_height().unwrap_or(LINE_HEIGHT);
        if !(16..=128).contains(&height) {
            return Err(network.fault(format_args!("it is not a PP-OCR recogniser: it takes pictures {height} high")));
        }
        let size = (4 * STEP, height);
        let ([_, steps, count], values) = network.run(size, vec![0.0; 3 * size.0 * size.1])?;
        let first_step = values.get(..count).filter(|_| values.len() == steps * count).unwrap_or_default();
        if !(0.99..1.01).contains(&first_step.iter().sum::<f32>()) {
            return Err(network.fault("it is not a PP-OCR recogniser: it gives no probabilities of characters"));
        }
        let classes = alphabet::classes(path, network.metadata("character"), count)?;
        Ok(Self { network, classes, height })
    }

    pub fn knows(&self, character: char) -> bool {
        self.classes.iter().any(|class| class.chars().eq([character]))
    }

    /// The characters of each line, with single spaces between words. Each is the likeliest that is `allowed`.
    ///
    /// The print may be dark or light, and should keep its proportions; see [`LINE_CAPITAL`]. Give
    /// all the lines at once: they are then read side by side, which uses the cores best.
    pub fn read(&self, lines: &[Picture], allowed: impl Fn(char) -> bool + Sync) -> Result<Vec<LineReading>> {
        // With a job for each line, a thread that waits within one would start another, and hold the memory of both.
        let next = AtomicUsize::new(0);
        let take_turns = |_| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            numbers.map_while(|number| Some((number, self.read_line(lines.get(number)?, &allowed))))
        };
        let mut readings: Vec<_> =
            on_pool(|| (0..rayon::current_num_threads()).into_par_iter().flat_map_iter(take_turns).collect());
        readings.sort_by_cached_key(|&(number, _)| number);
        readings.into_iter().map(|(_, reading)| reading).collect()
    }

    fn read_line(&self, line: &Picture, allowed: &impl Fn(char) -> bool) -> Result<LineReading> {
        let (width, height) = line.size();
        if width == 0 || height == 0 {
            return Ok(LineReading::default());
        }
        let reduction = height as f32 / self.height as f32;
        // Sampling alone would alias what is much reduced.
        let smoothed = (reduction > 1.5).then(|| line.map(|plane| plane.blurred(0.4 * reduction)));
        let (line, to_line) = (smoothed.as_ref().unwrap_or(line), Affine::from_binned(reduction));
        let mut reading = LineReading::default();
        for (start, columns) in pieces((width as f32 / reduction).ceil() as usize) {
            let source = to_line * Affine::shift(Point::new(start as f32, 0.0));
            let column = |x: f32| (source * Point::new(x, 0.0)).x;
            let input = line.map(|plane| plane.warped(source, columns, self.height)).into_channels(NORMALISATION);
            let ([_, steps, count], probabilities) = self.network.run((columns, self.height), input)?;
            if count != self.classes.len() {
                return Err(self.network.fault("it is not a PP-OCR recogniser: its number of classes varies"));
            }
            let step_column = |step: f32| column((step + 0.5) * columns as f32 / steps as f32 - 0.5);
            let step = |(step, row): (usize, &[f32])| {
                Step::new(step_column(step as f32), row, |class| self.classes[class].chars().next())
            };
            let piece = LineReading {
                symbols: decode(&probabilities, &self.classes, allowed, step_column),
                posteriors: Posteriors(probabilities.chunks_exact(count).enumerate().map(step).collect()),
            };
            // A piece misreads the characters that its ends cut, so the seam lies in the middle half of the overlap.
            let zone = [0.25, 0.75].map(|share| column(share * OVERLAP as f32));
            reading = if start == 0 { piece } else { joined(reading, piece, zone) };
        }
        tidy_spaces(&mut reading.symbols);
        Ok(reading)
    }
}

/// The first column and the width of each piece of a line. They are of one width, a whole number of steps.
fn pieces(columns: usize) -> impl Iterator<Item = (usize, usize)> {
    let count = columns.saturating_sub(OVERLAP).div_ceil(PIECE - OVERLAP).max(1);
    let width = (columns + (count - 1) * OVERLAP).div_ceil(count).next_multiple_of(STEP).max(4 * STEP);
    (0..count).map(move |piece| (piece * width.saturating_sub(OVERLAP), width))
}

/// Changes from one reading to the other in the widest gap that both have between two columns.
fn joined(mut left: LineReading, right: LineReading, [from, to]: [f32; 2]) -> LineReading {
    let columns = left.symbols.iter().chain(&right.symbols).map(|symbol| symbol.column);
    let mut columns: Vec<f32> = columns.filter(|column| (from..to).contains(column)).chain([from, to]).collect();
    columns.sort_by(f32::total_cmp);
    let widest = columns.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    let seam = widest.map_or(from, |gap| (gap[0] + gap[1]) / 2.0);
    left.symbols.retain(|symbol| symbol.column < seam);
    left.symbols.extend(right.symbols.into_iter().filter(|symbol| symbol.column >= seam));
    left.posteriors.0.retain(|step| step.column < seam);
    left.posteriors.0.extend(right.posteriors.0.into_iter().filter(|step| step.column >= seam));
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_cover_a_line_of_any_length_and_stay_short() {
        for columns in (1..9000).step_by(7) {
            let all: Vec<_> = pieces(columns).collect();
            assert!(all.iter().all(|&(_, width)| width <= PIECE && width % STEP == 0), "{all:?}");
            assert!(all.windows(2).all(|pair| pair[0].0 + pair[0].1 == pair[1].0 + OVERLAP), "{all:?}");
            assert!(all.last().is_some_and(|(start, width)| start + width >= columns), "{all:?}");
        }
    }

    #[test]
    fn a_character_that_two_pieces_place_differently_comes_once() {
        let at = |columns: &[f32]| {
            let symbol = |&column: &f32| Symbol { character: 'a', probability: 1.0, column, rival: None };
            LineReading { symbols: columns.iter().map(symbol).collect(), ..LineReading::default() }
        };
        assert_eq!(joined(at(&[20.0, 46.0, 76.0]), at(&[54.0, 76.0, 110.0]), [30.0, 70.0]).symbols.len(), 4);
    }
}
