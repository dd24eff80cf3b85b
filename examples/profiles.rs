//! How well a lens is measured from print alone, and what a camera's profile does to the errors.

mod report;

use blurread::Reader;
use blurread::lab::{
    Camera, Font, Frame, Hand, Lens, Point, Random, Shoot, Trail, fitted_only, measured_lenses, simulated_profile,
};
use rand::SeedableRng;
use report::{Outcome, Report};

const TEXT: &str = include_str!("../assets/demo.txt").trim_ascii_end();
const SIZES: [f32; 5] = [10.0, 8.0, 7.0, 6.0, 5.0];
const CLIPS: u64 = 6;

fn main() -> Outcome {
    lenses_from_print()?;
    errors_with_profiles()
}

/// In the demo's font and in any that are named as arguments. The camera does not sharpen, so its blur is the lens's.
fn lenses_from_print() -> Outcome {
    let named = std::env::args_os().skip(1).map(|name| Font::open(name.as_ref()));
    let fonts: Vec<Font> = [Ok(Font::century())].into_iter().chain(named).collect::<Result<_, _>>()?;
    let (sizes, mut rows) = ([20.0, 12.0, 8.0, 6.0], Vec::new());
    for (name, sigma, defocus) in [("Sharp", 0.35, 0.0), ("Usual", 0.6, 0.0), ("Defocused", 0.6, 2.4)] {
        let mut camera = Camera { lens: Lens { sigma, defocus }, ..Camera::default() };
        camera.sensor.sharpening = 0.0;
        // The page is drawn in squares of half a pixel, which blur it as a Gaussian of this variance would.
        let truth = Lens { sigma: (sigma * sigma + 0.25 / 12.0).sqrt(), defocus };
        for font in &fonts {
            let error = |capital: f32| {
                let shoot = Shoot { size: (640, 320), capital, shake: 1.5, camera, ..Shoot::default() };
                let frames: Vec<Frame> = shoot.film(font, TEXT, 1).0.take(30).collect();
                let found = measured_lenses(&frames).pop().flatten().map_or(0.0, Lens::mtf50);
                100.0 * (found / truth.mtf50() - 1.0)
            };
            rows.push((format!("{name}, {}", font.name()), sizes.map(error).into()));
        }
    }
    let columns = sizes.map(|size| size.to_string()).into();
    Report { name: "lenses", title: "Error of the MTF50, %", varied: "Capitals, px", columns, rows }.write()
}

fn errors_with_profiles() -> Outcome {
    // A bright head with a faint tail 6 px long.
    let comet = Trail::along(|time| Point::new(5.2, 3.0) * ((time + 0.5).powi(2) - 1.0 / 3.0));
    let mut rows = Vec::new();
    for (name, lens, flare) in [
        ("Usual", Lens::WEBCAM, Trail::along(|_| Point::default())),
        ("Soft", Lens { sigma: 1.3, defocus: 0.0 }, Trail::along(|_| Point::default())),
        ("Defocused", Lens { sigma: 0.6, defocus: 2.4 }, Trail::along(|_| Point::default())),
        ("Lopsided", Lens::WEBCAM, comet),
    ] {
        let camera = Camera { lens, ..Camera::default() };
        let profile = simulated_profile(camera, &flare).ok_or("the chart was not found")?;
        for (with, reader) in [
            ("no profile", Reader::new()),
            ("a round lens fitted to its PSF", Reader::new().with_profile(&fitted_only(&profile))),
            ("its PSF", Reader::new().with_profile(&profile)),
        ] {
            let errors = |capital: f32| {
                let shoot = Shoot { size: (480, 240), capital, shake: 1.5, camera, ..Shoot::default() };
                let stage = shoot.stage(&Font::century(), TEXT).flared(&flare);
                let frames = |seed: u64| -> Vec<Frame> {
                    let random = &mut Random::seed_from_u64(seed);
                    let hand = Hand::new(shoot.shake, random);
                    (0..10).map(|index| camera.film(&stage, &hand, index, random)).collect()
                };
                let wrong =
                    (0..CLIPS).map(|seed| strsim::levenshtein(TEXT, &reader.read(&frames(seed)).text).min(TEXT.len()));
                100.0 * wrong.sum::<usize>() as f32 / (CLIPS as f32 * TEXT.len() as f32)
            };
            rows.push((format!("{name}, {with}"), SIZES.map(errors).into()));
        }
    }
    let columns = SIZES.map(|size| size.to_string()).into();
    Report { name: "profiles", title: "Characters wrong, %", varied: "Capitals, px", columns, rows }.write()
}
