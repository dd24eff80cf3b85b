//! The window, driven by the labels of its controls.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

mod calibrating;
mod collecting;
mod demonstrating;

use std::cell::RefCell;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use blurread::lab::App;
use blurread::lab::source::listen_on;
use eframe::egui::accesskit::Role;
use eframe::egui::{self, Key, OutputCommand, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use crate::browser::client::{Client, is_closed};
use crate::browser::first;
use crate::kit::{LABEL, NOTICE, Page, Scratch, calm, film, photo, read};
use crate::streams::{serve, stream};
use crate::teaching::display;

const DEMO_LINE: &str = "Ten of them together can be read.";

struct Window {
    harness: Harness<'static, Option<App>>,
    /// What the next file dialog answers.
    choice: Rc<RefCell<Option<PathBuf>>>,
}

impl Window {
    fn open(source: impl AsRef<OsStr>, scratch: &Scratch) -> Self {
        let (source, settings, choice) =
            (source.as_ref().to_owned(), scratch.path("settings.ron"), Rc::new(RefCell::new(None)));
        let answers = choice.clone();
        listen_on(([127, 0, 0, 1], 0).into());
        let draw = move |ui: &mut egui::Ui, app: &mut Option<App>| {
            let (source, answers) = (Some(source.as_os_str()).filter(|source| !source.is_empty()), answers.clone());
            app.get_or_insert_with(|| {
                App::scripted(ui.ctx(), source, settings.clone(), Box::new(move |_| answers.take()))
            })
            .show(ui);
        };
        Self {
            harness: Harness::builder().with_size(vec2(1024.0, 640.0)).with_step_dt(0.02).build_ui_state(draw, None),
            choice,
        }
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    fn wait_until(&mut self, what: &str, done: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !done(self) {
            assert!(began.elapsed() < Duration::from_secs(25), "never came: {what}\n{:?}", self.harness.root());
            std::thread::sleep(Duration::from_millis(30));
            self.harness.step();
        }
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |window| text.lines().all(|line| window.shows(line)));
    }

    fn click(&mut self, labels: &[&str]) {
        for label in labels {
            self.harness.query_all_by_label(label).next().unwrap_or_else(|| panic!("no {label}")).click_accesskit();
            self.harness.run_steps(3);
        }
    }

    fn choose(&mut self, labels: &[&str], path: &Path) {
        self.choice.replace(Some(path.into()));
        self.click(labels);
    }

    fn enter(&mut self, label: &str, text: &str) {
        let is_field = |node: &egui_kittest::Node| {
            matches!(node.accesskit_node().role(), Role::TextInput | Role::MultilineTextInput)
        };
        self.harness.query_all_by_label(label).find(is_field).unwrap().focus();
        self.harness.step();
        self.harness.key_press_modifiers(egui::Modifiers::COMMAND, Key::A);
        self.harness.query_all_by_label(label).find(is_field).unwrap().type_text(text);
        self.harness.step();
        self.press(Key::Enter);
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.harness.run_steps(2);
    }

    fn number(&self, role: Role, label: &str) -> f64 {
        self.harness.get_by_role_and_label(role, label).accesskit_node().numeric_value().unwrap()
    }

    fn slide(&mut self, label: &str, value: f64) {
        self.harness.get_by_role_and_label(Role::Slider, label).set_value_accesskit(value);
        self.harness.run_steps(2);
    }

    /// The address of the page that a browser is invited to.
    fn url(&self) -> String {
        self.harness.get_by_label_contains("://127.0.0.1:").accesskit_node().label().unwrap()
    }

    /// A place in the picture's view, in shares of its width and height.
    fn place(&self, x: f32, y: f32) -> Pos2 {
        self.harness.get_by_label("Live picture").rect().lerp_inside(vec2(x, y))
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        self.harness.hover_at(from.lerp(to, 0.5));
        self.harness.hover_at(to);
        self.harness.drop_at(to);
        self.harness.run_steps(2);
    }
}

fn shelves(scratch: &Scratch) -> PathBuf {
    scratch.picture(
        "shelves.png",
        &Page::new(320, 200).print("Upper shelf", (90.0, 50.0), 16.0).print("Lower shelf", (90.0, 160.0), 16.0).photo(),
    )
}

#[test]
fn the_demo_is_read_and_plotted_and_its_conditions_bring_hints() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.wait_for(DEMO_LINE);
    window.wait_for("Plot of blur extent over time\nPolar plot\nPoint spread function\nProfile of the point\nreadings/s\nHistory (1)\nPrint: ");
    // All at once, so that no frame of a state in between is read, however busy the machine is.
    for (slider, value) in [("Shake", 0.0), ("Print size", 3.5), ("Defocus", 0.2)] {
        window.harness.get_by_role_and_label(Role::Slider, slider).set_value_accesskit(value);
    }
    window.harness.run_steps(2);
    // Even this print may be read surely, and then no hint is due.
    window.enter("Only these", "0123456789");
    window.wait_for("Too small\nNow 0.");
    window.slide("Light", 1.0);
    window.wait_for("Too dark");
}

#[test]
fn one_key_hides_the_overlay_and_a_photograph_has_no_motion_to_plot() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.picture("label.png", &photo("Fragile")), &scratch);
    window.wait_for("Fragile\nNow: not tracked\nover time, from 0 to 4 px");
    let is_drawn = |window: &Window| {
        let picture = window.harness.get_by_label("Live picture").rect();
        window.harness.output().shapes.iter().any(|clipped| {
            matches!(&clipped.shape, egui::Shape::Text(text) if text.galley.text() == "Fragile" && picture.contains(text.pos))
        })
    };
    assert!(is_drawn(&window));
    window.press(Key::O);
    assert!(!is_drawn(&window) && window.shows("Fragile"));
    window.press(Key::O);
    assert!(is_drawn(&window));
}

#[test]
fn without_a_camera_the_demo_opens_and_says_so() {
    if crate::kit::Run::of(crate::kit::blurread().arg("cameras")).status == 1 {
        let scratch = Scratch::new();
        let mut window = Window::open("", &scratch);
        window.wait_for(&format!("No camera was found, so this is the demo\n{DEMO_LINE}"));
        window.click(&["Use a phone"]);
        window.wait_for("QR code");
    }
}

#[test]
fn a_phone_is_offered_for_a_camera_that_fails_and_is_served_only_while_it_is_the_source() {
    let (scratch, frames) = (Scratch::new(), film(calm(), LABEL, 20));
    let mut window = Window::open("63", &scratch);
    window.wait_for("no such camera");
    window.click(&["Use a phone"]);
    window.wait_for("QR code\niPhone: \nAndroid: ");
    let url = window.url();
    // The source starts again for these, but the address must stay.
    window.click(&["Signs", "Read"]);
    let texts = Client::secure(&url, &scratch.path("")).film("Test phone", &frames);
    window.wait_for(&format!("{LABEL}\nLive picture"));
    first(&texts, |text| text == LABEL);
    drop(texts);
    window.wait_for("stopped sending frames\nQR code");
    assert_eq!(window.url(), url);
    window.click(&["Source", "Demo"]);
    assert!(is_closed(&url));
}

#[test]
fn a_phone_keeps_its_calibration_whichever_way_it_is_held() {
    let scratch = Scratch::new();
    let upright = film(blurread::lab::Shoot { size: (200, 320), ..calm() }, "Fragile", 10);
    let profile = std::fs::read_to_string(crate::kit::fixture("tests/formats/profile-v1.ron")).unwrap();
    let size = profile.lines().find(|line| line.contains("size:")).unwrap();
    scratch.file("profiles/Test-phone_320x200.ron", profile.replace(size, "size: (320, 200),"));
    for (name, has_profile) in [("Test phone", true), ("Another phone", false)] {
        let mut window = Window::open("browser", &scratch);
        let _texts = Client::secure(&window.url(), &scratch.path("")).film(name, &upright);
        window.wait_for("Fragile\nPSF: ");
        assert_eq!(window.shows("PSF: measured lens"), has_profile, "{name}");
    }
}

#[test]
fn a_screen_is_shared_through_a_page_that_only_this_computer_can_open() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.path("missing.png"), &scratch);
    window.click(&["Source"]);
    window.harness.get_by_label("Screen").click_accesskit();
    window.harness.step();
    let commands = window.harness.output().platform_output.commands.clone();
    window.wait_for("Share a screen from your browser");
    let url = window.url();
    assert!(url.starts_with("http://127.0.0.1:"));
    assert_eq!(commands, [OutputCommand::OpenUrl(egui::OpenUrl::new_tab(&url))]);
    let _texts = Client::plain(&url).film("", &film(calm(), NOTICE, 20));
    window.wait_for(NOTICE);
}

#[test]
fn streams_that_have_worked_are_remembered_without_their_passwords() {
    let scratch = Scratch::new();
    let [open, guarded] = [0, 1].map(|page| serve(move |_, _, client| stream(client, page, 2000)));
    let mut window = Window::open(&open, &scratch);
    window.wait_for(LABEL);
    window.enter("Address", &format!("me:hunter2@{guarded}/video?pwd=hunter2"));
    window.wait_for(NOTICE);
    window.enter("Address", &serve(|_, _, _| Ok(())));
    window.wait_for("no answer");
    let saved = || std::fs::read_to_string(scratch.path("settings.ron")).unwrap();
    assert!(!saved().contains("hunter2") && saved().matches("http://").count() == 2, "{}", saved());

    window = Window::open(scratch.path("missing.png"), &scratch);
    window.click(&["Source", &format!("http://me:***@{guarded}/video?pwd=***")]);
    window.wait_for("Passwords are not saved");
    window.click(&["Source", &format!("http://{open}")]);
    window.wait_for(LABEL);
    window.click(&["Source", "Forget these addresses"]);
    assert!(!saved().contains("http://"));
}

#[test]
fn text_is_copied_by_one_key_and_saved_in_each_format() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.picture("label.png", &photo(LABEL)), &scratch);
    window.wait_for(LABEL);
    window.harness.input_mut().events.push(egui::Event::Key {
        key: Key::C,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Default::default(),
    });
    window.harness.step();
    assert!(window.harness.output().platform_output.commands.contains(&OutputCommand::CopyText(LABEL.into())));
    for (item, start, weight) in [
        ("Save as text…", "Parcel", "3.25 kg"),
        ("Save as JSON…", "{\"text\":\"Parcel", "3.25 kg"),
        ("Save as TSV…", "level\tpage_num", "\t3.25\n"),
        ("Save as hOCR…", "<?xml", ">3.25</span>"),
        ("Save as subtitles…", "1\n00:00:00,000 --> ", "3.25 kg"),
    ] {
        window.choose(&["Save", item], &scratch.path("saved"));
        let saved = std::fs::read_to_string(scratch.path("saved")).unwrap();
        assert!(saved.starts_with(start) && saved.contains(weight), "{saved}");
    }
    window.choose(&["Save", "Save as text…"], &scratch.path("nowhere/saved"));
    window.wait_for("its folder does not exist");
}

#[test]
fn sources_are_pasted_chosen_or_dropped_and_the_history_keeps_their_texts() {
    #[derive(Debug)]
    struct Dropped(PathBuf);
    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            Err("only the path is used".into())
        }
    }
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.path("missing.png"), &scratch);
    window.wait_for("missing.png");
    window.enter("Address", &format!("http://me:hunter2@{}/video", serve(|_, _, client| stream(client, 0, 2000))));
    window.wait_for(&format!("{LABEL}\nHistory (1)"));
    assert!(!format!("{:?}", window.harness.root()).contains("hunter2"));
    window.choose(&["Source", "Open a picture or video…"], &scratch.picture("notice.png", &photo(NOTICE)));
    window.wait_for(&format!("{NOTICE}\nHistory (2)"));
    window.harness.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(shelves(&scratch))));
    window.wait_for("Upper shelf\nHistory (3)");
    window.click(&["History (3)"]);
    window.wait_for("left the depot / on Monday");
}

#[test]
fn a_recording_is_paused_scrubbed_and_played_and_a_pause_draws_nothing() {
    let scratch = Scratch::new();
    let mut window =
        Window::open(scratch.clip("clip", &[film(calm(), LABEL, 20), film(calm(), NOTICE, 20)].concat()), &scratch);
    window.wait_for("Frame");
    window.press(Key::Space);
    for (frame, text) in [(35.0, NOTICE), (12.0, LABEL)] {
        window.slide("Frame", frame);
        window.wait_until(text, |window| window.shows(&text[..20]) && window.number(Role::Slider, "Frame") == frame);
    }
    window.wait_until("rest", |window| {
        window.harness.output().viewport_output.values().all(|view| view.repaint_delay == Duration::MAX)
    });
    window.click(&["Play"]);
    window.wait_for(NOTICE);
}

#[test]
fn a_dragged_region_follows_mirror_rotation_and_zoom() {
    let scratch = Scratch::new();
    let mut window = Window::open(shelves(&scratch), &scratch);
    let only =
        |text: &'static str, other: &'static str| move |window: &Window| window.shows(text) && !window.shows(other);
    window.wait_for("Upper shelf\nLower shelf");
    window.drag(window.place(0.05, 0.02), window.place(0.95, 0.5));
    window.wait_until("the top", only("Upper shelf", "Lower shelf"));
    window.click(&["Clear region", "Rotate"]);
    window.wait_for("Lower shelf");
    window.drag(window.place(0.02, 0.02), window.place(0.5, 0.98));
    window.wait_until("the bottom, turned to the left", only("Lower shelf", "Upper shelf"));
    window.click(&["Mirror"]);
    window.press(Key::Plus);
    assert_eq!(window.number(Role::SpinButton, "Zoom"), 1.25);
    window.drag(window.place(0.02, 0.02), window.place(0.5, 0.98));
    window.wait_until("the top, mirrored to the left", only("Upper shelf", "Lower shelf"));
}

#[test]
fn settings_are_remembered_and_a_newer_file_is_left_alone() {
    let scratch = Scratch::new();
    let picture = scratch.picture("code.png", &photo("2O4 5528"));
    let mut window = Window::open(&picture, &scratch);
    window.enter("Only these", "0123456789");
    window.wait_for("204 5528");
    window.click(&["Tools", "Light theme"]);
    window = Window::open(&picture, &scratch);
    window.wait_for("204 5528");
    assert_eq!(window.harness.ctx.theme(), egui::Theme::Light);

    let newer = scratch.file("settings.ron", "(version: 99)");
    window = Window::open(&picture, &scratch);
    window.wait_for("newer blurread");
    window.click(&["Mirror"]);
    assert_eq!(std::fs::read_to_string(newer).unwrap(), "(version: 99)");
}

#[cfg(feature = "packs")]
#[test]
fn the_chosen_pack_is_remembered() {
    let scratch = Scratch::new();
    let picture = scratch.picture("blank.png", &Page::new(400, 120).photo());
    let mut window = Window::open(&picture, &scratch);
    window.choice.replace(Some(crate::toy_pack::write(&scratch, "my-own-pack")));
    window.click(&["Pack", "Use a pack's folder…"]);
    window.wait_for("my-own-pack");
    window = Window::open(&picture, &scratch);
    window.click(&["Pack"]);
    window.wait_for("my-own-pack");
}

#[test]
fn a_recording_and_the_stages_are_saved_for_replay() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.clip("clip", &film(calm(), LABEL, 12)), &scratch);
    window.wait_for(LABEL);
    window.choose(&["Tools", "Record the source…"], &scratch.path("out"));
    window.wait_until("frames on disk", |_| scratch.path("out/recording-0001/000005.png").exists());
    window.click(&["Stop recording"]);
    window.wait_for("Recorded ");
    assert_eq!(read(scratch.path("out/recording-0001"), &[]).out, LABEL);
    window.choose(&["Tools", "Save what each stage saw…"], &scratch.path("out"));
    assert!(scratch.path("out/window-0001/block1-fused.png").exists());
}

#[test]
fn shortcuts_are_listed_and_every_control_has_a_label() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.wait_for(DEMO_LINE);
    for view in ["Compare", "Two steps", "Calibrate", "Teach", "Signs", "Read", "Shortcuts"] {
        window.click(&[view]);
        let controls = [
            Role::MultilineTextInput,
            Role::Button,
            Role::Slider,
            Role::TextInput,
            Role::SpinButton,
            Role::CheckBox,
            Role::Image,
        ];
        for node in window.harness.query_all_by(|node| controls.contains(&node.role())) {
            assert!(node.accesskit_node().label().is_some_and(|label| !label.is_empty()), "{node:?}");
        }
    }
    window.wait_for("Copy the text\nPause or play");
}

#[test]
fn a_font_is_learnt_in_the_background_and_training_can_be_cancelled() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.picture("omega.png", &photo("Keep ΩÐ and ÐΩ apart")), &scratch);
    window.choose(&["Teach", "Font file…"], &crate::kit::fixture("assets/fonts/texgyreschola-regular.otf"));
    window.click(&["Learn the font", "Cancel"]);
    assert!(!window.shows("Training: "));
    window.enter("Characters", "aЖ");
    window.click(&["Learn the font"]);
    window.wait_for("no glyph for: Ж");
    window.enter("Characters", "KepandrtΩÐ");
    window.click(&["Learn the font"]);
    window.wait_for("Now reading TeXGyreSchola");
    window.choose(&["Save the model…"], &scratch.path("my.model"));
    blurread::Model::load(scratch.path("my.model")).unwrap();
    window.click(&["Read"]);
    window.wait_for("Keep ΩÐ and ÐΩ apart");
}

#[test]
fn a_display_is_learnt_from_what_is_in_view() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.clip("display", &display("0123456789 84", 14.0, 20)), &scratch);
    window.click(&["Teach"]);
    window.enter("Its text, line by line", "0123456789 84");
    window.click(&["Film and learn"]);
    window.wait_for("Now reading filmed print");
    window.click(&["Read"]);
    window.wait_for("0123456789 84");
}

#[test]
fn the_signs_view_names_signs_and_the_demo_changes_with_it() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.click(&["Signs"]);
    window.wait_for("not for driving\nThe sign as it was seen\n px wide, confidence");
    window.choose(&["Use a model…"], &scratch.file("wrong.model", "text"));
    window.wait_for("not a model of signs");
    window.choose(&["Use a model…"], &crate::kit::fixture("tests/formats/signs-v1.model"));
    window.wait_for("Now looking for ");
    window.click(&["Source", "Demo"]);
    window.wait_for(DEMO_LINE);
}

#[test]
fn a_sweep_is_shown_as_it_grows_and_saved_with_its_text() {
    let (scratch, (rows, frames)) = (Scratch::new(), crate::searchable::swept_list());
    let mut window = Window::open(scratch.clip("sweep", &frames), &scratch);
    window.click(&["Sweep"]);
    window.wait_for("Stitched picture");
    window.wait_for("stitched to its end");
    for (label, name) in [("Save as PNG…", "list.png"), ("Save as PDF…", "list.pdf")] {
        window.choose(&[label], &scratch.path(name));
        window.wait_for(name);
    }
    assert_eq!(read(scratch.path("list.png"), &[]).out, rows);
    let pages = crate::searchable::Layer::of_each_page(&scratch.path("list.pdf"));
    assert_eq!(Vec::from_iter(pages.iter().map(crate::searchable::Layer::text)), [rows.replace('\n', "")]);
    window.click(&["Start again"]);
    assert!(!window.shows("stitched to its end"));
}
