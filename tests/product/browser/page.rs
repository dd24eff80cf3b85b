//! The page in a real browser, whose camera plays a simulated film.

use blurread::lab::source::{Address, Browser, Medium, Source};
use serde_json::json;

use super::chromium::Chromium;
use super::command::Running;
use super::eventually;
use crate::kit::{LABEL, Scratch, calm, film, jpeg};

const ALLOW: &str = "--use-fake-ui-for-media-stream";

/// A browser with a camera that shows [`LABEL`].
fn phone(scratch: &Scratch, permission: &str) -> Chromium {
    let pictures: Vec<_> = film(calm(), LABEL, 20).iter().map(jpeg).collect();
    let there_and_back: Vec<u8> = pictures.iter().chain(pictures.iter().rev()).flatten().copied().collect();
    let film = scratch.file("film.mjpeg", there_and_back);
    Chromium::start(&[permission, &format!("--use-file-for-fake-video-capture={}", film.display())])
}

/// `upload` is in bytes a second, or -1 for no limit.
fn set_network(browser: &mut Chromium, is_offline: bool, upload: i32) {
    browser.call("Network.enable", json!({}));
    let conditions = json!({"offline": is_offline, "latency": 0, "downloadThroughput": -1, "uploadThroughput": upload});
    browser.call("Network.emulateNetworkConditions", conditions);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_and_copies_what_is_read_and_comes_back_after_a_dropped_link() {
    let scratch = Scratch::new();
    let (watch, mut phone) = (Running::start(&scratch, &["watch", "--json"]), phone(&scratch, ALLOW));
    phone.open(&watch.url, "navigator.clipboard.writeText = async text => { window.copied = text; }");
    watch.until("text", LABEL);
    phone.wait_for(LABEL);
    phone.wait_until(&format!("(document.getElementById('copy').click(), window.copied === {})", json!(LABEL)));

    set_network(&mut phone, true, -1);
    phone.wait_for("No answer from the computer");
    watch.until("event", "lost");
    set_network(&mut phone, false, -1);
    watch.until("event", "back");
    watch.until("text", LABEL);
}

#[test]
#[ignore = "needs Chromium"]
fn a_slow_link_gets_smaller_frames_and_both_ends_say_so() {
    let scratch = Scratch::new();
    let (watch, mut phone) = (Running::start(&scratch, &["watch", "--json"]), phone(&scratch, ALLOW));
    phone.open(&watch.url, "");
    watch.until("text", LABEL);
    set_network(&mut phone, false, 6000);
    phone.wait_for("Slow link: sending fewer and smaller frames");
    watch.until_message("the link is slow");
}

#[test]
#[ignore = "needs Chromium"]
fn an_older_browser_without_a_callback_for_frames_is_a_camera_too() {
    let scratch = Scratch::new();
    let (watch, mut phone) = (Running::start(&scratch, &["watch", "--json"]), phone(&scratch, ALLOW));
    phone.open(&watch.url, "delete HTMLVideoElement.prototype.requestVideoFrameCallback");
    watch.until("text", LABEL);
}

#[test]
#[ignore = "needs Chromium"]
fn a_refused_camera_is_explained() {
    let scratch = Scratch::new();
    let (watch, mut phone) = (Running::start(&scratch, &["watch"]), phone(&scratch, "--deny-permission-prompts"));
    phone.open(&watch.url, "");
    phone.wait_for("The camera is not allowed");
    phone.wait_until("!document.getElementById('start').hidden");
}

#[test]
#[ignore = "needs Chromium"]
fn a_second_browser_waits_and_takes_over_when_the_first_has_gone() {
    let scratch = Scratch::new();
    let (watch, mut one, mut other) =
        (Running::start(&scratch, &["watch", "--json"]), phone(&scratch, ALLOW), phone(&scratch, ALLOW));
    one.open(&watch.url, "");
    one.wait_for(LABEL);
    other.open(&watch.url, "");
    // On a busy machine the first may fall silent for long enough to lose its place, so either may be the one to wait.
    let waits = "document.body.innerText.includes('Another browser is the camera')";
    eventually("one of them waits", || {
        std::mem::swap(&mut one, &mut other);
        other.evaluate(waits) == true
    });
    drop(one);
    other.wait_until(&format!("!{waits}"));
    other.wait_for(LABEL);
}

/// Adds the torch, zoom and second lens that Chromium's camera lacks, and records what is asked of them.
const FULL_CAMERA: &str = "
    const devices = navigator.mediaDevices, open = devices.getUserMedia.bind(devices);
    window.asked = [];
    devices.enumerateDevices = async () => ['rear', 'front'].map(deviceId => ({ kind: 'videoinput', deviceId }));
    devices.getUserMedia = async ({ video }) => {
        const stream = await open({ video: true }), deviceId = video.deviceId?.exact ?? 'rear';
        asked.push(video.deviceId?.exact ?? video.facingMode.ideal);
        window.track = Object.assign(stream.getVideoTracks()[0], {
            getSettings: () => ({ deviceId }),
            getCapabilities: () => deviceId === 'rear' ? { torch: true, zoom: { min: 1, max: 4, step: 0.5 } } : {},
            applyConstraints: async ({ advanced }) => { window.applied = JSON.stringify(advanced); },
        });
        return stream;
    };
    navigator.wakeLock.request = async kind => (window.lock = { kind, released: false, release() {} });";

#[test]
#[ignore = "needs Chromium"]
fn the_rear_camera_its_torch_and_zoom_are_used_and_it_starts_again_after_sleep() {
    let scratch = Scratch::new();
    let (watch, mut phone) = (Running::start(&scratch, &["watch", "--json"]), phone(&scratch, ALLOW));
    phone.open(&watch.url, FULL_CAMERA);
    watch.until("text", LABEL);
    phone.press("Torch");
    phone.wait_until("document.getElementById('torch').ariaPressed === 'true' && lock.kind === 'screen'");
    phone.evaluate("Object.assign(document.getElementById('zoom'), { value: 2.5 }).dispatchEvent(new Event('input'))");
    assert_eq!(phone.evaluate("applied"), r#"[{"torch":true},{"zoom":2.5}]"#);
    phone.press("Switch camera");
    phone.wait_until("!document.getElementById('switch').hidden && document.getElementById('torch').hidden");

    phone.evaluate("lock.released = true; track.dispatchEvent(new Event('ended'))");
    phone.wait_for("The camera has stopped");
    watch.until("event", "lost");
    phone.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
    phone.wait_until("asked.join() === 'environment,front,front' && !lock.released");
    watch.until("event", "back");
}

#[test]
#[ignore = "needs Chromium"]
fn a_screen_is_sent_from_a_hidden_tab_and_markup_that_was_read_stays_text() {
    const MARKUP: &str = "<img src=x onerror='window.ran = 1'><b>bold</b> &amp;";
    let (screen, mut desktop) = (Browser::new(Medium::Screen), Chromium::start(&[ALLOW]));
    let server = screen.serve(None).unwrap();
    let frames = || Source::open(&Address::Browser(screen.clone())).unwrap().frames;
    desktop.open(&server.urls()[0], "");
    desktop.press("Share a screen");
    desktop.wait_for("Paused on the computer");
    let _open = frames();
    screen.show_text(MARKUP);
    desktop.wait_for(MARKUP);
    assert_eq!(desktop.evaluate("document.getElementById('reading').children.length + (window.ran ?? 0)"), 0);
    assert_eq!(screen.camera_name(), None);

    desktop.call("Target.createTarget", json!({"url": "about:blank"}));
    desktop.wait_until("document.hidden");
    // Each new source begins with an empty queue.
    for _ in 0..10 {
        let mut frames = frames();
        eventually("a frame comes", || screen.has_frame());
        let width = frames.next().unwrap().unwrap().width();
        assert!(width >= 640 && desktop.evaluate("document.getElementById('video').videoWidth") == width, "{width}");
    }

    drop(server);
    desktop.wait_until("/has finished|No answer/.test(document.body.innerText)");
}
