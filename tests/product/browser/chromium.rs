//! Headless Chromium, driven through its DevTools protocol on a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::{PATIENCE, first};
use crate::kit::Scratch;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --no-proxy-server --remote-debugging-pipe \
                     --ignore-certificate-errors --use-fake-device-for-media-stream";

pub struct Chromium {
    process: Child,
    messages: mpsc::Receiver<String>,
    calls: u64,
    /// The tab that calls go to.
    session: Value,
    _profile: Scratch,
}

impl Chromium {
    pub fn start(flags: &[&str]) -> Self {
        let profile = Scratch::new();
        let is_root = profile.path("").metadata().unwrap().uid() == 0;
        // The protocol is on descriptors 3 and 4.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .args(FLAGS.split_whitespace().chain(flags.iter().copied()).chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", profile.path("").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (send, messages)) = (BufReader::new(process.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            output.split(0).map_while(Result::ok).try_for_each(|bytes| send.send(String::from_utf8(bytes).unwrap()))
        });
        Self { process, messages, calls: 0, session: Value::Null, _profile: profile }
    }

    /// Opens a new tab, in which `prelude` runs before the page's own script.
    pub fn open(&mut self, url: &str, prelude: &str) {
        self.session = Value::Null;
        let tab = self.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        self.session =
            self.call("Target.attachToTarget", json!({"targetId": tab, "flatten": true}))["sessionId"].take();
        self.call("Page.enable", json!({}));
        self.call("Page.addScriptToEvaluateOnNewDocument", json!({"source": prelude}));
        self.call("Page.navigate", json!({"url": url}));
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": parameters});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        write!(self.process.stdin.as_mut().unwrap(), "{call}\0").unwrap();
        let parsed = |message: &str| serde_json::from_str::<Value>(message).unwrap();
        let mut answer = parsed(&first(&self.messages, |message| parsed(message)["id"] == self.calls));
        assert!(answer["error"].is_null(), "{method}: {answer}");
        answer["result"].take()
    }

    /// The value of a script, which runs as if the user had asked for it. Null if it throws.
    pub fn evaluate(&mut self, script: &str) -> Value {
        let parameters =
            json!({"expression": script, "userGesture": true, "awaitPromise": true, "returnByValue": true});
        self.call("Runtime.evaluate", parameters)["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        let began = Instant::now();
        while self.evaluate(condition) != true {
            let shown = self.evaluate("document.body.innerText");
            assert!(began.elapsed() < PATIENCE, "never true: {condition}\n{shown}");
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    /// Waits for the page to show some text.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(&format!("document.body.innerText.includes({})", json!(text)));
    }

    /// Presses the button with this label, once it shows.
    #[track_caller]
    pub fn press(&mut self, label: &str) {
        let is_it = format!("it => it.textContent === {} && !it.hidden && !it.disabled", json!(label));
        self.wait_until(&format!("([...document.querySelectorAll('button')].find({is_it}).click(), true)"));
    }
}

impl Drop for Chromium {
    /// It ends with all its processes when its pipe closes.
    fn drop(&mut self) {
        self.process.stdin = None;
        self.process.wait().unwrap();
    }
}
