//! Ishida's thesis, §2.5: which degradations are worth generating.

mod report;
mod trials;

use blurread::lab::{
    Affine, Blur, Camera, Font, Lens, Original, Plane, Point, Recipe, Subspaces, Trail, Trial, Vectors, WINDOW,
    ignore_progress, normalise, sheet, simulated_profile, subspace, train_face,
};
use report::{Outcome, Report};

const SIDE: usize = 32;
const SIZES: [f32; 6] = [16.0, 10.0, 8.0, 7.0, 6.0, 5.0];
const SPEEDS: [f32; 7] = [0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0];

fn main() -> Outcome {
    let (font, camera) = (Font::century(), Camera { lens: Lens { sigma: 0.5, defocus: 1.2 }, ..Camera::default() });
    let mut plain =
        Recipe::of(sheet::ALPHANUMERIC).for_camera(simulated_profile(camera, &Trail::from(Blur::default())));
    (plain.side, plain.extents, plain.angles, plain.threshold) = (SIDE, vec![0.0], 1, 2.0);
    (plain.gaps, plain.expansions) = (vec![0.0], vec![1.0]);
    let originals = Original::all(&font, &plain.alphabet())?;
    let generated = |change: &dyn Fn(&mut Recipe)| {
        let mut recipe = plain.clone();
        change(&mut recipe);
        train_face(&font, &recipe, &ignore_progress).map(|face| face.subspaces)
    };
    let steps =
        |count: u16, last: f32| (1..=count).map(|step| last * f32::from(step) / f32::from(count)).collect::<Vec<_>>();

    let gaussian = Lens { sigma: 1.0, defocus: 0.0 };
    let methods = [
        ("A: the original", resampled(&originals, SIDE, f32::round)),
        ("B1: lower resolutions, nearest", resampled(&originals, 8, f32::round)),
        ("B2: lower resolutions, bilinear", resampled(&originals, 8, |place| place)),
        (
            "C: Gaussian blurs",
            generated(&|c| (c.lens, c.capital, c.resolutions) = (gaussian, SIDE as f32 / WINDOW, steps(20, 10.0)))?,
        ),
        ("D: the measured lens", generated(&|d| (d.capital, d.resolutions) = (5.0, steps(20, 1.0)))?),
    ];
    let rows = trials::rates(
        &methods,
        &originals,
        SIDE,
        &SIZES.map(|capital| Trial { capital, shake: 0.5, camera, frames: 10 }),
    );
    let columns = SIZES.map(|size| size.to_string()).into();
    Report { name: "degradation-size", title: "Characters right, %", varied: "Capitals, px", columns, rows }.write()?;

    let with_motion = |two: &mut Recipe| {
        (two.capital, two.resolutions, two.extents, two.angles) =
            (7.0, steps(8, 2.0), vec![0.0, 0.5, 1.0, 1.5, 2.0], 12);
    };
    let methods = [
        ("I: lens", generated(&|one| (one.capital, one.resolutions) = (7.0, steps(480, 2.0)))?),
        ("II: lens and motion", generated(&with_motion)?),
    ];
    let rows = trials::rates(
        &methods,
        &originals,
        SIDE,
        &SPEEDS.map(|shake| Trial { capital: 7.0, shake, camera, frames: 10 }),
    );
    let (columns, varied) = (SPEEDS.map(|speed| speed.to_string()).into(), "Speed, px a frame");
    Report { name: "degradation-speed", title: "Characters of 7 px right, %", varied, columns, rows }.write()
}

/// Subspaces of the originals drawn at each side from `smallest` up, and enlarged by sampling where `place` says.
fn resampled(originals: &[Original], smallest: usize, place: fn(f32) -> f32) -> Subspaces {
    let learn = |original: &Original| {
        let image = |side: usize| {
            let mut small = Plane::filled(side, side, 0.0);
            let to_small = Affine::shift(small.bounds().centre()) * Affine::scale(side as f32 / WINDOW);
            original.centred().placed(to_small).paint(&mut small, 1.0);
            let at = |large: usize| place((large as f32 + 0.5) * side as f32 / SIDE as f32 - 0.5);
            let mut image = Plane::from_fn(SIDE, SIDE, |x, y| small.linear_at(Point::new(at(x), at(y)))).into_values();
            normalise(&mut image);
            image
        };
        let count = SIDE + 1 - smallest;
        subspace(&Vectors::from_iterator(SIDE * SIDE, count, (smallest..=SIDE).flat_map(image)), count.min(10))
    };
    Subspaces::new(&originals.iter().map(learn).collect::<Vec<_>>())
}
