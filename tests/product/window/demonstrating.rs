//! The views that are shown to an audience, and presentation mode.

use eframe::egui::accesskit::Role;
use eframe::egui::{self, Key, ViewportCommand, vec2};
use egui_kittest::kittest::{NodeT, Queryable};

use super::{DEMO_LINE, Window};
use crate::kit::{LABEL, Scratch, calm, film, photo};

const PROJECTOR: egui::Vec2 = vec2(1920.0, 1080.0);

impl Window {
    fn on_a_projector(mut self) -> Self {
        self.harness.set_size(PROJECTOR);
        self.harness.run_steps(2);
        self
    }

    /// Runs the steps that an input takes to act, and gives what the window asked about filling the screen meanwhile.
    fn full_screen_requests(&mut self) -> Vec<bool> {
        let mut requests = Vec::new();
        for _ in 0..4 {
            self.harness.step();
            for command in self.harness.output().viewport_output.values().flat_map(|view| &view.commands) {
                if let ViewportCommand::Fullscreen(is_wanted) = command {
                    requests.push(*is_wanted);
                }
            }
        }
        requests
    }

    fn full_screen_requests_after(&mut self, key: Key) -> Vec<bool> {
        for pressed in [true, false] {
            let event =
                egui::Event::Key { key, physical_key: None, pressed, repeat: false, modifiers: Default::default() };
            self.harness.input_mut().events.push(event);
        }
        self.full_screen_requests()
    }

    /// The size on the screen, in pixels, of the largest type in which this text is drawn.
    fn type_size(&self, wanted: &str) -> f32 {
        let sizes = self.harness.output().shapes.iter().filter_map(|clipped| match &clipped.shape {
            egui::Shape::Text(text) if text.galley.text().starts_with(wanted) => {
                Some(text.galley.job.sections[0].format.font_id.size)
            }
            _ => None,
        });
        sizes.fold(0.0, f32::max) * self.harness.ctx.pixels_per_point()
    }

    /// Where everything with this text in its label lies, in shares of the window's width and height.
    fn extent_of(&self, text: &str) -> egui::Rect {
        let places = self.harness.query_all_by_label_contains(text).map(|node| node.rect());
        let (all, size) = (places.reduce(egui::Rect::union).unwrap(), self.harness.ctx.content_rect().size());
        egui::Rect::from_min_max((all.min.to_vec2() / size).to_pos2(), (all.max.to_vec2() / size).to_pos2())
    }
}

#[test]
fn one_key_fills_the_screen_with_large_type_on_every_tab() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.picture("label.png", &photo(LABEL)), &scratch).on_a_projector();
    window.wait_for(LABEL);
    assert_eq!(window.type_size("Parcel 5284"), 14.0);
    assert_eq!(window.full_screen_requests_after(Key::P), [true]);
    assert!(window.type_size("Parcel 5284") > 30.0 && !window.shows("Only these"));
    for tab in ["Sweep", "Compare", "Two steps", "Teach", "Signs", "Calibrate"] {
        window.click(&[tab]);
        assert!(window.type_size(tab) > 20.0, "{tab}");
    }
    // The chart has the whole screen too, and leaving it must not end the presentation.
    window.click(&["Show it full-screen"]);
    assert!(window.shows("Calibration chart") && window.full_screen_requests_after(Key::Escape).is_empty());
    assert!(!window.shows("Calibration chart"));
    assert_eq!(window.full_screen_requests_after(Key::Escape), [false]);
    assert_eq!(window.harness.ctx.zoom_factor(), 1.0);
}

#[test]
fn one_frame_is_compared_with_the_fused_window_and_each_reader_has_its_mean_error() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.click(&["Compare"]);
    window.wait_for(
        "One raw frame\n10 frames fused\nPicture of the fused frames\nOne frame: \nTwo-step: \nNetwork: \nAuto: 0.",
    );
    window.wait_for("mean of ");
    // Presenting, the sliders are still at hand, and moving one starts the means again.
    window.press(Key::P);
    window.slide("Shake", 0.0);
    window.wait_for("in one window");
}

#[test]
fn the_two_steps_view_fills_a_projector_and_opens_on_a_letter_or_digit_that_step_two_corrected() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch).on_a_projector();
    window.wait_for(DEMO_LINE);
    window.click(&["Two steps"]);
    window.wait_for("Step 2 corrected\nPlay on to another");
    let label = |start: &str| {
        let node = window.harness.get_by_label_contains(start).accesskit_node();
        node.label().or(node.value()).unwrap()
    };
    let (verdict, correction) = (label("Read as ").chars().nth(8).unwrap(), label("Step 2 corrected"));
    let words: Vec<&str> = correction.split(['“', '”']).collect();
    assert!(verdict.is_alphanumeric() && words[1] != words[3] && words[3].contains(verdict), "{correction}");
    assert!(blurread::lab::source::DEMO_TEXT.split_whitespace().any(|word| word == words[3]), "{correction}");

    let (frames, readings) = (window.extent_of("Raw frame "), window.extent_of("Drawing of "));
    assert!(frames.width() > 0.9 && frames.height() > 0.12, "{frames:?}");
    assert!(readings.left() > 0.5 && readings.bottom() > 0.9 && readings.bottom() < 1.0, "{readings:?}");
    // The view paused the demo by itself, so it does not leave it paused.
    window.click(&["Read"]);
    assert!(window.shows("Pause"));
}

#[test]
fn the_two_steps_view_agrees_with_the_reading_for_every_character_of_the_demo() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.wait_for(DEMO_LINE);
    window.click(&["Two steps"]);
    window.wait_for("Raw frame 2\nProbability of\nStep 2: the rivals\nDrawing of\nRead as ");

    let characters = |window: &Window| {
        let label = |node: &egui_kittest::Node| node.accesskit_node().label().filter(|it| it.chars().count() == 1);
        window
            .harness
            .query_all_by_role(Role::Button)
            .filter_map(|node| Some((label(&node)?, node.rect())))
            .collect::<Vec<_>>()
    };
    window.wait_for("Play on to another");
    let below = window.harness.get_by_label("Choose a character").rect();
    let shown: Vec<_> = characters(&window).into_iter().filter(|(_, place)| place.top() > below.top()).collect();
    assert!(shown.len() > 80, "{shown:?}");
    for (character, place) in shown {
        window.harness.query_all_by_label(&character).find(|node| node.rect() == place).unwrap().click_accesskit();
        window.harness.run_steps(3);
        assert!(window.shows(&format!("Read as {character} ")), "{character}");
    }
}

#[test]
fn a_clicked_lone_character_shows_its_subspaces_and_its_look_alikes() {
    let scratch = Scratch::new();
    let sheet = "B          l          O          8\n\nI          0          e          1";
    let mut window = Window::open(scratch.clip("clip", &film(calm(), sheet, 12)), &scratch);
    window.wait_for("History (1)");
    window.click(&["Two steps"]);
    window.wait_for("Choose a character");
    window.click(&["B"]);
    window.wait_for("Raw frame 1\nSimilarity to B\nEigenvector 1\nRead as B");
    window.click(&["l"]);
    window.wait_for("Plot of the eigenspace\nRead as l");
}
