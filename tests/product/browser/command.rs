//! The commands and the library on the source `browser`, over TLS.

use std::io::{BufRead, BufReader, Read};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

use blurread::lab::source::listen_on;
use blurread::lab::{Affine, Shoot};
use blurread::{Reader, Watch};
use serde_json::Value;

use super::client::{Client, is_closed};
use super::{eventually, first};
use crate::calibration::{DEFOCUSED, camera, chart_film};
use crate::kit::{LABEL, Run, Scratch, blurread, calm, film, jpeg};

/// A running command on the source `browser`, with its settings in a scratch folder. It ends with the test.
pub struct Running {
    process: Child,
    pub url: String,
    lines: mpsc::Receiver<String>,
    messages: mpsc::Receiver<String>,
}

fn lines_of(output: impl Read + Send + 'static) -> mpsc::Receiver<String> {
    let (send, lines) = mpsc::channel();
    std::thread::spawn(move || BufReader::new(output).lines().map_while(Result::ok).try_for_each(|it| send.send(it)));
    lines
}

fn with_settings(scratch: &Scratch) -> Command {
    let mut command = blurread();
    command.env("XDG_CONFIG_HOME", scratch.path(""));
    command
}

impl Running {
    pub fn start(scratch: &Scratch, arguments: &[&str]) -> Self {
        let mut command = with_settings(scratch);
        command.args(arguments).args(["browser", "--listen=127.0.0.1:0"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let (lines, messages) = (lines_of(process.stdout.take().unwrap()), lines_of(process.stderr.take().unwrap()));
        let url = first(&messages, |line| line.contains("https://")).rsplit(' ').next().unwrap().into();
        Self { process, url, lines, messages }
    }

    fn client(&self, scratch: &Scratch) -> Client {
        Client::secure(&self.url, &scratch.path("blurread"))
    }

    /// Waits for a line of JSON whose `field` has this value.
    #[track_caller]
    pub fn until(&self, field: &str, value: &str) -> Value {
        let parsed = |line: &str| serde_json::from_str::<Value>(line).unwrap();
        parsed(&first(&self.lines, |line| parsed(line)[field] == value))
    }

    #[track_caller]
    pub fn until_message(&self, text: &str) {
        first(&self.messages, |line| line.contains(text));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

#[test]
fn watch_gives_the_address_first_and_then_reads_loses_and_regains_the_phone() {
    let (scratch, frames) = (Scratch::new(), film(calm(), LABEL, 20));
    let watch = Running::start(&scratch, &["watch", "--json"]);
    let opening: Value = serde_json::from_str(&first(&watch.lines, |_| true)).unwrap();
    let time = opening["time"].as_str().unwrap();
    assert_eq!(opening, serde_json::json!({"event": "waiting", "url": watch.url, "time": time, "frame": null}));
    ["Only this computer", "iPhone: ", "Android: "].into_iter().for_each(|advice| watch.until_message(advice));

    let texts = watch.client(&scratch).film("Test phone", &frames);
    watch.until("text", LABEL);
    first(&texts, |text| text == LABEL);
    drop(texts);
    watch.until("event", "lost");
    let mut phone = watch.client(&scratch);
    let mut number = 1_000_000;
    eventually("the slow link is told", || {
        number += 1;
        assert_eq!(phone.post(&format!("/frame/1/{number}/0?slow"), &jpeg(&frames[0])).status, 200);
        watch.messages.try_iter().any(|line| line.contains("link is slow"))
    });
    watch.until("event", "back");
}

#[test]
fn a_turned_phone_is_read_on_even_if_it_leaves_the_region_for_a_while() {
    let (scratch, level) = (Scratch::new(), film(calm(), LABEL, 20));
    let upright = film(Shoot { size: (8, 320), ..calm() }, "", 20);
    let watch = Running::start(&scratch, &["watch", "--json", "--region=10,0,310,120"]);
    let mut phone = watch.client(&scratch);
    let mut number = 0;
    for (frames, text) in [(&level, LABEL), (&upright, ""), (&level, LABEL)] {
        eventually(text, || {
            number += 1;
            phone.post("/join/1", b"");
            let answer = phone.post(&format!("/frame/1/{number}/0"), &jpeg(&frames[number % 20]));
            serde_json::from_str::<Value>(&answer.body).unwrap()["text"] == text
        });
    }
}

/// The test runs itself again, since the settings folder is set for a whole process.
#[test]
fn the_library_serves_the_page_until_the_watch_is_dropped() {
    let Some(home) = std::env::var_os("BLURREAD_TEST_SETTINGS") else {
        let (scratch, mut again) = (Scratch::new(), Command::new(std::env::current_exe().unwrap()));
        again.args(["--exact", std::thread::current().name().unwrap()]);
        let run =
            Run::of(again.envs(["XDG_CONFIG_HOME", "BLURREAD_TEST_SETTINGS"].map(|name| (name, scratch.path("")))));
        return assert!(run.out.contains("1 passed"), "{}", run.out);
    };
    listen_on(([127, 0, 0, 1], 0).into());
    let mut watch = Watch::open("browser", Reader::new());
    let url = watch.browser_url().unwrap().to_string();
    let _texts = Client::secure(&url, &Path::new(&home).join("blurread")).film("", &film(calm(), LABEL, 20));
    assert!(watch.by_ref().take(5000).flatten().any(|reading| reading.text == LABEL));
    drop(watch);
    assert!(is_closed(&url));
}

#[test]
fn read_waits_for_the_phone_to_be_aimed_and_then_ends() {
    let scratch = Scratch::new();
    let mut read = Running::start(&scratch, &["read", "--json"]);
    let _texts = read.client(&scratch).film("Test phone", &film(calm(), LABEL, 20));
    let record = read.until("text", LABEL);
    assert!(record["source"] == "browser" && record["start"].as_f64().unwrap() >= 3.0, "{record}");
    assert!(read.process.wait().unwrap().success());
}

#[test]
fn the_certificate_is_private_and_lasts_and_the_key_is_new_and_saved_nowhere() {
    let scratch = Scratch::new();
    let [(first, kept), (second, again)] = [(); 2].map(|()| {
        let watch = Running::start(&scratch, &["watch"]);
        let mut client = watch.client(&scratch);
        assert_eq!(client.get("").status, 200);
        assert!(Client::plain(&watch.url).begin("GET", "", "Accept: */*").answer().is_none());
        (client.key, std::fs::read_to_string(scratch.path("blurread/certificate.ron")).unwrap())
    });
    assert!(first != second && kept == again && !kept.contains(&first));
    let files: Vec<_> = std::fs::read_dir(scratch.path("blurread")).unwrap().flatten().collect();
    assert_eq!(
        files.iter().map(|file| file.metadata().unwrap().permissions().mode() & 0o777).collect::<Vec<_>>(),
        [0o600]
    );
}

#[test]
fn a_port_that_is_taken_is_named() {
    let (scratch, taken) = (Scratch::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = taken.local_addr().unwrap().to_string();
    for command in ["watch", "read", "signs"] {
        Run::of(with_settings(&scratch).args([command, "browser", "--listen", &address]))
            .assert_refused(&["cannot listen on", &address]);
    }
}

#[test]
fn a_calibration_is_kept_under_the_phones_name_and_found_in_the_next_run() {
    let (scratch, frames) = (Scratch::new(), chart_film(camera(DEFOCUSED), Affine::turn(0.1), &[(20, 0.2)]));
    let mut calibrate = Running::start(&scratch, &["calibrate", "--json"]);
    let _texts = calibrate.client(&scratch).film("Pixel 7 camera 0, facing back", &frames);
    calibrate.until("camera", "Pixel 7 camera 0, facing back");
    assert!(calibrate.process.wait().unwrap().success());

    // A damaged profile is named when it is opened, which shows that it was chosen.
    let profile = std::fs::read_dir(scratch.path("blurread/profiles")).unwrap().next().unwrap().unwrap();
    std::fs::write(profile.path(), "damaged").unwrap();
    for command in ["watch", "read"] {
        let next = Running::start(&scratch, &[command]);
        let _texts = next.client(&scratch).film("Pixel 7 camera 0, facing back", &frames);
        next.until_message("Pixel-7-camera-0");
    }
}
