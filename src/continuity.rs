//! Decides whether a folder's pictures are separate photographs or the frames of one film.
//!
//! If most of their EXIF times are over a second apart, they are photographs. Otherwise the first few pairs of neighbours
//! vote: by their sizes, then by their aligned pixels, and last by their texts. A pair that none of these settles votes
//! for a film, since frames that are read separately lose their smallest print.

use std::cell::OnceCell;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::error::Result;
use crate::picture::{Affine, Frame, Plane, Point, Rect, correlation, dot, quantile};
use crate::reader::Reader;
use crate::reading::Line;
use crate::scene::lines_contradict;
use crate::source::folder;
use crate::timing::{Stage, timed};
use crate::track::movement;
use crate::workers::on_workers;

/// The most pictures that are looked at.
const MAX_PICTURES: usize = 6;

/// The lead in votes that ends the vote early, for each outcome.
const LEAD_FOR_A_FILM: i32 = 2;
const LEAD_FOR_PHOTOGRAPHS: i32 = 3;

/// EXIF times are in whole seconds, so those of a burst's neighbours differ by one at most.
const LONGEST_GAP: u32 = 1;

/// Two frames of a film have thumbnails that correlate at least this well, however badly they are shaken.
const MIN_CORRELATION: f32 = 0.5;

/// The least residual that counts as a change, as a share of the local contrast. A changed character leaves about one.
const MIN_CHANGE: f32 = 0.15;
/// A change must also have this many times the residual of the unchanged print. A changed character has hundreds.
const MIN_CHANGE_RATIO: f32 = 100.0;

/// A residual of this share is always a change, since all the print may have been replaced.
const CERTAIN_CHANGE: f32 = 1.5;

/// The height of a line, in pixels, below which a single frame's reading is too unreliable to vote.
const LEGIBLE_HEIGHT: f32 = 14.0;

/// The mean confidence of a line that further frames would hardly improve.
const CLEAR: f32 = 0.97;

/// The mean confidence from which a difference between two readings counts.
const SURE: f32 = 0.9;

pub struct FolderKind {
    pub is_film: bool,
    /// The first pictures, so that they need not be decoded again.
    pub opening: Vec<Result<Frame>>,
}

/// How two neighbouring pictures compare by their pixels.
#[derive(Clone, Copy)]
enum Likeness {
    Consecutive,
    Unrelated,
    /// Something differs, which may be the print or only a moving object.
    Doubtful,
}

/// `is_film` is the user's own choice, if any. Without one, a single picture is a photograph.
pub fn judge(paths: &[PathBuf], is_film: Option<bool>, reader: &Reader) -> FolderKind {
    let paths = &paths[..paths.len().min(MAX_PICTURES)];
    if let Some(is_film) = is_film.or_else(|| (paths.len() < 2 || were_taken_apart(paths)).then_some(false)) {
        return FolderKind { is_film: is_film && !paths.is_empty(), opening: Vec::new() };
    }
    judge_pictures(paths, |path| folder::load(path), reader)
}

/// The same without EXIF times. `load` is called only for the pictures that the vote needs.
pub fn judge_pictures<T: Sync>(
    pictures: &[T],
    load: impl Fn(&T) -> Result<Frame> + Sync,
    reader: &Reader,
) -> FolderKind {
    let pictures = &pictures[..pictures.len().min(MAX_PICTURES)];
    let (mut opening, mut pairs_seen, mut lead) = (Vec::new(), 0, 0);
    let readings: [OnceCell<Vec<Line>>; MAX_PICTURES] = Default::default();
    while opening.len() < pictures.len() && -LEAD_FOR_A_FILM < lead && lead < LEAD_FOR_PHOTOGRAPHS {
        // A film is known by its first three pictures, so those are taken at once.
        let next = pictures[opening.len()..].par_iter().take(if opening.is_empty() { 3 } else { 1 });
        opening.extend(timed(Stage::Decode, || on_workers(|| next.map(&load).collect::<Vec<_>>())));
        let frames: Vec<&Frame> = opening.iter().flatten().collect();
        let pairs = frames.par_windows(2).skip(pairs_seen).map(|pair| likeness(pair[0], pair[1]));
        for likeness in timed(Stage::Scenes, || on_workers(|| pairs.collect::<Vec<_>>())) {
            let lines = |index: usize| readings[index].get_or_init(|| reader.read(&[frames[index].clone()]).lines);
            let are_separate = match likeness {
                Likeness::Consecutive => false,
                Likeness::Unrelated => true,
                Likeness::Doubtful => {
                    (pairs_seen..=pairs_seen + 1).all(|index| is_legible(lines(index)))
                        && contradict(lines(pairs_seen), lines(pairs_seen + 1))
                }
            };
            lead += if are_separate { 1 } else { -1 };
            pairs_seen += 1;
        }
    }
    FolderKind { is_film: lead <= 0, opening }
}

fn were_taken_apart(paths: &[PathBuf]) -> bool {
    let times: Vec<_> = paths.iter().map(|path| time_taken(path)).collect();
    let is_gap = |pair: &&[Option<(String, u32)>]| match pair {
        [Some((day, second)), Some((next_day, next))] => day != next_day || second.abs_diff(*next) > LONGEST_GAP,
        _ => false,
    };
    2 * times.windows(2).filter(is_gap).count() >= paths.len()
}

/// The day, and the second within it. EXIF's times are text of one fixed form, and the earliest is that of the
/// exposure.
fn time_taken(path: &Path) -> Option<(String, u32)> {
    const FORM: &[u8] = b"0000:00:00 00:00:00\0";
    const LONGEST_EXIF: u64 = 1 << 16;
    let mut start = Vec::new();
    File::open(path).ok()?.take(LONGEST_EXIF).read_to_end(&mut start).ok()?;
    let exif = &start[start.windows(6).position(|bytes| bytes == b"Exif\0\0")?..];
    let fits = |(byte, form): (&u8, &u8)| if *form == b'0' { byte.is_ascii_digit() } else { byte == form };
    let earliest = exif.windows(FORM.len()).filter(|text| text.iter().zip(FORM).all(fits)).min()?;
    let (day, time) = str::from_utf8(earliest).ok()?.trim_end_matches('\0').split_once(' ')?;
    Some((day.into(), time.split(':').try_fold(0, |sum, part| Some(60 * sum + part.parse::<u32>().ok()?))?))
}

fn likeness(a: &Frame, b: &Frame) -> Likeness {
    if a.size() != b.size() {
        return Likeness::Unrelated;
    }
    let thumbnail = |frame: &Frame| frame.level(level_within(frame, 24 * 24)).map(f32::from);
    match movement(a, b) {
        Some(moved) if !has_changed_somewhere(a, b, moved) => Likeness::Consecutive,
        None if correlation(thumbnail(a).values(), thumbnail(b).values()) < MIN_CORRELATION => Likeness::Unrelated,
        _ => Likeness::Doubtful,
    }
}

/// The finest pyramid level of a frame that has at most `pixels` pixels.
fn level_within(frame: &Frame, pixels: usize) -> usize {
    (0..).find(|level| (frame.width() * frame.height()) >> (2 * level) <= pixels).unwrap_or(0)
}

/// Whether `b` differs from `a`, after alignment, far more in one place than elsewhere. Noise and blur differ
/// everywhere.
fn has_changed_somewhere(a: &Frame, b: &Frame, moved: Affine) -> bool {
    /// About half a character, in pixels.
    const CELL: usize = 6;
    let level = level_within(a, 500_000);
    let part = busy_part(a, level + 2).mapped(Frame::from_level(level).inverse());
    let (corner, size) = (
        Point::new(part.min.x.round(), part.min.y.round()),
        ((part.width() as usize).max(1), (part.height() as usize).max(1)),
    );
    let from_part = Frame::from_level(level) * Affine::shift(corner);
    let strokes = |plane: Plane| plane.blurred(1.0).detail(CELL);
    let first = a.level(level).crop((corner.x as isize, corner.y as isize), size, |byte| f32::from(byte) / 255.0);
    let (first, mut residual) = (strokes(first), strokes(b.view(moved * from_part, size, |value| value)));
    let gain = (dot(first.values(), first.values()) / dot(residual.values(), residual.values()).max(1e-9)).sqrt();
    residual.update(&first, |second, first| gain * second - first);

    let power = |plane: &Plane| plane.binned(CELL, |value| value * value);
    let (residual, contrast) = (power(&residual), power(&first).blurred(1.0));
    // The filters leave artefacts within this margin of the border.
    let margin = ((3 * CELL) << level) as f32;
    let inner = a.bounds().grown(-margin, -margin);
    let to_a = from_part * Affine::from_binned(CELL as f32);
    let is_in_both = |&(x, y): &(usize, usize)| {
        let at = to_a * Point::new(x as f32, y as f32);
        inner.contains(at) && inner.contains(moved * at)
    };
    let cells: Vec<_> =
        (0..contrast.height()).flat_map(|y| (0..contrast.width()).map(move |x| (x, y))).filter(is_in_both).collect();
    // A floor on the contrast, so that noise on blank paper is not a change.
    let faint = 0.1 * quantile(cells.iter().map(|&cell| contrast[cell]), 0.999) + 1e-6;
    let unexplained = |&cell: &(usize, usize)| residual[cell] / (contrast[cell] + faint);
    // Most of a label may have changed, so the noise is estimated from the print that has changed least.
    let usual = quantile(cells.iter().filter(|&&cell| contrast[cell] > faint).map(unexplained), 0.1);
    cells.iter().map(unexplained).any(|share| share > (MIN_CHANGE_RATIO * usual).clamp(MIN_CHANGE, CERTAIN_CHANGE))
}

/// The part of a frame that is not blank at a coarse `level`, with a margin. Only there can print have changed.
fn busy_part(frame: &Frame, level: usize) -> Rect {
    /// The side of a bin at that level, in pixels.
    const BIN: usize = 4;
    /// A bin is blank below this share of the strongest bin's power.
    const BARE: f32 = 0.02;
    let power = frame.level(level).map(f32::from).detail(BIN).binned(BIN, |value| value * value);
    let most = power.values().iter().copied().fold(0.0, f32::max);
    let to_frame = Frame::from_level(level) * Affine::from_binned(BIN as f32);
    power.bounds_where(|power| power >= BARE * most).grown(1.5, 1.5).mapped(to_frame).overlap(frame.bounds())
}

/// Whether most of a picture's print is large and clear enough to be read without other frames.
fn is_legible(lines: &[Line]) -> bool {
    let (clear, unclear): (Vec<&Line>, Vec<&Line>) =
        lines.iter().partition(|line| line.mean_confidence() >= CLEAR && line.height() >= LEGIBLE_HEIGHT);
    let length = |lines: Vec<&Line>| lines.iter().map(|line| line.characters.len()).sum::<usize>();
    length(clear) > 2 * length(unclear)
}

/// Whether some line and its counterpart confidently differ. A line that is only longer, because less of it is hidden
/// or cropped, does not count.
fn contradict(ours: &[Line], theirs: &[Line]) -> bool {
    fn counterpart<'a>(line: &Line, others: &'a [Line]) -> Option<&'a Line> {
        let likeness = |other: &Line| strsim::normalized_levenshtein(&line.text, &other.text);
        others.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }
    let pairs = ours.iter().filter_map(|line| Some((line, counterpart(line, theirs)?)));
    let mut mutual = pairs.filter(|&(line, other)| counterpart(other, ours) == Some(line));
    mutual.any(|(line, other)| {
        line.mean_confidence().min(other.mean_confidence()) >= SURE && lines_contradict(line, other)
    })
}
