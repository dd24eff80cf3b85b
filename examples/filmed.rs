//! Yanadume et al., §4: frames, size and light, for subspaces learnt from a filmed sheet and from the font.

mod report;
mod trials;

use blurread::lab::{
    Affine, Camera, Font, Lesson, Original, Psf, Recipe, Sensor, Trial, ignore_progress, sheet, train_face,
};
use report::{Outcome, Report};

/// The sheet's capitals are this many millimetres high, and are filmed at these heights in pixels.
const PRINTED: f32 = 7.0;
const FILMED: [f32; 5] = [16.0, 11.0, 8.0, 7.0, 6.0];

fn main() -> Outcome {
    let (font, recipe) = (Font::century(), Recipe::of(sheet::ALPHANUMERIC));
    let (drawing, mut lesson) =
        (sheet::drawing(&font, &recipe.alphabet()), Lesson::new(&sheet::text(&recipe.alphabet()))?);
    for capital in FILMED {
        lesson.add(&drawing.film(Camera::default(), Affine::scale(capital / PRINTED), &[(10, 1.0)]), &Psf::USUAL);
    }
    let (filmed, name) = (lesson.learn("sheet", &ignore_progress)?, format!("Filmed, {} frames", lesson.frames));
    let filmed = filmed.face().ok_or("a lesson gives a two-step model")?.subspaces.clone();
    let methods = [(name.as_str(), filmed), ("Generated", train_face(&font, &recipe, &ignore_progress)?.subspaces)];
    let originals = Original::all(&font, &recipe.alphabet())?;

    // Another camera than the one that filmed the sheet.
    let sensor = Sensor { noise: 0.025, gamma: 1.8, sharpening: 0.6, quality: Some(70), ..Camera::default().sensor };
    let usual = Trial { capital: 5.0, shake: 1.0, camera: Camera { sensor, ..Camera::default() }, frames: 10 };
    let report = |name, varied, settings: &[f32], change: fn(&mut Trial, f32)| {
        let mut trials = vec![usual; settings.len()];
        trials.iter_mut().zip(settings).for_each(|(trial, &setting)| change(trial, setting));
        let (columns, rows) =
            (settings.iter().map(f32::to_string).collect(), trials::rates(&methods, &originals, recipe.side, &trials));
        Report { name, title: "Characters right, %; unless varied, 5 px and 10 frames", varied, columns, rows }.write()
    };
    report("filmed-frames", "Frames", &[1.0, 2.0, 5.0, 10.0, 15.0, 20.0], |trial, frames| {
        trial.frames = frames as usize
    })?;
    report("filmed-size", "Capitals, px", &[16.0, 11.0, 8.0, 7.0, 6.0, 5.0, 4.0], |trial, capital| {
        trial.capital = capital
    })?;
    report("filmed-light", "Light, % of full", &[70.0, 20.0, 5.0], |trial, light| {
        trial.camera.sensor.light = light / 100.0
    })
}
