//! The experiment of Ishida's thesis, §5.5, on a simulated camera: accuracy against the spread k and
//! against size, from one frame and from ten.
//!
//!     cargo run --release --example signs

mod report;

use blurread::lab::road::{Distribution, Parameters, Pictogram, develop};
use blurread::lab::signs::{Cropped, FRAMES, SignModel, SignRecipe, estimate};
use blurread::lab::{Frame, Random, Sensor};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use report::{Outcome, Report};

const SPREADS: [f32; 6] = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0];
const WIDTHS: [f32; 6] = [10.0, 12.0, 14.0, 16.0, 20.0, 26.0];

/// Tracks of each class in each test, and crops from which the distribution is estimated.
const TRACKS: usize = 12;
const CROPS: usize = 48;

/// A class, and ten crops of one sign of it.
type Track = (&'static Pictogram, Vec<Frame>);

fn main() -> Outcome {
    let mut random = Random::seed_from_u64(1);
    let mut fitted = SignRecipe::default();
    fitted.distribution = estimated(&mut random);

    let small = tracks(14.0, &mut random);
    let by_spread = SPREADS.map(|spread| {
        let mut recipe = fitted.clone();
        // With no spread there is one image, and Eq. 5.21 is a subspace of one dimension.
        (recipe.spread, recipe.dimensions) = (spread, if spread == 0.0 { 1 } else { recipe.dimensions });
        accuracy(&SignModel::train(Pictogram::built_in(), &recipe), &small)
    });
    let title = "Simulated signs 14 px wide, named correctly (%)";
    write("signs-spread", title, "Spread k", &SPREADS, &by_spread)?;

    let by_width = WIDTHS.map(|width| accuracy(&SignModel::embedded(), &tracks(width, &mut random)));
    write("signs-size", "Simulated signs named correctly (%)", "Width in pixels", &WIDTHS, &by_width)
}

fn write(name: &'static str, title: &'static str, varied: &'static str, at: &[f32], results: &[[f32; 2]]) -> Outcome {
    let row = |index: usize, name: &str| (name.to_string(), results.iter().map(|result| result[index]).collect());
    let columns = at.iter().map(f32::to_string).collect();
    Report { name, title, varied, columns, rows: vec![row(0, "One frame"), row(1, "Ten frames")] }.write()
}

/// What the genetic algorithm makes of the camera. As in the thesis, it sees only one class.
fn estimated(random: &mut Random) -> Distribution {
    let (model, all) = (SignModel::embedded(), Pictogram::built_in());
    let pictogram = all.iter().find(|pictogram| pictogram.label == "speed-limit-30").expect("it is built in");
    let crops: Vec<Frame> = (0..CROPS).map(|_| film(pictogram, 20.0, random).swap_remove(0)).collect();
    Distribution::fit(&crops.par_iter().filter_map(|crop| estimate(&model, pictogram, crop)).collect::<Vec<_>>())
}

fn tracks(width: f32, random: &mut Random) -> Vec<Track> {
    let classes = Pictogram::built_in().iter().flat_map(|pictogram| [pictogram; TRACKS]);
    classes.map(|pictogram| (pictogram, film(pictogram, width, random))).collect()
}

/// One sign as it grows to `width`. Its parameters are uniform, so no recipe describes them exactly.
fn film(pictogram: &Pictogram, width: f32, random: &mut Random) -> Vec<Frame> {
    let sensor = Sensor { light: 0.8, noise: 0.08, gamma: 2.1, sharpening: 0.3, quality: None };
    let ground = random.random_range(0.02..0.8);
    let sign = Parameters {
        pitch: random.random_range(-10.0..10.0),
        yaw: random.random_range(-25.0..25.0),
        roll: random.random_range(-6.0..6.0),
        exposure: random.random_range(-2.0..1.8),
        symbol_x: random.random_range(-0.06..0.06),
        symbol_width: random.random_range(0.93..1.07),
        ..Parameters::ideal()
    };
    let frame = |index: usize| {
        let [gap_x, gap_y] = [(); 2].map(|()| random.random_range(-0.12..0.12));
        let seen = Parameters { blur: random.random_range(0.5..1.1), gap_x, gap_y, ..sign };
        let size = width / (1.0 + 0.015 * (FRAMES - 1 - index) as f32);
        develop(&seen.light(pictogram, size, ground), &sensor, random)
    };
    (0..FRAMES).map(frame).collect()
}

/// The percentages right, from every third frame alone and from all ten.
fn accuracy(model: &SignModel, tracks: &[Track]) -> [f32; 2] {
    let is_right = |pictogram: &Pictogram, crops: &[Frame]| {
        let mut cropped = Cropped::new(model.clone(), FRAMES);
        crops.iter().for_each(|crop| cropped.add(crop));
        cropped.sign().is_some_and(|sign| sign.label == pictogram.label)
    };
    [(1, 3), (FRAMES, 1)].map(|(together, stride)| {
        let trials = tracks.par_iter().flat_map_iter(|(pictogram, crops)| {
            crops.chunks(together).step_by(stride).map(|crops| is_right(pictogram, crops))
        });
        let trials: Vec<bool> = trials.collect();
        100.0 * trials.iter().filter(|&&right| right).count() as f32 / trials.len() as f32
    })
}
