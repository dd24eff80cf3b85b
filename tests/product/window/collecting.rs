//! The Fields view.

use eframe::egui::{OutputCommand, Pos2, vec2};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::kit::{Page, Scratch, read};

/// Where a pixel of a picture of this size is shown.
fn shown_at(window: &Window, size: (f32, f32), (x, y): (f32, f32)) -> Pos2 {
    let view = window.harness.get_by_label("Live picture").rect();
    view.center() + vec2(x - size.0 / 2.0, y - size.1 / 2.0) * (view.size() / vec2(size.0, size.1)).min_elem()
}

#[test]
fn a_field_is_drawn_and_its_value_is_collected_corrected_and_exported() {
    let scratch = Scratch::new();
    let page = Page::new(320, 200).print("Net 4721", (60.0, 60.0), 16.0).print("Lot 88", (60.0, 160.0), 16.0).photo();
    let picture = scratch.picture("label.png", &page);
    let mut window = Window::open(&picture, &scratch);
    window.wait_for("Net 4721");
    window.click(&["Fields"]);
    let [from, to] = [(40.0, 30.0), (240.0, 75.0)].map(|corner| shown_at(&window, (320.0, 200.0), corner));
    window.drag(from, to);
    window.wait_for("Net 4721\nValues (0)");
    window.enter("Name", "net");
    window.enter("Pattern", r"(\d");
    window.wait_for("unclosed group");
    window.enter("Pattern", "email");
    window.wait_for("No match");
    window.click(&["Preset", "number"]);
    window.wait_until("the match", |window| window.harness.query_by_label("4721").is_some());
    assert!(window.shows("Values (0)"));

    window.click(&["Done"]);
    window.wait_for("Values (1)\nPicture of 4721\nPlot of net against time");
    let exported = |window: &mut Window| {
        window.choose(&["Export…"], &scratch.path("values.csv"));
        std::fs::read_to_string(scratch.path("values.csv")).unwrap().replace(&picture.display().to_string(), "label")
    };
    assert_eq!(exported(&mut window), "source,time,net\nlabel,0.000,4721\n");
    window.enter("net  ·  0.0 s", "4727");
    assert_eq!(exported(&mut window), "source,time,net\nlabel,0.000,4727\n");
    window.harness.get_by_label("Copy").click_accesskit();
    window.harness.step();
    assert_eq!(window.harness.output().platform_output.commands, [OutputCommand::CopyText("4727\n".into())]);
    window.click(&["Delete 4727"]);
    window.wait_for("Values (0)");

    window.choose(&["Save set…"], &scratch.path("set.ron"));
    assert_eq!(read(&picture, &[&format!("--fields={}", scratch.path("set.ron").display())]).out, "4721");
    drop(window);
    Window::open(&picture, &scratch).wait_for("Values (1)\nPicture of 4721");
}

#[test]
fn the_demos_instruments_are_logged_after_what_the_file_had() {
    let scratch = Scratch::new();
    let (log, other) = (scratch.file("log.csv", "source,time,volts,amps\n0,,1,2\n"), scratch.file("notes.csv", "mine"));
    let mut window = Window::open("demo-meters", &scratch);
    window.wait_for("Log both displays");
    window.click(&["Log both displays"]);
    window.choose(&["Log to a file…"], &other);
    window.wait_for("it is not a log with the columns source,time,volts,amps");
    window.choose(&["Log to a file…"], &log);
    window.choose(&["Export…"], &log);
    // It goes on behind another view.
    window.click(&["Read"]);
    let rows = || Vec::from_iter(std::fs::read_to_string(&log).unwrap().lines().map(String::from));
    window.wait_until("three rows", |_| rows().len() >= 5);
    window.click(&["Fields", "Stop the log"]);
    window.wait_for("Plot of volts against time\nPlot of amps against time");

    assert_eq!((rows()[1].as_str(), std::fs::read_to_string(other).unwrap().as_str()), ("0,,1,2", "mine"));
    let shown: Vec<[String; 2]> = (0..21).map(blurread::lab::instruments::values).collect();
    for row in &rows()[2..] {
        let ["demo-meters", _, volts, amps] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let is_shown = |column: usize, value: &str| value.is_empty() || shown.iter().any(|both| both[column] == value);
        assert!(is_shown(0, volts) && is_shown(1, amps), "{row}");
    }
}
