//! Why the text in a frame was not read well, from measurement.

use crate::layout::Block;
use crate::picture::{Frame, Plane, median, quantile};
use crate::reading::Reading;

/// Text read with at least this confidence needs no advice.
const SURE: f32 = 0.97;

/// The level, of 255, that the brightest parts of a dark picture stay below.
const DARK: f32 = 45.0;

/// Capitals lower than this many pixels are at the limit.
const SMALL: f32 = 5.5;

/// Edges that are still spreading after this many pixels are out of focus.
const SOFT: f32 = 3.4;

/// What a scene has seen of print, whether or not it could read it.
#[derive(Clone, Debug, Default)]
pub struct Sighted {
    /// The main block.
    pub block: Option<Block>,
    pub has_other_script: bool,
}

/// What the user could do about it, if the text is missing or doubtful.
pub fn advice(frame: &Frame, reading: &Reading, sighted: &Sighted) -> Option<&'static str> {
    let characters = || reading.lines.iter().flat_map(|line| &line.characters);
    if characters().map(|character| character.confidence).sum::<f32>() > SURE * characters().count() as f32 {
        return None;
    }
    let capital = sighted.block.as_ref().map(Block::capital);
    let blur = median(reading.frames.iter().filter_map(|motion| Some(motion.blur?.extent)));
    Some(if quantile(frame.level(3).values().iter().map(|&level| f32::from(level)), 0.98) < DARK {
        "Too dark: add light"
    } else if capital.is_some_and(|capital| blur > 1.3 * capital) {
        "Too much shake: hold steadier"
    } else if capital.is_some_and(|capital| capital < SMALL) {
        "Too small: move closer"
    } else if edge_width(frame).is_some_and(|width| width > SOFT) {
        "Out of focus: change the distance"
    } else if sighted.has_other_script {
        "Another script? A pack would read it"
    } else if capital.is_some() {
        "Hard to read: try closer, or more light"
    } else {
        "No text in view"
    })
}

/// About how many pixels the strongest edges take, if there are any: their height over their slope.
fn edge_width(frame: &Frame) -> Option<f32> {
    let pixels: &Plane<u8> = frame.level(Frame::level_for(frame.width() as f32 / 800.0));
    let strongest = |step: usize| {
        let rows = (0..pixels.height()).step_by(3).map(|y| pixels.row(y));
        quantile(
            rows.flat_map(|row| row.iter().zip(row.iter().skip(step)).map(|(&a, &b)| f32::from(a.abs_diff(b)))),
            0.998,
        )
    };
    let height = strongest(12);
    (height > 18.0).then(|| 2.0 * height / strongest(2).max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::{Font, Shoot};
    use crate::pipeline::Options;
    use crate::scene::{Pace, Scene};
    use crate::source::DEMO_TEXT;

    fn advised(text: &str, change: impl Fn(&mut Shoot)) -> Option<&'static str> {
        let mut shoot = Shoot { shake: 1.0, ..Shoot::default() };
        change(&mut shoot);
        let mut scene = Scene::new(&Options::default(), Pace::Burst, None);
        shoot.film(&Font::century(), text, 1).0.take(10).for_each(|frame| _ = scene.push(&frame));
        scene.work(10, true, |_, _| ());
        advice(&scene.frames(9..10)[0], &scene.reading(), &scene.sighted())
    }

    #[test]
    fn each_hindrance_is_named() {
        assert_eq!(advised(DEMO_TEXT, |_| ()), None);
        assert_eq!(advised("", |_| ()), Some("No text in view"));
        assert_eq!(advised(DEMO_TEXT, |shoot| shoot.camera.sensor.light = 0.001), Some("Too dark: add light"));
        assert_eq!(
            advised(DEMO_TEXT, |shoot| (shoot.capital, shoot.camera.lens.sigma) = (3.8, 1.0)),
            Some("Too small: move closer")
        );
        assert_eq!(
            advised(DEMO_TEXT, |shoot| (shoot.capital, shoot.camera.lens.sigma) = (11.0, 4.0)),
            Some("Out of focus: change the distance")
        );
    }
}
