//! Photographs without text, to set signs against.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Affine, Frame, Plane, Point, Random};

use crate::dice::Dice;

/// Collections of photographs. Each is drawn from equally often, however many it has.
pub struct Backdrops(Vec<Vec<Frame>>);

pub fn grey(path: &Path) -> Result<Frame, Box<dyn Error>> {
    let picture = image::open(path).map_err(|cause| format!("{}: {cause}", path.display()))?.into_luma8();
    Ok(Frame::from_grey(picture.width() as usize, picture.height() as usize, picture.into_raw())?)
}

impl Backdrops {
    /// Those in a folder, and some `more`.
    pub fn open(folder: &Path, more: Vec<Frame>) -> Result<Self, Box<dyn Error>> {
        let mut paths =
            std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        paths.sort();
        let own = paths.iter().map(|path| grey(path)).collect::<Result<_, _>>()?;
        Ok(Self([own, more].into_iter().filter(|collection| !collection.is_empty()).collect()))
    }

    /// Some part of a photograph, as reflectance. `unit` is samples per pixel.
    pub fn part(&self, width: usize, height: usize, unit: f32, random: &mut Random) -> Plane {
        let collection = random.pick(&self.0);
        let photograph = random.pick(collection);
        let centre = random.point(0.7 * photograph.width() as f32, 0.7 * photograph.height() as f32)
            + Point::new(photograph.width() as f32, photograph.height() as f32) * 0.15;
        let source = Affine::shift(centre)
            * Affine::turn(random.sometimes(0.4, 0.0, std::f32::consts::TAU))
            * Affine::scale(random.scale(0.7, photograph.width() as f32 / 300.0) / unit)
            * Affine::shift(Point::new(width as f32, height as f32) * -0.5);
        photograph.view(source, (width, height), |value| value * value + 0.005)
    }
}
