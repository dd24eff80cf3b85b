//! A camera's faults, through the threads.

use crate::live::{Cue, Event, Live, Settings};
use crate::reader::Reader;
use crate::source::scripted::{Condition, PATIENCE, Scripted};
use crate::source::{Address, Control, Fault, Source, format_name};

fn start(address: Address) -> Live {
    Live::start(address, Settings::of(Reader::new()), Cue::default(), || ())
}

/// Waits for the first event that `pick` takes.
#[track_caller]
fn first<T>(live: &Live, pick: impl Fn(Event) -> Option<T>) -> T {
    let deadline = std::time::Instant::now() + PATIENCE;
    std::iter::from_fn(|| live.events.recv_deadline(deadline).ok()).find_map(pick).expect("the event never came")
}

#[track_caller]
fn frame_size(live: &Live) -> (usize, usize) {
    first(
        live,
        |event| if let Event::Frame(new) = event { Some((new.frame.width(), new.frame.height())) } else { None },
    )
}

#[track_caller]
fn assert_lost(live: &Live, cause: &str) {
    let message = first(live, |event| if let Event::Lost(error) = event { Some(error.to_string()) } else { None });
    assert!(message.contains(cause), "{message}");
}

#[track_caller]
fn assert_recovers(live: &Live, camera: &Scripted) {
    camera.script().condition = Condition::Working;
    first(live, |event| matches!(event, Event::Back).then_some(()));
    let (width, height) = camera.script().size;
    assert_eq!(frame_size(live), (width as usize, height as usize));
}

/// A working camera that has given a frame.
fn running() -> (Scripted, Live) {
    let camera = Scripted::new(Condition::Working);
    let live = start(camera.address());
    assert_eq!(frame_size(&live), (64, 48));
    (camera, live)
}

#[test]
fn formats_are_tried_from_the_best_until_one_works() {
    let (camera, _live) = running();
    let asked: Vec<String> = camera.script().asked.iter().copied().map(format_name).collect();
    assert_eq!(asked, ["1280x720 MJPEG 30/s", "64x48 GRAY 30/s"]);
}

#[test]
fn a_busy_or_forbidden_camera_is_explained_and_waited_for() {
    let camera = Scripted::new(Condition::Forbidden);
    let live = start(camera.address());
    assert_lost(&live, "Test camera: permission denied; ");
    camera.script().condition = Condition::Busy;
    assert_lost(&live, "another program is using it");
    assert_recovers(&live, &camera);
}

#[test]
fn an_unplugged_camera_is_found_again_under_another_number() {
    let (camera, live) = running();
    camera.script().condition = Condition::Unplugged;
    assert_lost(&live, "No such device; it seems to be unplugged");
    assert_lost(&live, "Test camera: it seems to be unplugged");
    camera.script().number = 2;
    assert_recovers(&live, &camera);
}

#[test]
fn a_call_that_never_returns_is_reported_and_left_behind() {
    let (camera, live) = running();
    camera.script().condition = Condition::Hung;
    assert_lost(&live, "stopped sending frames");
    assert_recovers(&live, &camera);
    assert!(camera.script().calls_hung > 0);
    camera.release();
    camera.wait_until(|script| script.streams_open == 1);
}

#[test]
fn a_camera_that_is_slow_to_start_is_reported_but_not_given_up() {
    let camera = Scripted::new(Condition::Hung);
    let live = start(camera.address());
    assert_lost(&live, "no frame has come yet");
    camera.wait_until(|script| script.calls_hung == 1);
    camera.release();
    assert_recovers(&live, &camera);
    assert_eq!(camera.script().asked.len(), 2);
}

#[test]
fn a_hung_camera_does_not_hold_up_reading_once() {
    let camera = Scripted::new(Condition::Working);
    let mut frames = Source::open(&camera.address()).unwrap().frames;
    assert!(frames.next().unwrap().is_ok());
    camera.script().condition = Condition::Hung;
    assert!(matches!(frames.nth(20), Some(Err(Fault::Lost(error))) if error.to_string().contains("stopped")));
    camera.release();
}

#[test]
fn a_driver_that_panics_is_opened_again() {
    let (camera, live) = running();
    camera.script().condition = Condition::Panicking;
    assert_lost(&live, "crashed");
    assert_recovers(&live, &camera);
}

#[test]
fn a_change_of_resolution_is_followed_both_ways() {
    let (camera, live) = running();
    for size in [(128, 96), (32, 24)] {
        camera.script().size = size;
        assert_lost(&live, "size has changed");
        assert_recovers(&live, &camera);
    }
}

#[test]
fn closing_frees_a_working_camera_and_does_not_wait_for_a_hung_one() {
    let (camera, live) = running();
    drop(live);
    camera.wait_until(|script| script.streams_open == 0);

    let (camera, live) = running();
    camera.script().condition = Condition::Hung;
    camera.wait_until(|script| script.calls_hung == 1);
    drop(live);
    assert_eq!(camera.script().streams_open, 1);
    camera.release();
    camera.wait_until(|script| script.streams_open == 0);
}

#[test]
fn controls_are_set_again_after_a_pause_and_put_back_on_closing() {
    let camera = Scripted::new(Condition::Working);
    let (chosen, found) = (camera.camera(), camera.script().controls.clone());
    let live = start(Address::Camera(chosen.clone()));
    frame_size(&live);
    assert_eq!(chosen.controls.list(), found);

    let short = Control { value: 40, automatic: Some(false), ..found[0].clone() };
    chosen.controls.set(short.clone());
    camera.wait_until(|script| script.controls[0] == short);
    live.set_paused(true);
    camera.wait_until(|script| script.streams_open == 0 && script.controls == found);
    live.set_paused(false);
    camera.wait_until(|script| script.controls[0] == short);
    drop(live);
    camera.wait_until(|script| script.controls == found);
}
