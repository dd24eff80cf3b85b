//! The server's refusals and limits, and the order of its frames.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use blurread::Frame;
use blurread::lab::source::{Address, Browser, Fault, Medium, Server, Source, Timeouts};

use super::client::{Answer, Client, host, is_closed};
use super::{PATIENCE, eventually};
use crate::kit::jpeg;

/// So long that no test reaches them, however busy the machine is.
const NEVER: Timeouts = Timeouts { request: Duration::from_secs(3600), takeover: PATIENCE, reorder: PATIENCE };

/// A server without TLS, and its open source.
struct Served {
    browser: Browser,
    source: Source,
    server: Server,
}

impl Served {
    fn new(timeouts: Timeouts) -> Self {
        let browser = Browser::new(Medium::Screen);
        let server = browser.serve_with(None, timeouts).unwrap();
        Self { source: Source::open(&Address::Browser(browser.clone())).unwrap(), browser, server }
    }

    fn url(&self) -> &str {
        &self.server.urls()[0]
    }

    fn client(&self) -> Client {
        Client::plain(self.url())
    }

    /// A connection of the browser that is the camera, whose number is 1.
    fn joined(&self) -> Client {
        let mut client = self.client();
        assert_eq!(client.post("/join/1", b"Test phone").status, 200);
        client
    }

    /// The widths of the frames that are waiting.
    fn widths(&mut self) -> Vec<usize> {
        std::iter::from_fn(|| self.browser.has_frame().then(|| self.source.frames.next().unwrap().unwrap().width()))
            .collect()
    }
}

/// A picture that is told from others by its width.
fn picture(width: usize) -> Vec<u8> {
    jpeg(&Frame::from_grey(width, 8, vec![128; 8 * width]).unwrap())
}

#[test]
fn without_the_key_nobody_gets_the_page_sends_a_frame_or_sees_a_reading() {
    let served = Served::new(NEVER);
    let mut camera = served.joined();
    served.browser.show_text("Parcel 5284");
    let key = camera.key.clone();
    assert!(key.len() == 32 && key != Served::new(NEVER).client().key);
    for wrong in [String::new(), key[..31].into(), format!("{key}0"), format!("{}zzzz", &key[..28])] {
        for (method, route) in [("GET", ""), ("GET", "/page.js"), ("POST", "/join/1"), ("POST", "/frame/1/1/0")] {
            let mut stranger = served.client();
            stranger.key.clone_from(&wrong);
            let answer = stranger.begin(method, route, "Content-Length: 0").answer().unwrap();
            assert!(answer.status == 404 && !answer.body.contains("Parcel") && !answer.body.contains(&key));
            assert!(stranger.answer().is_none(), "the connection stays open");
        }
    }
    assert!(!served.browser.has_frame());
    assert!(camera.post("/join/1", b"").body.contains("Parcel 5284"));
}

#[test]
fn the_page_loads_nothing_from_elsewhere_and_is_not_stored() {
    let served = Served::new(NEVER);
    let mut client = served.client();
    for route in ["", "/page.css", "/page.js", "/ticker.js"] {
        let Answer { status, head, body } = client.get(route);
        assert!(status == 200 && !body.contains("://"), "{route}");
        assert!(["default-src 'none'", "no-store", "no-referrer"].iter().all(|rule| head.contains(rule)), "{head}");
    }
    assert_eq!([client.get("/../Cargo.toml").status, client.get("/join/1").status], [404; 2]);
    assert_eq!([client.post("/join/me", b"").status, client.post("/frame/1/-1/NaN", b"").status], [400; 2]);
}

#[test]
fn one_browser_is_the_camera_until_it_leaves_or_falls_silent() {
    let mut served = Served::new(NEVER);
    let mut first = served.joined();
    served.browser.show_text("Parcel 5284");
    for route in ["/join/2", "/frame/2/1/0"] {
        let refusal = served.client().post(route, b"");
        assert!(refusal.status == 409 && !refusal.body.contains("Parcel"));
    }
    served.client().post("/leave/2", b"");
    assert_eq!(first.post("/frame/1/1/0", &picture(11)).status, 200);
    first.post("/leave/1", b"");
    let mut second = served.client();
    assert!(second.post("/join/2", b"Other \x1b[2Jphone").body.contains(r#""text":"""#));
    assert_eq!(served.browser.camera_name().unwrap(), "Other  [2Jphone");
    assert_eq!([second.post("/frame/2/1/0", &picture(12)).status, first.post("/frame/1/2/0", b"").status], [200, 409]);
    assert_eq!(served.widths(), [11, 12]);

    let served = Served::new(Timeouts { takeover: Duration::ZERO, ..NEVER });
    let mut first = served.joined();
    assert_eq!([served.client().post("/join/2", b"").status, first.post("/frame/1/1/0", b"").status], [200, 409]);
}

#[test]
fn frames_keep_their_order_their_sizes_and_their_capture_times() {
    let mut served = Served::new(NEVER);
    let [mut one, mut other] = [(); 2].map(|()| served.joined());
    one.post("/frame/1/1/5000", &picture(11));
    other.send("/frame/1/3/5250", &picture(13));
    // The server has had the overtaking frame by the time that it answers this.
    one.get("");
    one.post("/frame/1/2/5125", &picture(12));
    assert_eq!(other.answer().unwrap().status, 200);
    for (width, seconds) in [(11, 0.0), (12, 0.125), (13, 0.25)] {
        let frame = served.source.frames.next().unwrap().unwrap();
        assert_eq!((frame.width(), served.source.clock.now().unwrap().start), (width, seconds));
    }
}

#[test]
fn a_missing_frame_is_not_waited_for_long_and_is_dropped_if_it_comes_late() {
    let mut served = Served::new(Timeouts { reorder: Timeouts::default().reorder, ..NEVER });
    let mut camera = served.joined();
    for number in [1, 3, 2, 3, 4] {
        assert_eq!(camera.post(&format!("/frame/1/{number}/0"), &picture(10 + number)).status, 200);
    }
    assert_eq!(served.widths(), [11, 13, 14]);
}

#[test]
fn frames_that_are_not_taken_do_not_pile_up_and_a_closed_source_pauses_the_page() {
    let mut served = Served::new(NEVER);
    let mut camera = served.joined();
    let mut post = |number: usize| camera.post(&format!("/frame/1/{number}/0"), &picture(number)).body;
    assert!((1..=40).all(|number| post(number).contains(r#""paused":false"#)));
    assert_eq!(served.widths(), (33..=40).collect::<Vec<_>>());

    served.source.frames = Box::new(std::iter::empty());
    assert!(post(41).contains(r#""paused":true"#));
    served.source = Source::open_at(&Address::Browser(served.browser.clone()), 0).unwrap();
    (42..=47).for_each(|number| _ = post(number));
    assert_eq!(served.widths(), [46, 47]);
}

#[test]
fn a_bad_or_enormous_picture_is_only_a_damaged_frame() {
    let mut served = Served::new(NEVER);
    let (mut camera, whole, mut enormous) = (served.joined(), picture(64), picture(64));
    let size = enormous.windows(2).position(|marker| marker == [0xFF, 0xC0]).unwrap() + 5;
    enormous[size..size + 4].copy_from_slice(&[0x20, 0, 0x20, 0]);
    let bad = [(&b"<svg/>"[..], "not a JPEG"), (&[], "not a JPEG"), (&whole[..whole.len() - 2], "cut off")];
    for (number, (bytes, cause)) in bad.into_iter().chain([(&enormous[..], "limit of 17 megapixels")]).enumerate() {
        camera.post(&format!("/frame/1/{number}/0"), bytes);
        let fault = served.source.frames.next().unwrap().unwrap_err();
        assert!(matches!(&fault, Fault::Damaged(error) if error.to_string().contains(cause)), "{fault:?}");
    }
    camera.post("/frame/1/4/0", &whole);
    assert_eq!(served.widths(), [64]);
}

#[test]
fn oversized_bodies_and_headers_are_refused() {
    let mut served = Served::new(NEVER);
    // A stated length is refused before any of the body has come.
    for (route, length) in [("/frame/1/1/0", (8 << 20) + 1), ("/join/1", 1025)] {
        let stated = format!("Content-Length: {length}");
        assert_eq!(served.joined().begin("POST", route, &stated).answer().unwrap().status, 413);
    }
    // Neither of these requests ever ends. A server that hangs up on unread data may lose its own answer.
    let mut endless = served.joined();
    endless.begin("POST", "/frame/1/1/0", "Transfer-Encoding: chunked");
    (0..9).for_each(|_| _ = endless.write("100000\r\n").write(vec![0; 1 << 20]).write("\r\n"));
    assert!(endless.answer().is_none_or(|answer| answer.status == 413));
    let mut endless = served.client();
    endless.write("GET / HTTP/1.1\r\nCookie: ").write([b'x'; 33 << 10]);
    assert!(endless.answer().is_none_or(|answer| answer.status == 431));

    served.joined().post("/frame/1/1/0", &picture(11));
    assert_eq!(served.widths(), [11]);
}

/// Connections that have stopped before a request, in its headers and in its body.
fn stalled(served: &Served) -> [Client; 3] {
    let mut clients = [(); 3].map(|()| served.client());
    clients[1].write("GET / HTTP/1.1\r\nHo");
    clients[2].begin("POST", "/join/1", "Content-Length: 100").write("half");
    clients
}

#[test]
fn a_slow_request_stalls_no_other_and_is_cut_off() {
    let mut served = Served::new(NEVER);
    let _stalled = stalled(&served);
    served.joined().post("/frame/1/1/0", &picture(11));
    assert_eq!(served.widths(), [11]);

    let served = Served::new(Timeouts { request: Duration::from_millis(200), ..NEVER });
    assert!(stalled(&served).iter_mut().all(|client| client.answer().is_none()));
    // Progress within a request does not extend its time.
    let mut trickle = TcpStream::connect(host(served.url())).unwrap();
    eventually("it is cut off", || trickle.write_all(b"G").is_err());
}

#[test]
fn connections_are_limited_and_strangers_give_way_to_the_camera() {
    let mut served = Served::new(NEVER);
    let mut camera = served.joined();
    let mut strangers: Vec<Client> = (0..40).map(|_| served.client()).collect();
    assert!(strangers[..9].iter_mut().all(|oldest| oldest.answer().is_none()));
    camera.post("/frame/1/1/0", &picture(11));
    assert_eq!(served.widths(), [11]);

    let _with_the_key: Vec<Client> = (1..32).map(|_| served.joined()).collect();
    assert!(strangers.iter_mut().all(|stranger| stranger.answer().is_none()));
    assert!(served.client().answer().is_none(), "a 33rd connection is kept");
    assert_eq!(camera.post("/frame/1/2/0", &picture(12)).status, 200);
}

#[test]
fn the_port_and_its_connections_close_with_the_server() {
    let served = Served::new(NEVER);
    let (mut camera, url) = (served.joined(), served.url().to_string());
    drop(served.server);
    assert!(camera.answer().is_none());
    assert!(is_closed(&url));
    assert!(Source::open(&Address::Browser(served.browser)).is_err());
}
