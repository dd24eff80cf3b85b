//! Packs: opening, reading, downloading and choosing, with a toy pack and servers on the loopback address.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;

use blurread::lab::pack::{Choice, Hub, Listing, Picture, Pinned, Store, Symbol, detector, recognizer};
use blurread::lab::{Affine, Font, Frame, Plane, Point, Rect};
use blurread::{Error, Pack, Reader};
use sha2::{Digest, Sha256};

use crate::kit::{Page, Run, Scratch, blurread, photo, read, text_in};
use crate::toy_pack;

/// The catalogue's pack.
const SMALL: &str = "ppocr-v6-small";

fn toy() -> Pack {
    Pack::open(toy_pack::write(&Scratch::new(), "toy")).unwrap()
}

/// A straight picture of a line, `scale` times the usual size.
fn line(text: &str, scale: usize) -> Picture {
    let mut paper = Plane::filled((42 * text.chars().count() + 8) * scale, 48 * scale, 0.9);
    toy_pack::print(&mut paper, text, (8 * scale, 12 * scale), 24 * scale);
    Picture::Grey(paper)
}

/// A picture of what lies within four corners, as high as the recogniser takes it.
fn cut([start, end, _, below]: [Point; 4], frame: &Frame) -> Picture {
    let down = (below - start) * (1.0 / 48.0);
    let width = ((end - start).length() / down.length()).round();
    let source = Affine { across: (end - start) * (1.0 / width), down, origin: start };
    Picture::of(frame, source, (width as usize, 48))
}

fn text(symbols: &[Symbol]) -> String {
    symbols.iter().map(|symbol| symbol.character).collect()
}

fn read_line(pack: &Pack, line: Picture) -> Vec<Symbol> {
    recognizer(pack).read(&[line], |_| true).unwrap().remove(0).symbols
}

#[test]
fn characters_come_with_their_probabilities_columns_and_rivals() {
    let pack = toy();
    for scale in [1, 3] {
        let symbols = read_line(&pack, line("三一一 二", scale));
        assert_eq!(text(&symbols), "三一一 二");
        for (place, rival) in [(0, '3'), (1, '1'), (2, '1'), (4, '2')] {
            let symbol = symbols[place];
            assert!((symbol.column / scale as f32 - (20 + 42 * place) as f32).abs() < 5.0, "{symbol:?}");
            assert!(symbol.probability > 0.9 && symbol.rival.unwrap().0 == rival, "{symbol:?}");
        }
    }
    assert!(recognizer(&pack).knows('三') && !recognizer(&pack).knows('四'));
}

#[test]
fn only_allowed_characters_are_read_and_spaces_stay() {
    let read = recognizer(&toy()).read(&[line("二 三一", 1)], |character| character.is_ascii_digit()).unwrap();
    assert_eq!(text(&read[0].symbols), "2 31");
}

#[test]
fn lines_of_any_length_are_read_whole_and_in_order() {
    let texts = ["一二三 三三二一".repeat(20), "二".into(), String::new(), "三一".repeat(19)];
    let mut lines: Vec<Picture> = texts.iter().map(|text| line(text, 1)).collect();
    lines.extend([(0, 0), (1, 1), (1, 500)].map(|(width, height)| Picture::Grey(Plane::filled(width, height, 1.0))));
    let read: Vec<String> =
        recognizer(&toy()).read(&lines, |_| true).unwrap().iter().map(|line| text(&line.symbols)).collect();
    assert_eq!(read[..4], texts);
    assert_eq!(read[4..], ["", "", ""]);
}

#[test]
fn lines_are_found_in_the_frames_own_pixels_at_any_zoom() {
    let (pack, lines) = (toy(), [("三二三二", (40, 30)), ("二三三", (120, 120))]);
    for scale in [1, 4] {
        let mut paper = Plane::filled(330 * scale, 190 * scale, 0.9);
        let ends = lines.map(|(text, (x, y))| toy_pack::print(&mut paper, text, (x * scale, y * scale), 25 * scale));
        let tinted = paper.to_bytes().values().iter().flat_map(|&grey| [grey, grey, grey / 4 * 3]).collect();
        let frame = Frame::from_rgb(paper.width(), paper.height(), tinted).unwrap();
        let found = detector(&pack).detect(&frame, 1.0 / scale as f32).unwrap();
        assert_eq!(found.len(), 2);
        for ((found, (printed, (x, y))), end) in found.iter().zip(lines).zip(ends) {
            let middle = Point::new((x * scale + end) as f32 / 2.0, (y as f32 + 12.5) * scale as f32);
            assert!((Rect::around(found.quad).centre() - middle).length() < 1.5 * scale as f32, "{found:?}");
            assert_eq!(text(&read_line(&pack, cut(found.quad, &frame))), printed);
        }
    }
}

#[test]
fn a_column_is_read_downwards_and_odd_frames_hold_nothing() {
    let (pack, mut paper) = (toy(), Plane::filled(100, 260, 0.9));
    (30..230).for_each(|y| paper.row_mut(y)[40..64].fill(0.05));
    let quad = detector(&pack).detect(&Frame::new(paper.to_bytes(), None), 1.0).unwrap()[0].quad;
    assert!(quad[1].y - quad[0].y > 190.0 && quad[0].x > quad[3].x, "{quad:?}");
    for (width, height) in [(1, 1), (1, 50_000), (50_000, 2)] {
        let frame = Frame::from_rgb(width, height, vec![230; 3 * width * height]).unwrap();
        assert_eq!(detector(&pack).detect(&frame, 1.0).unwrap(), []);
    }
}

/// A line of the toy script above one of Latin print.
fn mixed_page() -> Page {
    let mut page = Page::new(400, 200);
    toy_pack::print(&mut page.0, "三二三二三", (40, 30), 25);
    page.print("Keep this side up", (40.0, 160.0), 12.0);
    page
}

#[test]
fn a_pack_adds_the_lines_that_only_it_can_read_and_spoils_no_other() {
    let (scratch, picture) = (Scratch::new(), mixed_page().photo());
    let pack = toy_pack::write(&scratch, "toy");
    assert_eq!(text_in(&picture, &["--pack", pack.to_str().unwrap()]), "三二三二三\nKeep this side up");
    assert!(!text_in(&picture, &["--pack", "none"]).contains('三'));
}

#[test]
fn a_script_that_runs_leftwards_comes_in_the_order_in_which_it_is_read() {
    let (scratch, mut page) = (Scratch::new(), Page::new(400, 200));
    toy_pack::print(&mut page.0, "三三二三二", (40, 30), 25);
    let picture = scratch.picture("sign.png", &page.print("Keep this side up", (40.0, 160.0), 12.0).photo());
    scratch.file("arabic/det.onnx", toy_pack::detector());
    scratch.file("arabic/rec.onnx", toy_pack::recognizer(48, Some("\u{627}\n\u{628}\n\u{62A}\n1\n2\n3")));
    let json = read(picture, &["--json", "--pack", scratch.path("arabic").to_str().unwrap()]).json();
    assert_eq!(json["text"], "\u{628}\u{62A}\u{628}\u{62A}\u{62A}\nKeep this side up");

    let line = &json["lines"][0];
    let x = |part: &serde_json::Value, corner: usize| part["quad"][corner][0].as_f64().unwrap();
    assert!(x(&line["characters"][0], 0) > 180.0 && x(&line["characters"][4], 1) < 100.0, "{line}");
    assert!([line, &line["words"][0]].iter().all(|part| x(part, 0) < 55.0 && x(part, 1) > 225.0), "{line}");
}

#[test]
#[ignore = "needs the font WenQuanYi Zen Hei"]
fn print_in_another_script_brings_the_hint_of_a_pack() {
    let (scratch, mut page) = (Scratch::new(), Page::new(480, 200));
    for (line, y) in [("模糊的文字也可以认出来", 80.0), ("请把相机对准说明书", 130.0)] {
        let place = Affine::shift(Point::new(40.0, y)) * Affine::scale(22.0);
        Font::open("WenQuanYi Zen Hei".as_ref()).unwrap().set(line, 0.0).paint(&mut page.0, place, 0.05);
    }
    let run = read(scratch.picture("notice.png", &page.photo()), &[]);
    assert!(run.status == 1 && run.messages.contains("a pack would read"), "{}{}", run.out, run.messages);
    assert_eq!(read(scratch.picture("latin.png", &photo("Keep this side up")), &[]).messages, "");
}

#[test]
fn a_packs_characters_have_boxes_and_confidences() {
    let picture = mixed_page().photo().into_luma8();
    let frame = Frame::from_grey(picture.width() as usize, picture.height() as usize, picture.into_raw()).unwrap();
    let reading = Reader::new().with_pack(toy()).read(&[frame]);
    assert_eq!(reading.lines[0].text, "三二三二三");
    for (place, character) in reading.lines[0].characters.iter().enumerate() {
        let middle = Point::new(52.0 + 43.75 * place as f32, 42.0);
        assert!(
            (Rect::around(character.quad).centre() - middle).length() < 12.0 && character.confidence > 0.8,
            "{character:?}"
        );
    }
}

#[test]
fn a_pack_opens_in_each_layout_that_pp_ocr_comes_in() {
    let (scratch, alphabet) = (Scratch::new(), toy_pack::ALPHABET.map(String::from).join("\n"));
    scratch.file("records/v6_det.onnx", toy_pack::detector());
    scratch.file("records/._v6_det.onnx", "left by macOS");
    scratch.file("records/v6_rec.onnx", toy_pack::recognizer(48, Some(&alphabet)));
    scratch.file("old/det/model.ONNX", toy_pack::detector());
    scratch.file("old/rec/model.onnx", toy_pack::recognizer(32, None));
    scratch.file("old/rec/en_dict.txt", "a\nb\n");
    scratch.file("old/rec/ppocr_keys.txt", format!("\u{feff}{}\r\n", alphabet.replace('\n', "\r\n")));
    for name in ["records", "old"] {
        assert_eq!(text(&read_line(&Pack::open(scratch.path(name)).unwrap(), line("一三二", 1))), "一三二");
    }
}

#[test]
fn a_folder_that_is_no_pack_is_refused_with_the_cause() {
    let (detector, recognizer) = (toy_pack::detector(), toy_pack::recognizer(48, None));
    let faults: [(&str, Option<&[u8]>, &str); 9] = [
        ("det/inference.onnx", None, "holds no detector"),
        ("rec/inference.onnx", None, "holds no recogniser"),
        ("rec/inference.yml", None, "has no alphabet"),
        ("rec/inference.yml", Some(b"character_dict:\n- a\n- b\n"), "has 2 characters, but it reads 6"),
        ("korean_rec.onnx", Some(&recognizer), "more than one recogniser"),
        ("det/inference.onnx", Some(&detector[..detector.len() / 2]), "not an ONNX network"),
        ("det/inference.onnx", Some(b"version https://git-lfs.github.com/spec/v1\n"), "not an ONNX network"),
        ("det/inference.onnx", Some(&recognizer), "does not run as PP-OCR's"),
        ("rec/inference.onnx", Some(&detector), "does not run as PP-OCR's"),
    ];
    for (file, contents, cause) in faults {
        let scratch = Scratch::new();
        let folder = toy_pack::write(&scratch, "mine");
        let path = folder.join(file);
        contents.map_or_else(|| std::fs::remove_file(&path), |bytes| std::fs::write(&path, bytes)).unwrap();
        let message = Pack::open(&folder).unwrap_err().to_string();
        assert!(message.starts_with(folder.to_str().unwrap()) && message.contains(cause), "{message}");
    }
}

/// Answers each request, given the lines of its head, and returns the server's address.
fn serve(answer: impl Fn(&str, &mut TcpStream) -> std::io::Result<()> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    // A client may hang up at any time.
    std::thread::spawn(move || {
        listener.incoming().flatten().for_each(|mut to| answer(&head(&to), &mut to).unwrap_or(()))
    });
    address
}

fn head(client: &TcpStream) -> String {
    BufReader::new(client).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect()
}

fn response(status: &str, body: &[u8]) -> Vec<u8> {
    [format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len()).as_bytes(), body]
        .concat()
}

/// A hub that redirects to the toy pack's files, as the real one does. `last` makes the response for the last of them.
fn toy_hub(last: impl Fn(&[u8]) -> Vec<u8> + Send + 'static) -> Hub {
    let address = serve(move |request, client| {
        for (number, (folder, name, bytes)) in toy_pack::files().into_iter().enumerate() {
            if request.starts_with(&format!("GET /makers/{folder}/resolve/abc123/{name} ")) {
                return client.write_all(&response(&format!("302 Found\r\nLocation: /blob/{number}"), b""));
            } else if request.starts_with(&format!("GET /blob/{number} ")) {
                return client.write_all(&if number == 2 { last(&bytes) } else { response("200 OK", &bytes) });
            }
        }
        client.write_all(&response("404 Not Found", b""))
    });
    Hub::with_variables(|name| (name == "HF_ENDPOINT").then(|| format!("{address}/"))).unwrap()
}

fn sound(bytes: &[u8]) -> Vec<u8> {
    response("200 OK", bytes)
}

/// An empty store whose catalogue lists the toy pack.
fn toy_store(scratch: &Scratch) -> Store {
    let files = toy_pack::files().map(|(folder, name, bytes)| Pinned {
        repository: format!("makers/{folder}").leak(),
        revision: "abc123",
        name,
        folder,
        bytes: bytes.len() as u64,
        sha256: format!("{:x}", Sha256::digest(bytes)).leak(),
    });
    let listing = Listing { name: "toy", description: "Strokes", licence: "MIT", files: Vec::from(files).leak() };
    Store { folder: Some(scratch.path("packs")), catalogue: vec![listing].leak() }
}

fn install(store: &Store, hub: &Hub) -> Result<(), Error> {
    store.install(&store.catalogue[0], hub, |_| ControlFlow::Continue(()))
}

/// How many things a folder holds, hidden or not.
fn entries(folder: &Path) -> usize {
    std::fs::read_dir(folder).map_or(0, Iterator::count)
}

#[test]
fn a_download_reports_its_progress_and_replaces_a_damaged_pack() {
    let (scratch, mut heard) = (Scratch::new(), Vec::new());
    let store = toy_store(&scratch);
    scratch.file("packs/toy/old_det.onnx", "damaged");
    let report = |bytes| {
        heard.push(bytes);
        ControlFlow::Continue(())
    };
    store.install(&store.catalogue[0], &toy_hub(sound), report).unwrap();
    assert!(heard.is_sorted() && heard[0] == 0 && heard.last() == Some(&store.catalogue[0].bytes()), "{heard:?}");
    let pack = store.open(&store.usual_choice()).unwrap().unwrap();
    assert_eq!((text(&read_line(&pack, line("二", 1))), entries(&scratch.path("packs"))), ("二".into(), 1));
}

#[test]
fn a_failed_download_gives_the_cause_and_leaves_nothing() {
    type Answer = fn(&[u8]) -> Vec<u8>;
    let faults: [(Answer, &str); 7] = [
        (|_| response("403 Forbidden", b"no"), "refused it (403)"),
        (|_| response("404 Not Found", b""), "does not have it (404)"),
        (|_| response("503 Busy", b""), "try later"),
        (|bytes| sound(bytes).split_last().unwrap().1.into(), "connection was cut"),
        (|bytes| sound(&bytes[1..]), "bytes came"),
        (|bytes| sound(&bytes.repeat(2)), "longer than"),
        (|bytes| sound(&bytes.to_ascii_uppercase()), "SHA-256"),
    ];
    for (answer, cause) in faults {
        let scratch = Scratch::new();
        let message = install(&toy_store(&scratch), &toy_hub(answer)).unwrap_err().to_string();
        assert!(message.starts_with("makers/rec/inference.yml from 127.0.0.1") && message.contains(cause), "{message}");
        assert_eq!(entries(&scratch.path("packs")), 0);
    }
}

#[test]
fn a_download_waits_for_a_busy_server_and_goes_on_from_each_cut() {
    let (scratch, (note, asked)) = (Scratch::new(), std::sync::mpsc::channel());
    let (bytes, attempts) = (toy_pack::files()[0].2.clone(), std::cell::Cell::new(0));
    let (length, expected) = (bytes.len(), bytes.clone());
    let address = serve(move |request, client| {
        if !request.starts_with("GET /blob ") {
            return client.write_all(&response("302 Found\r\nLocation: /blob", b""));
        }
        let range = request.to_lowercase().split_once("range: bytes=").map(|(_, rest)| rest.to_owned());
        let start: usize = range.map_or(0, |range| range.split_once('-').unwrap().0.parse().unwrap());
        note.send(start).unwrap();
        let partial = format!("206 Partial Content\r\nContent-Range: bytes {start}-{}/{length}", length - 1);
        let cut = |answer: Vec<u8>, kept: usize| answer[..answer.len() - length + kept].to_vec();
        client.write_all(&match attempts.replace(attempts.get() + 1) {
            0 => response("429 Too Many Requests\r\nRetry-After: 1", b""),
            1 => cut(sound(&bytes), 10),
            // A server may ignore the range.
            2 => cut(sound(&bytes), 20),
            3 => cut(response(&partial, &bytes[start..]), 30),
            _ => response(&partial, &bytes[start..]),
        })
    });
    let hub = Hub::with_variables(|name| (name == "HF_ENDPOINT").then(|| address.clone())).unwrap();
    let file = &toy_store(&scratch).catalogue[0].files[0];
    assert_eq!(hub.fetch(file, |_| ControlFlow::Continue(())).unwrap(), expected);
    assert_eq!(Vec::from_iter(asked.try_iter()), [0, 0, 10, 20, 30]);
}

#[test]
fn a_download_that_is_cancelled_or_cannot_be_kept_leaves_nothing() {
    let (scratch, hub) = (Scratch::new(), toy_hub(sound));
    let store = toy_store(&scratch);
    let listing = store.catalogue[0];
    for limit in [1, listing.bytes()] {
        let report = |bytes| if bytes < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        assert!(store.install(&listing, &hub, report).unwrap_err().to_string().contains("cancelled"));
    }
    let no_alphabet = Store { catalogue: vec![Listing { files: &listing.files[..2], ..listing }].leak(), ..store };
    assert!(install(&no_alphabet, &hub).unwrap_err().to_string().contains("no alphabet"));
    assert_eq!(entries(&scratch.path("packs")), 0);
    let on_a_file = Store { folder: Some(scratch.file("taken", "")), ..no_alphabet };
    assert!(install(&on_a_file, &hub).unwrap_err().to_string().contains("taken: "));
}

/// The binary with a store of its own, and with no way to the real hub.
fn command(scratch: &Scratch, arguments: &[&str]) -> Command {
    let mut command = blurread();
    for name in ["hf_endpoint", "http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.env("BLURREAD_PACKS", scratch.path("packs")).env("HF_ENDPOINT", "nowhere");
    command.current_dir(scratch.path("")).args(arguments);
    command
}

#[test]
fn get_asks_for_the_pinned_revision_and_names_no_password() {
    let scratch = Scratch::new();
    let hub = serve(|request, client| {
        let pinned = "GET /PaddlePaddle/PP-OCRv6_small_det_onnx/resolve/28fe5895c24fd108c19eb3e8479f4ab385fbfc62/";
        client.write_all(&response(if request.starts_with(pinned) { "403 Forbidden" } else { "404 Not Found" }, b""))
    });
    let run =
        Run::of(command(&scratch, &["packs", "get", SMALL]).env("HF_ENDPOINT", hub.replace("//", "//me:secret@")));
    run.assert_refused(&["inference.onnx from 127.0.0.1", "refused it (403)"]);
    assert!(!run.messages.contains("secret") && entries(&scratch.path("packs")) == 0);
    Run::of(&mut command(&scratch, &["packs", "get", "large"])).assert_refused(&["large", SMALL]);

    // The near end of a connection holds a port on which nothing listens.
    let held = TcpStream::connect(hub.trim_start_matches("http://")).unwrap();
    let closed = format!("http://{}", held.local_addr().unwrap());
    Run::of(command(&scratch, &["packs", "get", SMALL]).env("HF_ENDPOINT", closed))
        .assert_refused(&["cannot be reached"]);
}

#[test]
fn get_goes_through_the_proxy_unless_the_host_is_exempt() {
    let (scratch, hub) = (Scratch::new(), serve(|_, client| client.write_all(&response("404 Not Found", b""))));
    let proxy = serve(|request, client| {
        // The password is `p@ss`.
        if request.starts_with("CONNECT 127.0.0.1:") && request.contains("Basic bWU6cEBzcw==") {
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            head(client);
        }
        client.write_all(&response("418 Proxied", b""))
    });
    let mut get = command(&scratch, &["packs", "get", SMALL]);
    get.env("HF_ENDPOINT", hub).env("http_proxy", proxy.replace("//", "//me:p%40ss@"));
    Run::of(&mut get).assert_refused(&["through the proxy 127.0.0.1", "refused it (418)"]);
    Run::of(get.env("no_proxy", "127.0.0.1")).assert_refused(&["(404)"]);
}

#[test]
fn packs_are_listed_and_removed() {
    let scratch = Scratch::new();
    let run = |arguments: &[&str]| Run::of(&mut command(&scratch, arguments));
    let listed = run(&["packs", "--json"]).json();
    assert!(listed["name"] == SMALL && listed["installed"] == false && listed["licence"] == "Apache-2.0", "{listed}");
    assert!(run(&["packs"]).out.contains("32 MB") && !scratch.path("packs").exists());

    let [small, _] = [SMALL, "korean"].map(|name| toy_pack::write(&scratch, &format!("packs/{name}")));
    let listed = run(&["packs"]).out;
    assert!(
        listed.contains(&format!("{SMALL}, and used by default")) && listed.contains("korean: installed"),
        "{listed}"
    );
    assert!(run(&["packs", "get", SMALL]).out.contains("already installed"));
    for name in ["..", ".", "", "korean/det", small.to_str().unwrap()] {
        run(&["packs", "remove", name]).assert_refused(&["no pack of this name"]);
    }
    assert_eq!((run(&["packs", "remove", SMALL]).status, entries(&scratch.path("packs"))), (0, 1));
    run(&["packs", "remove", SMALL]).assert_refused(&["not installed"]);
}

#[test]
fn an_argument_means_none_then_an_installed_pack_then_a_folder() {
    let scratch = Scratch::new();
    let store = toy_store(&scratch);
    assert_eq!(store.usual_choice(), Choice::None);
    for name in ["packs/korean", "packs/toy", "packs/.partial-1"] {
        toy_pack::write(&scratch, name);
    }
    assert_eq!(store.installed(), ["toy", "korean"]);
    assert_eq!(
        ["none", "korean", "./korean"].map(|argument| store.choice(argument.as_ref())),
        [Choice::None, Choice::Installed("korean".into()), Choice::Folder("./korean".into())]
    );
}

#[test]
fn a_damaged_pack_stops_the_reading_only_if_it_was_asked_for() {
    let scratch = Scratch::new();
    scratch.picture("label.png", &photo("Keep dry"));
    let read = |flags: &[&str]| Run::of(command(&scratch, &["read", "label.png"]).args(flags));
    read(&["--pack", SMALL]).assert_refused(&["blurread packs get ppocr-v6-small"]);
    read(&["--pack", "typo"]).assert_refused(&["typo: there is no such folder or pack"]);
    read(&["--pack", "label.png"]).assert_refused(&["a pack is a folder"]);

    scratch.file("packs/broken/notes.txt", "");
    read(&["--pack", "broken"]).assert_refused(&["broken: it is not a pack"]);
    let (usual, none) = (read(&[]), read(&["--pack", "none"]));
    assert!(usual.out == "Keep dry" && usual.messages.contains("reading without this pack"), "{}", usual.messages);
    assert_eq!((none.out.as_str(), none.messages.as_str()), ("Keep dry", ""));
}

#[cfg(feature = "gui")]
mod panel {
    use std::path::PathBuf;
    use std::time::{Duration, Instant};

    use blurread::lab::pack::Packs;
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;

    struct State {
        packs: Packs,
        /// What the next dialog answers.
        folder: Option<PathBuf>,
        /// Each choice that was handed over, and whether a pack came with it.
        chosen: Vec<(Choice, bool)>,
    }

    struct Panel(Harness<'static, State>);

    impl Panel {
        fn new(scratch: &Scratch, hub: Hub) -> Self {
            let packs = Packs::new(toy_store(scratch), Ok(hub), Choice::None);
            let draw = |ui: &mut eframe::egui::Ui, State { packs, folder, chosen }: &mut State| {
                chosen.extend(packs.catch_up().map(|(choice, pack)| (choice, pack.is_some())));
                packs.show(ui, || folder.take());
            };
            Self(Harness::new_ui_state(draw, State { packs, folder: None, chosen: Vec::new() }))
        }

        fn shows(&self, text: &str) -> bool {
            self.0.query_all_by_label_contains(text).next().is_some()
        }

        fn click(&mut self, label: &str) {
            self.0.get_by_label(label).click_accesskit();
            self.0.run_steps(3);
        }

        /// Waits until nothing is being opened, and returns what was chosen meanwhile.
        fn settle(&mut self) -> Vec<(Choice, bool)> {
            let began = Instant::now();
            while self.shows("Opening") || self.shows("Downloading") {
                assert!(began.elapsed() < Duration::from_secs(60), "{:?}", self.0.root());
                std::thread::sleep(Duration::from_millis(10));
                self.0.step();
            }
            std::mem::take(&mut self.0.state_mut().chosen)
        }
    }

    #[test]
    fn a_pack_is_downloaded_chosen_and_removed() {
        let scratch = Scratch::new();
        let mut panel = Panel::new(&scratch, toy_hub(sound));
        let toy = (Choice::Installed("toy".into()), true);
        for (label, chosen) in [("Download toy", &toy), ("No pack", &(Choice::None, false)), ("toy", &toy)] {
            panel.click(label);
            assert_eq!(panel.settle(), std::slice::from_ref(chosen));
        }
        panel.click("Remove");
        panel.click("Delete toy from this computer");
        assert_eq!(panel.settle(), [(Choice::None, false)]);
        assert!(panel.shows("Download toy") && entries(&scratch.path("packs")) == 0);
    }

    #[test]
    fn a_folder_is_chosen_only_if_it_is_a_pack() {
        let scratch = Scratch::new();
        let mut panel = Panel::new(&scratch, toy_hub(sound));
        let mut choose = |folder: PathBuf| {
            panel.0.state_mut().folder = Some(folder);
            panel.click("Use a pack's folder…");
            (panel.settle(), panel.shows("it is not a pack"))
        };
        assert_eq!(choose(scratch.path("")), (vec![], true));
        let mine = toy_pack::write(&scratch, "mine");
        assert_eq!(choose(mine.clone()), (vec![(Choice::Folder(mine), true)], false));
    }

    #[test]
    fn a_stalled_download_is_cancelled_at_once() {
        let (scratch, (_release, held)) = (Scratch::new(), std::sync::mpsc::channel::<()>());
        let mut panel = Panel::new(&scratch, toy_hub(move |_| held.recv().map_or(Vec::new(), |()| Vec::new())));
        panel.click("Download toy");
        assert!(panel.shows("Progress of the download"));
        panel.click("Cancel");
        assert!(!panel.shows("Downloading") && panel.settle().is_empty() && panel.shows("Download toy"));
    }
}
