//! The Calibrate view.

use blurread::lab::Affine;
use egui_kittest::kittest::{NodeT, Queryable};

use super::{DEMO_LINE, Window};
use crate::calibration::{DEFOCUSED, camera, chart_film, soft_page};
use crate::kit::{LABEL, Scratch, photo};

#[test]
fn a_calibration_is_walked_from_the_chart_to_a_saved_profile() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.picture("label.png", &photo(LABEL)), &scratch);
    window.choose(&["Calibrate", "Save the chart", "PDF for Letter…"], &scratch.path("chart.pdf"));
    window.click(&["Show it full-screen"]);
    window.wait_for("Calibration chart\nNo chart in view");
    window.click(&["Back", "Cancel"]);
    assert!(scratch.path("chart.pdf").exists() && !scratch.path("profiles").exists());

    let frames = chart_film(camera(DEFOCUSED), Affine::turn(0.1), &[(20, 0.2)]);
    window.choose(&["Source", "Open a folder of frames…"], &scratch.clip("chart", &frames));
    window.click(&["Start calibrating"]);
    window.wait_for(
        "Still frames accepted: 30 of 30\nNow shake gently\nMTF50 0.13\nMeasured point spread\nPlot of the modulation",
    );
    window.wait_for("Print before: \nPrint after: \nHold this chart still\nSmallest capitals read: ");
    window.choose(&["Save profile"], &scratch.path("lens.ron"));
    blurread::Profile::load(scratch.path("lens.ron")).unwrap();
    window.click(&["Read"]);
    window.wait_for("PSF: measured lens");
}

#[test]
fn the_demo_is_calibrated_beside_its_known_lens() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo", &scratch);
    window.click(&["Calibrate", "Start calibrating"]);
    window.wait_for("Still frames accepted: 30 of 30\ntrue camera: Gaussian 0.60 px, defocus 2.20 px\nMTF50 0.14");
    window.wait_for("Everything is measured");
    let node = window.harness.get_by_label_contains("% of a frame").accesskit_node();
    let label = node.label().or(node.value()).unwrap();
    let exposure: f32 = label.split([' ', '%']).nth(1).unwrap().parse().unwrap();
    assert!((exposure - 75.0).abs() <= 5.0, "{label}");
    window.wait_for("Smallest capitals read: ");
    window.click(&["Read"]);
    window.wait_for(DEMO_LINE);
}

#[test]
fn the_lens_is_plotted_from_any_page_with_no_set_up_and_can_be_saved() {
    let scratch = Scratch::new();
    let mut window = Window::open(scratch.clip("page", &soft_page(30)), &scratch);
    // The true MTF50 is 0.156.
    let is_plotted = |window: &Window| (14..=18).any(|it| window.shows(&format!("PSF: lens from print, MTF50 0.{it}")));
    window.wait_until("the lens", is_plotted);
    window.click(&["Calibrate"]);
    window.wait_for("The print in view shows MTF50 0.1\nMeasured point spread\nPlot of the modulation");
    window.click(&["Start calibrating"]);
    window.wait_for("Frames of print: 30 of 30\nThe chart is more exact\nGamma not measured");
    window.wait_for("Smallest capitals read: ");
    window.choose(&["Save profile"], &scratch.path("lens.ron"));
    blurread::Profile::load(scratch.path("lens.ron")).unwrap();
    window.click(&["Read"]);
    window.wait_for("PSF: measured lens");
}

#[test]
fn a_calibration_ends_when_another_source_is_opened() {
    let scratch = Scratch::new();
    let mut window = Window::open("demo-chart", &scratch);
    window.click(&["Start calibrating"]);
    assert!(!window.shows("Start calibrating"));
    window.choose(&["Source", "Open a picture or video…"], &scratch.picture("label.png", &photo(LABEL)));
    window.wait_for("Start calibrating\nStill frames accepted: 0 of 30");
}
