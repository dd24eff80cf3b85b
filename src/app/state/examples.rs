//! Finds, in a window of frames, a letter or digit that shows step 2 at work.
//!
//! Step 1 seldom misreads print of a comfortable size. So the frames may be shrunk until it begins to, and the live
//! text, which is read at full size, serves as the truth for judging step 2's change.

use super::snapshot::{CharacterIndex, Snapshot};
use crate::picture::{Affine, Frame};
use crate::pipeline::Options;
use crate::reader::Reader;

/// The height in pixels to which capitals are shrunk at first.
const FIRST_CAPITAL: f32 = 4.0;

/// The factor on that height after a window that was read well.
const SMALLER: f32 = 0.94;
/// The factor on that height after a window that was not.
const LARGER: f32 = 1.04;

/// A window is read well if at most this share of its characters differs from the live text.
const MAX_DIFFERENCE: f32 = 0.03;

/// The letter or digit of one window for which step 2 mattered most.
pub struct Example {
    pub snapshot: Snapshot,
    pub place: CharacterIndex,
    /// Whether step 2 changed it, to what the live text has.
    pub is_correction: bool,
    /// The height of capitals in pixels, if the frames were shrunk.
    pub shrunk_to: Option<f32>,
}

/// The result of trying one window.
pub struct Attempt {
    pub example: Option<Example>,
    /// The height of capitals to try next.
    pub next_capital: f32,
}

impl Attempt {
    /// Reads the window again in full, since most live looks skip step 2. Larger capitals than `capital` are shrunk.
    pub fn on(reader: &Reader, live: &Snapshot, capital: Option<f32>) -> Self {
        let own = live.sighted().block.as_ref().map(|block| block.capital());
        let factor = own.zip(capital).map(|(own, wanted)| own / wanted).filter(|&factor| factor > 1.0);
        let snapshot = match factor {
            None => Snapshot::of(&reader.options, live.frames().to_vec()),
            Some(factor) => {
                let frames = live.frames().iter().filter_map(|frame| reader.options.cropped(frame));
                // The region and the camera's profile are in the original frames' pixels, so they no longer apply.
                let options = Options { region: None, psfs: Vec::new(), ..reader.options.clone() };
                Snapshot::of(&options, frames.map(|frame| shrunk(&frame, factor)).collect())
            }
        };
        let (text, truth) = (&snapshot.reading().text, &live.reading().text);
        let is_read_well = strsim::normalized_levenshtein(text, truth) as f32 >= 1.0 - MAX_DIFFERENCE;
        let next_capital = capital.map_or(FIRST_CAPITAL, |it| it * if is_read_well { SMALLER } else { LARGER });
        let example = best_character(&snapshot, truth).map(|(place, is_correction)| Example {
            snapshot: snapshot.clone(),
            place,
            is_correction,
            shrunk_to: factor.and(capital),
        });
        Self { example, next_capital }
    }
}

fn shrunk(frame: &Frame, factor: f32) -> Frame {
    let [width, height] = [frame.width(), frame.height()].map(|side| ((side as f32 / factor) as usize).max(1));
    Frame::new(frame.view(Affine::from_binned(factor), (width, height), |value| value).to_bytes(), None)
}

/// The letter or digit whose probability step 2 raised most, and whether it corrected it to a word of the `truth`.
/// Those that it did correct come first.
fn best_character(snapshot: &Snapshot, truth: &str) -> Option<(CharacterIndex, bool)> {
    let lines = &snapshot.reading().lines;
    let places = lines.iter().enumerate().flat_map(|(row, line)| {
        let letters = line.characters.iter().enumerate().filter(|(_, character)| character.text.is_alphanumeric());
        letters.map(move |(index, _)| (row, index))
    });
    let is_true = |(row, index): CharacterIndex| {
        let words_before = lines[row].characters[..index].iter().filter(|character| character.text == ' ').count();
        // A short word may be right somewhere else on the page, so it must be right beside its neighbours.
        let words: Vec<&str> = lines[row].text.split(' ').collect();
        let phrase = words[words_before.saturating_sub(1)..words.len().min(words_before + 2)].join(" ");
        truth.lines().any(|line| format!(" {line} ").contains(&format!(" {phrase} ")))
    };
    let ranked = places.filter_map(|place| {
        let effect = snapshot.effect_of_second_step(place)?;
        Some((snapshot.was_corrected(place) && is_true(place), effect, place))
    });
    ranked
        .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map(|(is_correction, _, place)| (place, is_correction))
}
