//! A recording read from end to end: its passages, with their times.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{About, Error, ErrorKind};
use crate::fields::FieldClip;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::scene::{self, ClipReader, Inspection};
use crate::source::{Address, Clock, Fault, Source};

/// The text of a picture or a page, or that of a film from one change to the next.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// What was read.
    pub reading: Reading,
    /// The numbers of the frames that showed it, from 0. Damaged frames are not counted.
    pub frames: Range<usize>,
    /// The seconds during which it was in view, in a video.
    pub seconds: Option<Range<f64>>,
    /// From 1, in a file of several pages.
    pub page: Option<usize>,
    /// Messages about text that the file holds but that could not be drawn, and so was not read.
    pub omissions: Vec<String>,
}

/// How [`Reader::passages_with`] and [`Reader::passages_of`] read.
#[derive(Clone, Debug, Default)]
pub struct PassageOptions {
    frames: Option<NonZeroUsize>,
    stop: Arc<AtomicBool>,
}

impl PassageOptions {
    /// Reads so many frames together, instead of ten or all of a short clip. Zero means the usual.
    #[must_use]
    pub fn with_frames(self, frames: usize) -> Self {
        Self { frames: NonZeroUsize::new(frames), ..self }
    }

    /// Ends the passages before the next frame, once another thread has set `stop`. One passage may take a whole film.
    #[must_use]
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    fn film(&self, reader: &Reader) -> Film<'static> {
        Film::new(reader, self.frames.map(NonZeroUsize::get), None, false)
    }
}

/// A recording's passages of text or of field values, whichever the reader asks for, with their times in seconds.
pub struct Film<'a> {
    clip: AnyClip<'a>,
    count: usize,
    /// In a video, when each frame from number `first` on is shown, and then when the latest ends.
    times: VecDeque<f64>,
    first: usize,
}

/// A passage is a text, or with fields a set of values.
enum AnyClip<'a> {
    Text(Box<ClipReader<'a>>),
    Values(Box<FieldClip>),
}

/// A scene's passage, and its seconds.
pub type Timed = (scene::Passage, Option<Range<f64>>);

impl<'a> Film<'a> {
    /// `window` is how many frames to read together, if the user has chosen. Unless the reader has fields, `observe`
    /// sees each window that is read, and each passage of a film that is `stitched` has a picture.
    pub fn new(
        reader: &Reader,
        window: Option<usize>,
        observe: Option<&'a mut dyn FnMut(Inspection)>,
        stitched: bool,
    ) -> Self {
        let clip = if reader.fields.is_empty() {
            let clip = ClipReader::new(&reader.options, window, observe);
            AnyClip::Text(Box::new(if stitched { clip.stitched() } else { clip }))
        } else {
            AnyClip::Values(Box::new(FieldClip::new(&reader.options, &reader.fields, window)))
        };
        Self { clip, count: 0, times: VecDeque::new(), first: 0 }
    }

    /// `time` is the seconds during which a video shows the frame.
    pub fn push(&mut self, frame: &Frame, time: Option<Range<f64>>) -> Vec<Timed> {
        if let Some(Range { start, end }) = time {
            match &mut self.clip {
                AnyClip::Text(clip) => clip.set_frame_time(end - start),
                AnyClip::Values(clip) => clip.set_frame_time(end - start),
            }
            // A frame stays until the next comes.
            self.times.truncate(self.count - self.first);
            self.times.extend([start, end]);
        }
        self.count += 1;
        let passages = match &mut self.clip {
            AnyClip::Text(clip) => clip.push(frame),
            AnyClip::Values(clip) => clip.push(frame),
        };
        self.timed(passages)
    }

    /// The passages that remain. If nothing at all was found, there is one without.
    pub fn finish(&mut self) -> Vec<Timed> {
        let passages = match &mut self.clip {
            AnyClip::Text(clip) => clip.finish(),
            AnyClip::Values(clip) => clip.finish(),
        };
        self.timed(passages)
    }

    /// Whether any print has seemed to be in a script that only a pack could read.
    pub fn has_other_script(&self) -> bool {
        matches!(&self.clip, AnyClip::Text(clip) if clip.has_other_script())
    }

    /// To the millisecond. A single frame is a picture, whatever decoded it.
    fn timed(&mut self, passages: Vec<scene::Passage>) -> Vec<Timed> {
        let at = |frame: usize| self.times.get(frame.saturating_sub(self.first)).map(|it| (1e3 * it).round() / 1e3);
        let seconds = |frames: &Range<usize>| (self.count > 1).then_some(at(frames.start)?..at(frames.end)?);
        let with_seconds = |passage: scene::Passage| {
            let seconds = seconds(&passage.frames);
            (passage, seconds)
        };
        let timed: Vec<Timed> = passages.into_iter().map(with_seconds).collect();
        // No later passage begins before this one.
        let done = timed.last().map_or(0, |(last, _)| last.frames.start.saturating_sub(self.first));
        self.first += self.times.drain(..done.min(self.times.len())).len();
        timed
    }
}

/// The state of [`Reader::passages`].
struct Passages<F> {
    reader: Reader,
    options: PassageOptions,
    /// What errors call the source.
    name: PathBuf,
    /// `None` once they have ended.
    frames: Option<F>,
    clock: Clock,
    /// How many have come, if the frames are pages.
    pages: Option<usize>,
    film: Film<'static>,
    omissions: Vec<String>,
    ready: VecDeque<Result<Passage, Error>>,
}

impl Reader {
    /// Reads a whole file as `blurread read` does: a picture, each page of a document, or each passage of a video or of
    /// a folder of frames. They are read as they are asked for, in memory that does not grow with the film's length.
    ///
    /// A new passage begins when the text changes or, if the reader has fields, when one of them takes a value. A damaged
    /// page or frame gives an error, and the rest follow. A video that is cut off gives its passages and then an error.
    ///
    /// ```no_run
    /// for passage in blurread::Reader::new().passages("slides.mp4")? {
    ///     let passage = passage?;
    ///     println!("{:?}: {}", passage.seconds, passage.reading.text);
    /// }
    /// # Ok::<(), blurread::Error>(())
    /// ```
    pub fn passages<P: AsRef<Path>>(
        &self,
        path: P,
    ) -> Result<impl Iterator<Item = Result<Passage, Error>> + use<P>, Error> {
        self.passages_with(path, PassageOptions::default())
    }

    /// Like [`passages`](Self::passages), with options.
    pub fn passages_with<P: AsRef<Path>>(
        &self,
        path: P,
        options: PassageOptions,
    ) -> Result<impl Iterator<Item = Result<Passage, Error>> + use<P>, Error> {
        let path = path.as_ref();
        let Source { frames, clock, is_paged, .. } =
            Source::open(&Address::Path(path.into())).map_err(|error| without_password(path, error))?;
        Ok(Passages { clock, pages: is_paged.then_some(0), ..Passages::new(self, options, path.into(), frames) })
    }

    /// The passages of a film that a program has decoded itself. They have no seconds.
    pub fn passages_of<F: IntoIterator<Item = Frame>>(
        &self,
        frames: F,
        options: PassageOptions,
    ) -> impl Iterator<Item = Result<Passage, Error>> + use<F> {
        Passages::new(self, options, "frame".into(), frames.into_iter().map(Ok))
    }
}

/// A stream's URL that is given for a path would be shown whole, password and all.
fn without_password(path: &Path, error: Error) -> Error {
    // Without one of these it holds no secret, and parsing it would list the cameras.
    let may_be_url = path.to_str().is_some_and(|text| text.contains([':', '=']));
    match may_be_url.then(|| Address::parse(path.as_os_str())) {
        Some(url @ (Address::Http(_) | Address::Stream(_))) => {
            Error::new(url, "there is no such file, and a stream must be watched instead").or_kind(ErrorKind::NotFound)
        }
        _ => error,
    }
}

impl<F: Iterator<Item = Result<Frame, Fault>>> Iterator for Passages<F> {
    type Item = Result<Passage, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            let frame = self.frames.as_mut()?.next();
            if self.options.stop.load(Ordering::Relaxed) {
                self.frames = None;
                return None;
            }
            self.pages = self.pages.map(|count| count + 1);
            let is_paged = self.pages.is_some();
            match frame {
                Some(Ok(frame)) => match self.reader.check_region(&frame).about(&self.name) {
                    Ok(()) => {
                        self.omissions.extend_from_slice(&frame.metadata().omissions);
                        let passages = self.film.push(&frame, self.clock.now());
                        self.give(passages);
                        if is_paged {
                            self.finish();
                        }
                    }
                    Err(error) if is_paged => self.ready.push_back(Err(error)),
                    Err(error) => self.end(Some(error)),
                },
                Some(Err(Fault::Damaged(error))) => self.ready.push_back(Err(error)),
                Some(Err(Fault::Lost(error))) => self.end(Some(error)),
                None => self.end(None),
            }
        }
        self.ready.pop_front()
    }
}

impl<F> Passages<F> {
    fn new(reader: &Reader, options: PassageOptions, name: PathBuf, frames: F) -> Self {
        Self {
            reader: reader.clone(),
            film: options.film(reader),
            options,
            name,
            frames: Some(frames),
            clock: Clock::default(),
            pages: None,
            omissions: Vec::new(),
            ready: VecDeque::new(),
        }
    }

    fn give(&mut self, passages: Vec<Timed>) {
        for (scene::Passage { reading, frames, .. }, seconds) in passages {
            let omissions = std::mem::take(&mut self.omissions);
            self.ready.push_back(Ok(Passage { reading, frames, seconds, page: self.pages, omissions }));
        }
    }

    /// Ends the present film or page.
    fn finish(&mut self) {
        let mut film = std::mem::replace(&mut self.film, self.options.film(&self.reader));
        if film.count > 0 {
            self.give(film.finish());
        }
    }

    fn end(&mut self, error: Option<Error>) {
        self.finish();
        self.frames = None;
        self.ready.extend(error.map(Err));
    }
}
