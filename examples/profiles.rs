//! What a camera's profile does to the errors, on a soft lens and on a defocused one.

mod report;

use blurread::Reader;
use blurread::lab::{Camera, Font, Frame, Lens, Shoot, simulated_profile};
use report::{Outcome, Report};

const TEXT: &str = include_str!("../assets/demo.txt").trim_ascii_end();
const SIZES: [f32; 5] = [10.0, 8.0, 7.0, 6.0, 5.0];
const CLIPS: u64 = 6;

fn main() -> Outcome {
    let mut rows = Vec::new();
    for (name, lens) in [("Soft", Lens { sigma: 1.3, defocus: 0.0 }), ("Defocused", Lens { sigma: 0.6, defocus: 2.4 })]
    {
        let camera = Camera { lens, ..Camera::default() };
        let profile = simulated_profile(camera).ok_or("the chart was not found")?;
        for (with, reader) in [("no profile", Reader::new()), ("its profile", Reader::new().with_profile(&profile))] {
            let errors = |capital: f32| {
                let shoot = Shoot { size: (480, 240), capital, shake: 1.5, camera, ..Shoot::default() };
                let frames = |seed: u64| shoot.film(&Font::century(), TEXT, seed).0.take(10).collect::<Vec<Frame>>();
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
