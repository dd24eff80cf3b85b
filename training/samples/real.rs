//! Real lettering that others labelled: words, scenes and lines of receipts, changed a little at each showing.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Affine, CAPITAL, Centreline, Frame, Knot, Plane, Point, Random, Rect, trace};
use rayon::prelude::*;

use crate::capture::{Labels, SCENE, Shot};
use crate::dice::Dice;
use crate::lenses::retouched;
use crate::page::TrueLine;
use crate::photographs::grey;
use crate::wording::class_of;

/// The share of a labelled box's height that its ink takes, as measured on such crops.
const INK_SHARE: f32 = 0.74;

/// The label of print that is illegible or cut.
const ILLEGIBLE: &str = "###";

pub struct Real {
    words: Vec<Labelled>,
    scenes: Vec<Labelled>,
    receipt_lines: Vec<Labelled>,
}

struct Labelled {
    frame: Frame,
    lines: Vec<TrueLine>,
    /// The bounds of all its print, legible or not.
    boxes: Vec<Rect>,
}

impl Real {
    pub fn open(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let legible = |name: &str| {
            Labelled::all(folder, name).map(|all| all.into_iter().filter(|it| !it.lines.is_empty()).collect::<Vec<_>>())
        };
        Ok(Self {
            words: legible("crops.tsv")?,
            scenes: Labelled::all(folder, "streets.tsv")?,
            receipt_lines: legible("receipts.tsv")?.into_par_iter().map(Labelled::on_paper).collect(),
        })
    }

    /// The scenes with their print smeared away.
    pub fn backdrops(&self) -> Vec<Frame> {
        let blank = |scene: &Labelled| {
            let mut picture = scene.frame.level(0).map(|byte| f32::from(byte) / 255.0);
            let (smooth, whole) = (picture.local_mean(16), picture.bounds().grown(-0.5, -0.5));
            for part in scene.boxes.iter().map(|part| part.grown(3.0, 3.0).overlap(whole)) {
                for y in part.min.y as usize..part.max.y as usize {
                    (part.min.x as usize..part.max.x as usize).for_each(|x| picture[(x, y)] = smooth[(x, y)]);
                }
            }
            Frame::new(picture.to_bytes(), None)
        };
        self.scenes.par_iter().map(blank).collect()
    }

    pub fn word(&self, random: &mut Random) -> Option<Shot> {
        let word = any(&self.words, random)?;
        let zoom = random.scale(8.0, 17.0) / word.lines[0].knots[0].capital;
        let shot = Shot::framed(&word.frame, zoom, &word.lines);
        Some(Shot { picture: varied(&shot.picture, random), roughness: 1.2, labels: Labels::Boxes, ..shot })
    }

    pub fn receipt_line(&self, random: &mut Random) -> Option<Shot> {
        let line = any(&self.receipt_lines, random)?;
        let shot = Shot::framed(&line.frame, random.scale(7.0, 16.0) / line.lines[0].knots[0].capital, &line.lines);
        Some(Shot { picture: varied(&shot.picture, random), roughness: 1.1, labels: Labels::Caseless, ..shot })
    }

    /// A square of a scene, mostly about one of its words.
    pub fn street(&self, random: &mut Random) -> Option<Shot> {
        let scene = any(&self.scenes, random)?;
        let (centre, zoom) = match any(&scene.lines, random).filter(|_| random.chance(0.75)) {
            Some(word) => (random.pick(&word.knots).at, random.scale(7.0, 19.0) / word.knots[0].capital),
            None => (
                scene.frame.bounds().centre() + Point::new(random.jitter(80.0), random.jitter(50.0)),
                random.scale(0.45, 1.3),
            ),
        };
        let place = Point::new(SCENE as f32 / 2.0 + random.jitter(22.0), SCENE as f32 / 2.0 + random.jitter(26.0));
        let to_picture = Affine::shift(place)
            * Affine::turn(random.sometimes(0.5, -0.25, 0.25))
            * Affine::stretch(zoom * random.jitter(0.12).exp(), zoom)
            * Affine::shift(-centre);
        let picture = scene.frame.view(to_picture.inverse(), (SCENE, SCENE), |value| value);
        let mut shot =
            Shot::new(varied(&picture, random), scene.lines.iter().map(|it| it.mapped(to_picture)).collect());
        shot.seen = shot.seen.overlap(scene.frame.bounds().mapped(to_picture));
        shot.boxes = scene.boxes.iter().map(|part| part.mapped(to_picture)).collect();
        Some(Shot { roughness: 1.2, labels: Labels::Boxes, ..shot })
    }
}

fn any<'a, T>(items: &'a [T], random: &mut Random) -> Option<&'a T> {
    (!items.is_empty()).then(|| random.pick(items))
}

/// The picture with another tone curve, and perhaps more blur, noise and compression.
fn varied(picture: &Plane, random: &mut Random) -> Plane {
    let (gamma, blur) = (random.scale(0.55, 1.8), random.sometimes(0.3, 0.3, 1.0));
    let noise = random.sometimes(0.4, 0.0, 0.2) * picture.clone().detail(16).map(f32::abs).mean();
    let picture = picture.blurred(blur).map(|value| value.max(0.0).powf(gamma) + random.jitter(noise));
    if random.chance(0.8) {
        return picture;
    }
    retouched(&Frame::new(picture.to_bytes(), None), random).level(0).map(|byte| f32::from(byte) / 255.0)
}

impl Labelled {
    /// Reads a list, if there is one. Each line has a picture's path, and then for each of its boxes the text and the
    /// corners, with tabs between.
    fn all(folder: &Path, list: &str) -> Result<Vec<Self>, Box<dyn Error>> {
        if !folder.join(list).exists() {
            return Ok(Vec::new());
        }
        let read = |row: &str| -> Result<Self, Box<dyn Error>> {
            let fields: Vec<&str> = row.split('\t').collect();
            let mut labelled = Self { frame: grey(&folder.join(fields[0]))?, lines: Vec::new(), boxes: Vec::new() };
            for &[text, corners] in fields[1..].as_chunks().0 {
                let numbers = corners.split(',').map(str::parse).collect::<Result<Vec<f32>, _>>()?;
                let corners: Vec<Point> = numbers.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect();
                let quad: [Point; 4] = corners.try_into().map_err(|_| format!("{list}: a box needs four corners"))?;
                labelled.boxes.push(Rect::around(quad));
                labelled.lines.extend(line_within(quad, text).filter(|_| text != ILLEGIBLE));
            }
            Ok(labelled)
        };
        std::fs::read_to_string(folder.join(list))?.lines().map(read).collect()
    }

    /// A scanned line with paper round it. Its label does not show its descenders, so the tracer places it.
    fn on_paper(self) -> Self {
        let (scan, margin) = (self.frame.level(0), self.frame.height());
        let mut shades = scan.values().to_vec();
        let paper = *shades.select_nth_unstable(scan.values().len() * 3 / 4).1;
        let shade = |x: usize, y: usize| {
            let (x, y) = (x.wrapping_sub(margin), y.wrapping_sub(margin));
            if x < scan.width() && y < scan.height() { scan[(x, y)] } else { paper }
        };
        let frame = Frame::new(Plane::from_fn(scan.width() + 2 * margin, 3 * margin, shade), None);
        let mut line = self.lines[0].mapped(Affine::shift(Point::new(margin as f32, margin as f32)));
        let zoom = CAPITAL / line.knots[0].capital;
        let size = ((frame.width() as f32 * zoom) as usize, (frame.height() as f32 * zoom) as usize);
        let traced = trace(&frame.view(Affine::scale(1.0 / zoom), size, |value| value));
        if let Some(longest) = traced.iter().max_by(|a, b| Centreline::length(a).total_cmp(&b.length())) {
            let (y, capital) = (longest.middle().y / zoom, longest.capital() / zoom);
            if (y - line.knots[0].at.y).abs() < 0.3 * capital {
                line.knots.iter_mut().for_each(|knot| *knot = Knot { at: Point::new(knot.at.x, y), capital });
            }
        }
        Self { frame, lines: vec![line], boxes: Vec::new() }
    }
}

/// Where a word's line lies in its box, going by the ascenders and descenders that it has.
fn line_within([top_left, top_right, bottom_right, bottom_left]: [Point; 4], text: &str) -> Option<TrueLine> {
    let classes: Vec<u16> = text.chars().map(class_of).collect::<Option<_>>()?;
    let rise = if text.chars().all(|letter| "acegmnopqrsuvwxyz.,-".contains(letter)) { 0.74 } else { 1.0 };
    let drop = if text.contains(['g', 'j', 'p', 'q', 'y']) { 0.26 } else { 0.0 };
    let depth = 0.5 + INK_SHARE * ((rise - 0.5) / (rise + drop) - 0.5);
    let along = (top_right - top_left) * (1.0 / (top_right - top_left).length());
    let knot = |index: usize| {
        let share = 0.04 + 0.92 * index as f32 / classes.len() as f32;
        let top = top_left + (top_right - top_left) * share;
        let down = bottom_left + (bottom_right - bottom_left) * share - top;
        let height = (along.x * down.y - along.y * down.x).abs();
        Knot { at: top + down * depth, capital: INK_SHARE * height / (rise + drop) }
    };
    let knots: Vec<Knot> = (0..=classes.len()).map(knot).collect();
    // Words that run down the picture have boxes which do not say which way they read.
    let pitch = (knots.get(1)?.at - knots[0].at).length() / knots[0].capital;
    (pitch > 0.22).then_some(TrueLine { knots, classes })
}
