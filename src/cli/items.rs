//! Splits the sources into **items**. An item is what is read together: a picture, a page, or a film.
//!
//! This runs on its own thread, so that the next picture is decoded while the current one is read.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::bursts;
use crate::continuity::{self, FolderKind};
use crate::error::{Error, Result};
use crate::picture::Frame;
use crate::reader::Reader;
use crate::scene::WINDOW_FRAMES;
use crate::source::{Address, Clock, Fault, Source, folder};
use crate::timing::{Stage, timed};

/// What a folder's pictures, or a document's pages, are to each other.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Grouping {
    /// Each is read alone
    Photographs,
    /// They are consecutive frames of one film
    Frames,
}

/// A source, and what it is called in the results.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub address: Address,
}

impl Input {
    pub fn typed(argument: &OsStr) -> Self {
        let address = Address::parse(argument);
        // A URL may hold a password, which the address does not show.
        let is_url = matches!(address, Address::Http(_) | Address::Stream(_));
        Self { name: if is_url { address.to_string() } else { argument.to_string_lossy().into() }, address }
    }

    pub fn file(path: &Path) -> Self {
        Self { name: path.to_string_lossy().into(), address: Address::Path(path.into()) }
    }
}

#[derive(Clone)]
pub struct WorkItem {
    /// The index of the input that it comes from.
    pub index: usize,
    /// That input, or one file of a folder.
    pub input: Input,
    pub page: Option<usize>,
    /// Its index among the pages or files, and their number, if there are several.
    pub progress: Option<(usize, usize)>,
    /// The number of pixels in its first frame.
    pub pixels: usize,
    pub frames: Receiver<TimedFrame>,
}

/// The number of pixels decoded ahead, which keeps one core busy while a window is read on another.
const PIXELS_AHEAD: usize = 10_000_000;

/// A frame or its failure, and the seconds during which a video shows it.
pub type TimedFrame = (Result<Frame, Fault>, Option<Range<f64>>);

/// The receiver of the items has gone.
pub struct Stop;

pub struct Supplier<'a> {
    pub reader: &'a Reader,
    /// Inferred from the pictures if it is `None`.
    pub grouping: Option<Grouping>,
    /// The number of frames to fuse, if the user has chosen one.
    pub window: Option<usize>,
    pub items: Sender<WorkItem>,
}

/// What is known of an item before its frames are decoded.
#[derive(Clone, Copy)]
struct ItemHeader<'a> {
    index: usize,
    input: &'a Input,
    page: Option<usize>,
    progress: Option<(usize, usize)>,
}

impl Supplier<'_> {
    pub fn supply(self, inputs: &[Input]) -> Result<(), Stop> {
        for (index, input) in inputs.iter().enumerate() {
            let header = ItemHeader { index, input, page: None, progress: Some((index, inputs.len())) };
            match &input.address {
                Address::Path(path) if path.is_dir() => match folder::files(path) {
                    Ok(files) => self.folder(header, files),
                    Err(error) => self.failure(header, error),
                },
                _ => self.source(header),
            }?;
        }
        Ok(())
    }

    fn folder(&self, header: ItemHeader, files: Vec<PathBuf>) -> Result<(), Stop> {
        let (documents, pictures) = folder::documents_and_pictures(&files);
        // A window's length implies that the pictures are frames.
        let is_film = self.grouping.map(|grouping| grouping == Grouping::Frames).or(self.window.map(|_| true));
        let FolderKind { is_film, opening } = continuity::judge(&pictures, is_film, self.reader);
        if is_film {
            let rest = folder::frames(pictures.into_iter().skip(opening.len()));
            let frames = opening.into_iter().map(|frame| frame.map_err(Fault::Damaged)).chain(rest);
            self.send(header, frames, &Clock::default())?;
            return self.files(header, &documents, Vec::new());
        }
        self.files(header, &files, pictures.into_iter().zip(opening).collect())
    }

    /// Sends each file as its own item. The first frames of some have been `decoded` already.
    fn files(
        &self,
        header: ItemHeader,
        files: &[PathBuf],
        mut decoded: Vec<(PathBuf, Result<Frame>)>,
    ) -> Result<(), Stop> {
        // A GIF may be animated, so its first frame is not enough.
        decoded.retain(|(path, _)| !folder::ends_in(path, &["gif"]));
        for (done, path) in files.iter().enumerate() {
            let header = ItemHeader { input: &Input::file(path), progress: Some((done, files.len())), ..header };
            match decoded.iter().position(|(known, _)| known == path) {
                Some(at) => self.send(header, [decoded.remove(at).1.map_err(Fault::Lost)], &Clock::default()),
                None => self.source(header),
            }?;
        }
        Ok(())
    }

    fn source(&self, header: ItemHeader) -> Result<(), Stop> {
        let address = &header.input.address;
        let Source { mut frames, is_paged, length, clock, .. } = match timed(Stage::Decode, || bursts::open(address)) {
            Ok(source) => source,
            Err(error) => return self.failure(header, error),
        };
        if !is_paged || self.grouping == Some(Grouping::Frames) {
            // A source that never ends is read for one window.
            let wanted = if address.is_endless() { self.window.unwrap_or(WINDOW_FRAMES) } else { usize::MAX };
            return self.send(header, frames.take(wanted), &clock);
        }
        for (done, page) in std::iter::from_fn(|| timed(Stage::Decode, || frames.next())).enumerate() {
            let header = ItemHeader { page: Some(done + 1), progress: length.map(|count| (done, count)), ..header };
            self.send(header, [page], &clock)?;
        }
        Ok(())
    }

    fn failure(&self, header: ItemHeader, error: Error) -> Result<(), Stop> {
        self.send(header, [Err(Fault::Lost(error))], &Clock::default())
    }

    fn send(
        &self,
        ItemHeader { index, input, page, progress }: ItemHeader,
        frames: impl IntoIterator<Item = Result<Frame, Fault>>,
        clock: &Clock,
    ) -> Result<(), Stop> {
        let mut frames = frames.into_iter().fuse();
        let first = timed(Stage::Decode, || frames.next());
        let pixels = first.iter().flatten().map(|frame| frame.width() * frame.height()).sum::<usize>();
        let (sender, receiver) = bounded((PIXELS_AHEAD / pixels.max(1)).clamp(1, WINDOW_FRAMES));
        let progress = progress.filter(|&(_, count)| count > 1);
        let mut item = Some(WorkItem { index, input: input.clone(), page, progress, pixels, frames: receiver });
        let mut hand_over = || item.take().map_or(Ok(()), |item| self.items.send(item).map_err(|_| Stop));
        for frame in first.into_iter().chain(std::iter::from_fn(|| timed(Stage::Decode, || frames.next()))) {
            let is_last = matches!(frame, Err(Fault::Lost(_)));
            let is_wanted = sender.send((frame, clock.now())).is_ok();
            // Hand the item over only once its first frame is decoded, so that this work is done ahead.
            hand_over()?;
            if is_last || !is_wanted {
                break;
            }
        }
        hand_over()
    }
}
