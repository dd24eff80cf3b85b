//! Diagnoses why the text in a frame was not read well, and advises the user.

use super::schedule::LOOK_INTERVAL;
use super::state::Scene;
use super::track::Track;
use crate::layout::{Block, CAPITAL};
use crate::optics::Lens;
use crate::picture::{Frame, Plane, median, quantile};
use crate::reading::Reading;
use crate::recognize::syntactic::Level;

/// Text read with more than this mean confidence is legible, and needs no advice.
const NO_ADVICE_CONFIDENCE: f32 = 0.97;

/// A picture is too dark if its 98th percentile is below this grey level, of 255.
const DARK_LEVEL: f32 = 45.0;

/// Capitals lower than this many pixels are too small.
const SMALL_CAPITAL: f32 = 5.5;

/// Edges are soft if they are wider than this many pixels, and also wider than [`SOFT_CAPITALS`].
const SOFT_PIXELS: f32 = 3.4;
/// In capitals, since an edge width that would wipe out small print does not hinder large print.
const SOFT_CAPITALS: f32 = 0.2;

/// The shortest motion blur that has a clear direction, in capitals.
const MIN_DIRECTED_BLUR: f32 = 0.175;

/// The reader is falling behind if the main block's lines have waited this many frames for a look.
const MAX_WAIT: usize = 3 * LOOK_INTERVAL;

/// A summary of the print that a scene has detected, whether or not it could be read.
#[derive(Clone, Debug, Default)]
pub struct Sighted {
    /// The main block.
    pub block: Option<Block>,
    /// Whether most of the print is in a script that only a pack could read.
    pub has_other_script: bool,
    /// Whether the workers are too busy for the regular looks, which lowers the text's confidence.
    pub is_behind: bool,
    /// The lens estimated from recent print.
    pub lens: Option<Lens>,
}

impl Scene {
    /// Summarises the print in the last window, whether or not it could be read.
    pub fn sighted(&self) -> Sighted {
        let in_view =
            || self.tracks.iter().filter(|track| track.found_within(self.window_before(self.end())).next().is_some());
        let block = |track: &Track| track.block(track.pose());
        // A block with no readable text counts only if it is long.
        let main = in_view().find(|track| track.has_text() || block(track).size.0 as f32 > 20.0 * CAPITAL);
        let length = |is_wanted: fn(&Track) -> bool| -> f32 {
            in_view().filter(|track| is_wanted(track)).map(|track| block(track).length()).sum()
        };
        let other = length(|track| track.has_other_script && !track.has_text());
        let lines = main.iter().flat_map(|track| &track.lines).filter(|line| !line.is_gone() && !line.needs_pack);
        Sighted {
            block: main.map(block),
            has_other_script: self.options.pack().is_none() && other > length(Track::has_text),
            is_behind: lines.map(|line| line.looked_until).max().is_some_and(|looked| looked + MAX_WAIT < self.end()),
            lens: self.measured_lens(),
        }
    }
}

impl Sighted {
    /// Describes Liu's blur `level` for the main block in the newest frame.
    ///
    /// Liu's features are relative to the print's size and were learnt from one typeface. So they call a sharp camera's
    /// small print heavily blurred, and take bold or slanted strokes for motion. A blur is therefore reported only if
    /// the tracker, the edges or the reading confirm it.
    pub fn describe(&self, level: Level, frame: &Frame, reading: &Reading) -> Option<String> {
        let capital = self.block.as_ref()?.capital();
        let has_moved =
            reading.frames.last().and_then(|motion| motion.blur).map(|blur| blur.extent > MIN_DIRECTED_BLUR * capital);
        Some(match level {
            Level::Clear | Level::LightBlur => level.description_at(capital),
            _ if level.angle().is_some() && has_moved == Some(true) => level.description(),
            _ if is_legible(reading) => "legible".into(),
            _ if self.soft_edge(frame).is_none() => "sharp for its size".into(),
            // A photograph has no track to say whether it moved.
            _ if has_moved.is_none() => level.description_at(capital),
            _ => Level::HeavyBlur.description_at(capital),
        })
    }

    /// The width of the print's edges in pixels, if they are soft. With no print, the whole frame is measured.
    fn soft_edge(&self, frame: &Frame) -> Option<f32> {
        let print =
            self.block.as_ref().and_then(|block| Some((frame.cropped(block.region().bounds())?, block.capital())));
        // Measure at the pyramid level at which the limit is a few pixels.
        let (part, limit) = match print {
            Some((part, capital)) => (part, SOFT_PIXELS.max(SOFT_CAPITALS * capital)),
            None => (frame.clone(), SOFT_PIXELS * (frame.width() as f32 / 800.0).max(1.0)),
        };
        let level = Frame::level_for(limit / SOFT_PIXELS);
        let width = edge_width(part.level(level)).filter(|&width| width > SOFT_PIXELS)?;
        Some(width * Frame::from_level(level).magnification()).filter(|&width| width > limit)
    }
}

fn is_legible(reading: &Reading) -> bool {
    let characters = || reading.lines.iter().flat_map(|line| &line.characters);
    characters().map(|character| character.confidence).sum::<f32>() > NO_ADVICE_CONFIDENCE * characters().count() as f32
}

/// Advice for the user, if the text is missing or doubtful.
pub fn advice(frame: &Frame, reading: &Reading, sighted: &Sighted) -> Option<&'static str> {
    if is_legible(reading) {
        return None;
    }
    let capital = sighted.block.as_ref().map(Block::capital);
    let blur = median(reading.frames.iter().filter_map(|motion| Some(motion.blur?.extent)));
    Some(if quantile(frame.level(3).values().iter().map(|&level| f32::from(level)), 0.98) < DARK_LEVEL {
        "Too dark: add light"
    } else if sighted.is_behind {
        "The computer is too busy to keep up"
    } else if capital.is_some_and(|capital| blur > 1.3 * capital) {
        "Too much shake: hold steadier"
    } else if capital.is_some_and(|capital| capital < SMALL_CAPITAL) {
        "Too small: move closer"
    } else if let Some(width) = sighted.soft_edge(frame) {
        // Motion widens edges too.
        let newest = reading.frames.last().and_then(|motion| motion.blur).map_or(0.0, |blur| blur.extent);
        if newest > 0.7 * width { "Too much shake: hold steadier" } else { "Out of focus: change the distance" }
    } else if sighted.has_other_script {
        "Another script? A pack would read it"
    } else if capital.is_some() {
        "Hard to read: try closer, or more light"
    } else {
        "No text in view"
    })
}

/// The approximate width of the strongest edges in pixels: their height over their slope. `None` if there are no edges.
fn edge_width(pixels: &Plane<u8>) -> Option<f32> {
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
    use crate::scene::ReadingMode;
    use crate::source::DEMO_TEXT;

    /// The scene after ten frames of some text.
    fn filmed(text: &str, change: impl Fn(&mut Shoot)) -> Scene {
        let mut shoot = Shoot { shake: 1.0, ..Shoot::default() };
        change(&mut shoot);
        let mut scene = Scene::new(&Options::default(), ReadingMode::Burst, None);
        shoot.film(&Font::century(), text, 1).0.take(10).for_each(|frame| _ = scene.push(&frame));
        scene.work(10, true, |_, _| ());
        scene
    }

    fn advised(text: &str, change: impl Fn(&mut Shoot)) -> Option<&'static str> {
        let scene = filmed(text, change);
        advice(&scene.frames(9..10)[0], &scene.reading(), &scene.sighted())
    }

    fn doubted(mut reading: Reading) -> Reading {
        reading.lines.iter_mut().flat_map(|line| &mut line.characters).for_each(|it| it.confidence = 0.8);
        reading
    }

    #[test]
    fn a_line_that_looks_foreign_among_print_that_is_read_is_not_another_script() {
        let mut scene = filmed(DEMO_TEXT, |_| ());
        scene.tracks.iter_mut().for_each(|track| track.has_other_script = true);
        assert!(!scene.sighted().has_other_script);
        scene.tracks.iter_mut().for_each(|track| track.lines.clear());
        assert!(scene.sighted().has_other_script);
    }

    #[test]
    fn a_blur_is_named_only_where_it_is_borne_out() {
        let said = |level: Level, change: fn(&mut Shoot), is_doubtful: bool| {
            let scene = filmed("Keep this side up\nand store it dry", |shoot| {
                (shoot.capital, shoot.shake) = (16.0, 0.1);
                change(shoot);
            });
            let reading = if is_doubtful { doubted(scene.reading()) } else { scene.reading() };
            scene.sighted().describe(level, &scene.frames(9..10)[0], &reading).unwrap()
        };
        for level in [Level::HeavyBlur, Level::Motion90] {
            assert_eq!([false, true].map(|it| said(level, |_| (), it)), ["legible", "sharp for its size"]);
            assert_eq!(said(level, |shoot| shoot.camera.lens.sigma = 2.2, true), "heavy blur");
        }
        assert_eq!(said(Level::Motion90, |shoot| shoot.shake = 12.0, false), "motion blur at 90°");
    }

    #[test]
    fn large_print_is_not_out_of_focus_for_an_edge_of_a_few_pixels() {
        let scene = filmed("Fragile", |shoot| (shoot.capital, shoot.camera.lens.sigma) = (48.0, 2.0));
        let hint = advice(&scene.frames(9..10)[0], &doubted(scene.reading()), &scene.sighted());
        assert_eq!(hint, Some("Hard to read: try closer, or more light"));
    }

    #[test]
    fn text_that_fades_for_want_of_time_is_not_blamed_on_the_print() {
        let mut scene = Scene::new(&Options::default(), ReadingMode::Live, None);
        let mut frames = Shoot { capital: 5.0, shake: 1.0, ..Shoot::default() }.film(&Font::century(), DEMO_TEXT, 1).0;
        for frame in frames.by_ref().take(20) {
            scene.push(&frame);
            scene.work(scene.end(), false, |_, _| ());
            assert!(!scene.sighted().is_behind);
        }
        frames.take(30).for_each(|frame| _ = scene.push(&frame));
        let hint = advice(&scene.frames(49..50)[0], &scene.reading(), &scene.sighted());
        assert_eq!(hint, Some("The computer is too busy to keep up"));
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
