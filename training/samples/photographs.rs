//! Real pictures: photographs without text to set signs against, and labelled crops of real words.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Affine, Frame, Knot, Plane, Point, Random};

use crate::dice::Dice;
use crate::page::TrueLine;
use crate::wording::class_of;

/// The share of a labelled box's height that its ink takes, as measured on such crops.
const INK_SHARE: f32 = 0.74;

pub struct Backdrops(Vec<Frame>);

/// A word that was cut from a photograph.
pub struct Crop {
    pub frame: Frame,
    pub line: TrueLine,
}

fn grey(path: &Path) -> Result<Frame, Box<dyn Error>> {
    let picture = image::open(path).map_err(|cause| format!("{}: {cause}", path.display()))?.into_luma8();
    Ok(Frame::from_grey(picture.width() as usize, picture.height() as usize, picture.into_raw())?)
}

impl Backdrops {
    pub fn open(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let mut paths =
            std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        paths.sort();
        Ok(Self(paths.iter().map(|path| grey(path)).collect::<Result<_, _>>()?))
    }

    /// Some part of a photograph, as reflectance. `unit` is samples per pixel.
    pub fn part(&self, width: usize, height: usize, unit: f32, random: &mut Random) -> Plane {
        let photograph = random.pick(&self.0);
        let centre = random.point(0.7 * photograph.width() as f32, 0.7 * photograph.height() as f32)
            + Point::new(photograph.width() as f32, photograph.height() as f32) * 0.15;
        let source = Affine::shift(centre)
            * Affine::turn(random.sometimes(0.4, 0.0, std::f32::consts::TAU))
            * Affine::scale(random.scale(0.7, 4.0) / unit)
            * Affine::shift(Point::new(width as f32, height as f32) * -0.5);
        photograph.view(source, (width, height), |value| value * value + 0.005)
    }
}

impl Crop {
    /// Reads lines of a picture's path, its text and the corners of its box, with tabs between.
    pub fn all(list: &Path) -> Result<Vec<Self>, Box<dyn Error>> {
        let mut crops = Vec::new();
        for row in std::fs::read_to_string(list)?.lines() {
            let fields: Vec<&str> = row.split('\t').collect();
            let [path, text, corners] = fields[..] else { return Err("a crop's line needs three fields".into()) };
            let numbers = corners.split(',').map(str::parse).collect::<Result<Vec<f32>, _>>()?;
            let corners: Vec<Point> = numbers.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect();
            if let Some(line) = corners.try_into().ok().and_then(|quad| line_within(quad, text)) {
                crops.push(Self { frame: grey(Path::new(path))?, line });
            }
        }
        Ok(crops)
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
