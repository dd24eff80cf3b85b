use rand::{RngExt, SeedableRng};

use super::*;
use crate::generate::{Font, Random};
use crate::picture::{Affine, Plane, Point, correlation, quantile};

const FRAME: (usize, usize) = (240, 180);

/// A strip of paper with a different number in each row. The plane is its pixels.
fn strip(height: usize) -> Plane {
    let (mut paper, font) = (Plane::filled(300, height, 0.8), Font::century());
    for row in 1..height / 24 {
        let place = Affine::shift(Point::new(60.0, 24.0 * row as f32)) * Affine::scale(10.0);
        font.set(&format!("Item {} costs {}", row * 7919 % 1000, row * row), 0.0).paint(&mut paper, place, 0.15);
    }
    paper.blurred(0.6)
}

/// The pose of a frame whose middle is at a place in the plane.
fn looking_at(x: f32, y: f32, roll: f32, zoom: f32) -> Affine {
    let middle = Point::new(FRAME.0 as f32, FRAME.1 as f32) * 0.5;
    Affine::shift(middle) * Affine::turn(roll) * Affine::scale(zoom) * Affine::shift(-Point::new(x, y))
}

fn view(number: usize, paper: &Plane, pose: Affine) -> PosedFrame {
    PosedFrame { number, frame: Frame::new(paper.warped(pose.inverse(), FRAME.0, FRAME.1).to_bytes(), None), pose }
}

fn stitched(views: impl IntoIterator<Item = PosedFrame>) -> Stitched {
    let mut mosaic = Mosaic::new(Psf::USUAL);
    views.into_iter().for_each(|view| _ = mosaic.add(view));
    mosaic.finish().unwrap().stitched(Some(Point::new(1.0, 0.0)), |_, all| all)
}

/// The picture as it lies in the plane, from `corner` on.
fn in_plane(stitched: &Stitched, corner: Point, size: (usize, usize)) -> Plane {
    stitched.picture.view(stitched.from_plane * Affine::shift(corner), size, |value| value)
}

/// How well the worst of these rows of print matches the paper, each where it fits best within `slack` pixels.
fn worst_match(stitched: &Stitched, paper: &Plane, rows: std::ops::Range<usize>, slack: i32) -> f32 {
    let best = |row: usize| {
        let truth = paper.crop((56, 24 * row as isize - 16), (160, 22), |value| value);
        let steps = || (-2 * slack..=2 * slack).map(|step| 0.5 * step as f32);
        let corners = steps().flat_map(|y| steps().map(move |x| Point::new(56.0 + x, 24.0 * row as f32 - 16.0 + y)));
        corners
            .map(|corner| correlation(in_plane(stitched, corner, (160, 22)).values(), truth.values()))
            .fold(0.0, f32::max)
    };
    rows.map(best).fold(1.0, f32::min)
}

#[test]
fn a_sweep_gives_each_row_once_level_and_in_its_place_to_both_ends() {
    let paper = strip(720);
    let pose =
        |number: usize| looking_at(150.0, 90.0 + 6.0 * number as f32, 0.08 + 0.02 * (number as f32 / 9.0).sin(), 1.0);
    let stitched = stitched((0..91).map(|number| view(number, &paper, pose(number))));
    assert!(stitched.from_plane.across.angle().abs() < 1e-3 && stitched.picture.rgb().is_none());
    assert!(worst_match(&stitched, &paper, 1..30, 0) > 0.93, "{}", worst_match(&stitched, &paper, 1..30, 0));
}

#[test]
fn poses_that_drift_leave_no_ghost_at_a_seam() {
    let paper = strip(600);
    let drifted = |number: usize| {
        let true_view = view(number, &paper, looking_at(150.0, 90.0 + 6.0 * number as f32, 0.0, 1.0));
        let error = Point::new(1.5, -1.5) * if (number / MAX_FRAMES).is_multiple_of(2) { 1.0 } else { -1.0 };
        PosedFrame { pose: Affine::shift(error) * true_view.pose, ..true_view }
    };
    let worst = worst_match(&stitched((0..70).map(drifted)), &paper, 1..24, 2);
    assert!(worst > 0.9, "{worst}");
}

#[test]
fn seams_run_between_rows_that_do_not_fit() {
    // Each part takes the print to lie far to one side, which no registration reaches.
    let paper = strip(600);
    let error = |number: usize| if (number / MAX_FRAMES).is_multiple_of(2) { 7.0 } else { -7.0 };
    let misplaced = |number: usize| {
        let true_view = view(number, &paper, looking_at(150.0, 90.0 + 6.0 * number as f32, 0.0, 1.0));
        PosedFrame { pose: Affine::shift(Point::new(error(number), 0.0)) * true_view.pose, ..true_view }
    };
    let worst = worst_match(&stitched((0..70).map(misplaced)), &paper, 1..24, 8);
    assert!(worst > 0.8, "{worst}");
}

#[test]
fn the_edges_of_frames_leave_no_ripples() {
    let paper = Plane::from_fn(300, 300, |_, y| if y < 100 { 0.3 } else { 0.8 }).blurred(0.6);
    let stitched =
        stitched((0..20).map(|number| view(number, &paper, looking_at(150.0, 140.0 + (number % 5) as f32, 0.0, 1.0))));
    let table = in_plane(&stitched, Point::new(32.0, 55.0), (236, 30));
    let [dark, light] = [0.0, 1.0].map(|share| quantile(table.values().iter().copied(), share));
    assert!(light - dark < 0.02, "{dark} to {light}");
}

#[test]
fn noise_is_averaged_away_the_light_is_even_and_colour_stays() {
    let (paper, mut random) = (strip(600), Random::seed_from_u64(1));
    let filmed = |number: usize| {
        let pose = looking_at(150.0, 90.0 + 5.0 * number as f32, 0.0, 1.0);
        let grey = paper.warped(pose.inverse(), FRAME.0, FRAME.1);
        let pixel = |index: usize| {
            let at = pose.inverse() * Point::new((index % FRAME.0) as f32, (index / FRAME.0) as f32);
            let shade = 255.0 * grey.values()[index] * (1.0 - at.y / 1200.0) + random.random_range(-12.0..12.0);
            let is_stamp = (at - Point::new(245.0, 300.0)).length() < 10.0;
            if is_stamp { [150, 30, 30] } else { [shade as u8; 3] }
        };
        let frame = Frame::from_rgb(FRAME.0, FRAME.1, (0..FRAME.0 * FRAME.1).flat_map(pixel).collect()).unwrap();
        PosedFrame { number, frame, pose }
    };
    let stitched = stitched((0..80).map(filmed));
    let margin = in_plane(&stitched, Point::new(36.0, 40.0), (16, 500));
    let [dark, light] = [0.05, 0.95].map(|share| quantile(margin.values().iter().copied(), share));
    // In the frames, the light alone spans 0.45 to 0.77, and the noise 0.085 more.
    assert!(dark > 0.85 && light - dark < 0.08, "{dark} to {light}");
    let at = stitched.from_plane * Point::new(245.0, 300.0);
    let stamp = &stitched.picture.rgb().unwrap()[3 * (at.y as usize * stitched.picture.width() + at.x as usize)..];
    assert!(stamp[0] > 150 && stamp[1] < 80, "{:?}", &stamp[..3]);
}

#[test]
fn a_closer_look_sharpens_a_far_one_and_print_that_appears_is_taken_in() {
    let paper = strip(720);
    let far = (0..10).map(|number| view(number, &paper.blurred(1.5), looking_at(150.0, 360.0, 0.0, 0.3)));
    let near = (10..20).map(|number| view(number, &paper, looking_at(150.0, 360.0, 0.0, 1.0)));
    let closer = stitched(far.chain(near));
    assert!(closer.from_plane.magnification() > 1.1 && worst_match(&closer, &paper, 13..18, 0) > 0.9);

    let (blank, pose) = (paper.map(|_| 0.8), looking_at(150.0, 360.0, 0.0, 1.0));
    let written =
        stitched((0..40).map(|number| view(number, if (10..20).contains(&number) { &paper } else { &blank }, pose)));
    assert!(worst_match(&written, &paper, 13..18, 0) > 0.9);
}

#[test]
fn a_surface_has_a_limit_and_any_frame_fits_an_empty_one() {
    let paper = strip(240);
    let mut mosaic = Mosaic::new(Psf::USUAL);
    mosaic.add(view(0, &paper, looking_at(150.0, 90.0, 0.0, 1.0)));
    let has_room = |x: f32, y: f32| mosaic.has_room_for(&view(1, &paper, looking_at(x, y, 0.0, 1.0)));
    assert!(has_room(150.0, 5000.0) && !has_room(150.0, 7000.0) && !has_room(4000.0, 4000.0));
    // A frame that is thinner than a cell gives no picture.
    for (width, height, has_picture) in [(1, 1, false), (3, 900, false), (40_000, 2, false), (13_000, 40, true)] {
        let (frame, mut mosaic) = (Frame::new(Plane::filled(width, height, 99), None), Mosaic::new(Psf::USUAL));
        (0..3).for_each(|number| _ = mosaic.add(PosedFrame { number, frame: frame.clone(), pose: Affine::IDENTITY }));
        let picture = mosaic.finish().map(|surface| surface.stitched(None, |_, all| all).picture);
        assert_eq!(picture.map(|picture| picture.width() <= 12_000), has_picture.then_some(true), "{width}");
    }
}
