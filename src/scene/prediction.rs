//! How a line should look in a frame, and how far a frame departs from that.
//!
//! The line's fused picture is cut into segments. A frame's pixels there are fitted by that picture, its first and
//! second derivatives, and a slope of light. Those take up a small shift, the frame's own blur and the lighting.
//! What is left is noise, unless the print has changed. The fitted shift keeps each segment on the print.

use nalgebra::{SMatrix, SVector};

use crate::picture::{Affine, Frame, Plane, Point, Rect, add_scaled, dot, median};
use crate::reading::{Character, Line};

/// Samples to a capital, and the rows of a segment. That is enough to tell an 8 from a 3.
const SAMPLES: f32 = 8.0;
const ROWS: usize = 11;

/// A character's box is this many capitals high.
const BOX_HEIGHT: f32 = 1.5;

/// About how long a segment is, and how far the end ones reach beyond the line, in capitals.
const SEGMENT: f32 = 6.0;
const BEYOND: f32 = 0.8;

/// The residual is gathered over groups of this many columns, and judged over two neighbouring groups.
const GROUP: usize = 3;

/// The light's level and slopes, the picture, and its two first and three second derivatives.
const TERMS: usize = 9;
const PICTURE: usize = 3;

/// Print with less than this share of its contrast left has gone.
const FADED: f32 = 0.3;

/// A fit that leaves more than this share of the print's energy has not found its place.
const GOOD_FIT: f32 = 0.35;

/// So many frames show the picture's own error, which would hide a change of one stroke. Later ones might take that in.
const ERROR_FRAMES: f32 = 6.0;

/// A larger misfit than this is not taken for that error, since the print may have changed already.
const MOST_ERROR: f32 = 0.1;

/// Where a segment is looked for then, in samples.
const SLIPS: [[f32; 2]; 4] = [[0.0, 2.5], [0.0, -2.5], [2.0, 0.0], [-2.0, 0.0]];

pub struct Prediction {
    segments: Vec<Segment>,
    /// The mean energy of the print in two groups.
    energy: f32,
    /// Whether the frame's edge cut the line when it was read.
    pub is_cut: bool,
    /// The misfit of a frame that it was read from: what noise alone leaves.
    pub floor: f32,
}

struct Segment {
    /// From its samples to the track's canvas.
    place: Affine,
    /// How far the print has moved from there, on the canvas.
    offset: Point,
    width: usize,
    terms: [Vec<f32>; TERMS],
    inverse_gram: SMatrix<f32, TERMS, TERMS>,
    /// The print's energy in each group.
    energies: Vec<f32>,
    /// The mean of what the fit left in the first good frames, and their number. That is the picture's own error.
    error: (Vec<f32>, f32),
}

/// What a frame leaves of a segment.
struct Fit {
    /// Each sample's residual, at the contrast that the print had.
    left: Vec<f32>,
    /// Their energy in each group.
    energies: Vec<f32>,
    /// If the fit is good, how much farther the print lies.
    shift: Option<Point>,
}

/// For each stretch of about one character: the energy that is unexplained, over that of the print.
/// Stretches outside the frame have none.
pub struct Misfit(pub Vec<Option<f32>>);

impl Prediction {
    /// `line` is on `picture`, which `to_track` maps to the track's canvas and `to_frame` to a `frame` that it was made from.
    pub fn new(line: &Line, picture: &Plane, to_track: Affine, to_frame: Affine, frame: &Frame) -> Self {
        let length = (line.quad[1] - line.quad[0]).length() / line.height() * BOX_HEIGHT;
        let runs = line.characters.chunks(line.characters.len().div_ceil((length / SEGMENT).ceil().max(1.0) as usize));
        let (count, mut segments) = (runs.len(), Vec::new());
        for (index, run) in runs.enumerate() {
            let (place, width) = placed(run, f32::from(index == 0) * BEYOND, f32::from(index + 1 == count) * BEYOND);
            if is_within(to_frame * place, width, frame.bounds()) {
                segments
                    .extend(Segment::new(picture, place, width).map(|cut| Segment { place: to_track * place, ..cut }));
            }
        }
        let energies = || segments.iter().flat_map(|segment| &segment.energies);
        let energy = 2.0 * energies().sum::<f32>() / energies().count().max(1) as f32;
        let middle = segments.get(segments.len() / 2);
        let left = middle.and_then(|segment| segment.fit(frame, to_frame * to_track.inverse(), Point::default()));
        let (energy, left) = (energy.max(1e-9), left.map_or(0.0, |fit| 2.0 * median(fit.energies)));
        Self { energy, is_cut: segments.len() < count, floor: left / energy, segments }
    }

    /// Compares a frame, to which `pose` maps the track's canvas, and moves each segment with its print.
    pub fn compare(&mut self, frame: &Frame, pose: Affine) -> Misfit {
        let mut misfits = Vec::new();
        for segment in &mut self.segments {
            let residuals = segment.residuals(frame, pose);
            let pair =
                |group: usize| residuals.as_ref().map(|groups| (groups[group] + groups[group + 1]) / self.energy);
            misfits.extend((0..segment.energies.len() - 1).map(pair));
        }
        Misfit(misfits)
    }

    /// The line, which is on the track's canvas, moved to where its print was last seen.
    pub fn adjusted(&self, line: &Line) -> Line {
        let moved = |character: &Character| {
            let distance = |segment: &&Segment| (segment.centre() - character.quad[0]).length();
            let nearest = self.segments.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let offset = nearest.map_or(Point::default(), |segment| segment.offset);
            Character { quad: character.quad.map(|corner| corner + offset), ..*character }
        };
        Line::new(line.characters.iter().map(moved).collect()).unwrap_or_else(|| line.clone())
    }
}

/// The map from a segment's samples to the picture of a run of characters, and its width.
fn placed(run: &[Character], before: f32, after: f32) -> (Affine, usize) {
    let (first, last) = (run[0].quad, run[run.len() - 1].quad);
    let (start, end) = ((first[0] + first[3]) * 0.5, (last[1] + last[2]) * 0.5);
    let step = (end - start).unit() * ((first[3] - first[0]).length() / BOX_HEIGHT / SAMPLES);
    let width = ((end - start).length() / step.length() + (before + after) * SAMPLES) as usize;
    let origin = start - step * (before * SAMPLES) - step.turned() * (ROWS as f32 / 2.0);
    (Affine { across: step, down: step.turned(), origin }, width.max(2 * GROUP).next_multiple_of(GROUP))
}

fn is_within(to_frame: Affine, width: usize, bounds: Rect) -> bool {
    let print = Rect::sized(width as f32, ROWS as f32).grown(-1.0, -1.5);
    print.corners().into_iter().all(|corner| bounds.contains(to_frame * corner))
}

/// Samples a segment and `margin` more all round, smoothed so that how the samples fall matters little.
fn sampled<T: Copy + Into<f32>>(picture: &Plane<T>, place: Affine, width: usize, margin: usize) -> Plane {
    let corner = Point::new(1.0, 1.0) * (margin + 1) as f32;
    let (width, height) = (width + 2 * margin, ROWS + 2 * margin);
    let grid = Plane::from_fn(width + 2, height + 2, |x, y| Point::new(x as i32 as f32, y as i32 as f32) - corner);
    let raw = Plane::new(width + 2, height + 2, picture.linear_at_each(place, grid.values()));
    let (mut smooth, mut sums) = (Plane::filled(width, height, 0.0), vec![0.0; width + 2]);
    for y in 0..height {
        sums.copy_from_slice(raw.row(y));
        add_scaled(&mut sums, 2.0, raw.row(y + 1));
        add_scaled(&mut sums, 1.0, raw.row(y + 2));
        for (value, sums) in smooth.row_mut(y).iter_mut().zip(sums.windows(3)) {
            *value = (sums[0] + 2.0 * sums[1] + sums[2]) / 16.0;
        }
    }
    smooth
}

/// The sum of squares in each group of columns.
fn grouped(values: &[f32], width: usize) -> Vec<f32> {
    let mut columns = vec![0.0; width];
    values.chunks(width).for_each(|row| columns.iter_mut().zip(row).for_each(|(sum, value)| *sum += value * value));
    columns.chunks(GROUP).map(|group| group.iter().sum()).collect()
}

impl Segment {
    fn new(picture: &Plane, place: Affine, width: usize) -> Option<Self> {
        let seen = sampled(picture, place, width, 1);
        let mean = seen.mean();
        let shifted = |right: isize, down: isize| seen.crop((right + 1, down + 1), (width, ROWS), |value| value - mean);
        let sum = |parts: &[(f32, isize, isize)]| {
            let mut sum = vec![0.0; width * ROWS];
            parts.iter().for_each(|&(weight, right, down)| add_scaled(&mut sum, weight, shifted(right, down).values()));
            sum
        };
        let terms: [Vec<f32>; TERMS] = [
            vec![1.0; width * ROWS],
            Plane::from_fn(width, ROWS, |x, _| x as i32 as f32 / width as f32 - 0.5).into_values(),
            Plane::from_fn(width, ROWS, |_, y| y as f32 / ROWS as f32 - 0.5).into_values(),
            shifted(0, 0).into_values(),
            sum(&[(0.5, 1, 0), (-0.5, -1, 0)]),
            sum(&[(0.5, 0, 1), (-0.5, 0, -1)]),
            sum(&[(1.0, 1, 0), (1.0, -1, 0), (-2.0, 0, 0)]),
            sum(&[(1.0, 0, 1), (1.0, 0, -1), (-2.0, 0, 0)]),
            sum(&[(1.0, 1, 1), (1.0, -1, -1), (-1.0, 1, -1), (-1.0, -1, 1)]),
        ];
        // Cholesky's method reads only the lower half.
        let gram = SMatrix::<f32, TERMS, TERMS>::from_fn(|i, j| {
            if i < j { 0.0 } else { dot(&terms[i], &terms[j]) * if i == j { 1.001 } else { 1.0 } }
        });
        let (inverse_gram, energies) = (gram.cholesky()?.inverse(), grouped(&terms[PICTURE], width));
        Some(Self {
            place,
            offset: Point::default(),
            width,
            terms,
            inverse_gram,
            energies,
            error: (vec![0.0; width * ROWS], 0.0),
        })
    }

    fn centre(&self) -> Point {
        self.place * Point::new(self.width as f32 / 2.0, ROWS as f32 / 2.0)
    }

    /// The energy left in each group, at the contrast that the print had. `None` if it is outside the frame.
    fn residuals(&mut self, frame: &Frame, pose: Affine) -> Option<Vec<f32>> {
        let here = self.fit(frame, pose, self.offset)?;
        // One affine map does not fit a bottle or a card in perspective, so a segment may have slipped.
        let mut slips = SLIPS.into_iter().filter(|_| here.shift.is_none()).map(|slip| self.place.vector(slip.into()));
        let slipped = slips.find_map(|slip| {
            let fit = self.fit(frame, pose, self.offset + slip)?;
            Some(Fit { shift: Some(fit.shift? + slip), ..fit })
        });
        let Fit { left, energies, shift } = slipped.unwrap_or(here);
        self.offset = self.offset + shift.unwrap_or_default();
        if shift.is_some() {
            self.learn_error(&left, &energies);
        }
        Some(energies)
    }

    fn learn_error(&mut self, left: &[f32], energies: &[f32]) {
        let usual = 2.0 * self.energies.iter().sum::<f32>() / self.energies.len() as f32;
        let (error, count) = &mut self.error;
        if *count < ERROR_FRAMES && energies.windows(2).all(|pair| pair[0] + pair[1] < MOST_ERROR * usual) {
            *count += 1.0;
            // Zero counts as one frame, which tempers the first one's noise.
            add_scaled(error, (*count + 1.0).recip(), left);
        }
    }

    fn fit(&self, frame: &Frame, pose: Affine, offset: Point) -> Option<Fit> {
        let to_frame = pose * Affine::shift(offset) * self.place;
        is_within(to_frame, self.width, frame.bounds()).then_some(())?;
        let level = Frame::level_for(to_frame.magnification());
        let (pixels, to_level) = (frame.level(level), Frame::from_level(level).inverse() * to_frame);
        let mut left = sampled(pixels, to_level, self.width, 0).map(|byte| byte * (1.0 / 255.0)).into_values();
        let fit = self.inverse_gram * SVector::<f32, TERMS>::from_fn(|term, _| dot(&self.terms[term], &left));
        self.terms.iter().zip(&fit).for_each(|(term, weight)| add_scaled(&mut left, -weight, term));
        let gain = fit[PICTURE];
        if gain < FADED {
            let energies =
                grouped(&left, self.width).iter().zip(&self.energies).map(|(left, all)| left + all).collect();
            return Some(Fit { left, energies, shift: None });
        }
        left.iter_mut().zip(&self.error.0).for_each(|(left, error)| *left = *left / gain.max(0.6) - error);
        let energies = grouped(&left, self.width);
        let is_good = energies.iter().sum::<f32>() < GOOD_FIT * self.energies.iter().sum::<f32>();
        let shift = Point::new(-fit[4], -fit[5]) * (0.7 / gain);
        let shift = is_good.then(|| self.place.vector(shift * (1.0 / shift.length().max(1.0))));
        Some(Fit { left, energies, shift })
    }
}
