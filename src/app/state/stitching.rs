//! The thread that stitches and saves the window's sweep, so that neither drawing nor reading waits for it.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::snapshot::Snapshot;
use crate::error::{About, Result};
use crate::optics::Psf;
use crate::output::{SearchablePdf, save_png};
use crate::picture::{Affine, Frame, Point, Rect};
use crate::reader::Reader;
use crate::reading::Line;
use crate::storage::copy_whole;
use crate::sweep::{Page, Posed, ReadPicture, Sweep};
use crate::workers::in_background;

/// The longer side of the preview, in pixels.
const PREVIEW_SIDE: usize = 1400;

/// After this long without a frame, the frames that are waiting for a full part are stitched.
const PAUSE: Duration = Duration::from_millis(500);

/// The two greys of the chequers that mark what has not been seen, and their side in the preview's pixels.
const MISSING: [u8; 2] = [70, 110];
const CHEQUER: usize = 12;

#[derive(Clone, Copy)]
pub enum Format {
    Pdf,
    Png,
}

impl Format {
    pub fn usual_name(self) -> &'static str {
        match self {
            Self::Pdf => "sweep.pdf",
            Self::Png => "sweep.png",
        }
    }
}

pub enum StitchCommand {
    Add(Snapshot, Psf),
    Clear,
    Save(PathBuf, Format, Reader),
}

pub enum StitchEvent {
    Preview(Option<Preview>),
    Saved(Result<String>),
}

/// The page that is being stitched.
pub struct Preview {
    pub picture: Frame,
    pub from_plane: Affine,
    /// From 1.
    pub page: usize,
}

/// A sweep in progress. It starts at the first frame with text.
struct Stitching {
    sweep: Sweep,
    /// The first reading of each row in the present shot, which levels the pages and says where to cut them.
    rows: Vec<Line>,
    /// The shot and the number of the latest frame.
    latest: (usize, usize),
}

/// Carries out commands until their sender is dropped.
pub fn run(commands: &Receiver<StitchCommand>, announce: &(dyn Fn(StitchEvent) + Sync)) {
    let (mut stitching, mut has_waiting_frames) = (None::<Stitching>, false);
    loop {
        let command = match commands.recv_timeout(PAUSE) {
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) if !has_waiting_frames => continue,
            command => command.ok(),
        };
        has_waiting_frames = matches!(command, Some(StitchCommand::Add(..)));
        in_background(|| {
            match command {
                Some(StitchCommand::Add(snapshot, psf)) if !add(&mut stitching, &snapshot, &psf) => return,
                Some(StitchCommand::Add(..)) => {}
                Some(StitchCommand::Clear) => stitching = None,
                Some(StitchCommand::Save(path, format, reader)) => {
                    announce(StitchEvent::Saved(save(stitching.as_mut(), &path, format, &reader)));
                }
                None => stitching.iter_mut().for_each(|it| it.sweep.flush()),
            }
            announce(StitchEvent::Preview(stitching.as_ref().and_then(|it| preview(&it.sweep))));
        });
    }
}

/// Adds a frame, and returns whether the preview has changed. Each shot is stitched from its first frame with text.
fn add(stitching: &mut Option<Stitching>, snapshot: &Snapshot, psf: &Psf) -> bool {
    let (Some(Posed { view, shot, corner }), lines) = (snapshot.posed(), &snapshot.reading().lines) else {
        return false;
    };
    let (before, now) = (stitching.as_ref().map(|it| it.latest), (*shot, view.number));
    let is_new_shot = before.is_none_or(|before| before.0 != now.0 || before.1 > now.1);
    if is_new_shot && lines.is_empty() {
        return false;
    }
    let Stitching { sweep, rows, latest } =
        stitching.get_or_insert_with(|| Stitching { sweep: Sweep::new(psf.clone()), rows: Vec::new(), latest: now });
    rows.retain(|_| !is_new_shot);
    for line in lines.iter().map(|line| line.moved(view.pose.inverse() * Affine::shift(-*corner))) {
        if !rows.iter().any(|row| Rect::around(row.quad).contains(Point::mean(line.quad))) {
            rows.push(line);
        }
    }
    *latest = now;
    // A frame is reported again when its text changes.
    before != Some(now) && sweep.add(view.clone(), *shot)
}

fn preview(sweep: &Sweep) -> Option<Preview> {
    let (pixels, from_first_plane) = sweep.latest()?.preview(PREVIEW_SIDE);
    let colour = |(x, y): (usize, usize)| match pixels[(x, y)] {
        [red, green, blue, u8::MAX] => [red, green, blue],
        _ => [MISSING[(x / CHEQUER + y / CHEQUER) % 2]; 3],
    };
    let places = (0..pixels.height()).flat_map(|y| (0..pixels.width()).map(move |x| (x, y)));
    let picture = Frame::from_rgb(pixels.width(), pixels.height(), places.flat_map(colour).collect());
    let from_plane = from_first_plane * sweep.to_present_plane().inverse();
    Some(Preview { picture: picture.ok()?, from_plane, page: sweep.full_pages() + 1 })
}

/// A PDF's text is read afresh from the finished pictures, where no row is cut by the edge of a frame.
fn save(stitching: Option<&mut Stitching>, path: &Path, format: Format, reader: &Reader) -> Result<String> {
    let (mut pdf, mut spool) = (SearchablePdf::new(), tempfile::tempfile().about(path)?);
    let (mut pages, mut outcome) = (0, Ok(()));
    let mut write = |Page { picture, lines }| {
        pages += 1;
        match format {
            Format::Pdf => spool.write_all(&pdf.add(&picture, &lines)).about(path),
            Format::Png if pages == 1 => save_png(path, &picture),
            Format::Png => save_png(&free_name_beside(path), &picture),
        }
    };
    if let Some(Stitching { sweep, rows, .. }) = stitching {
        let read: ReadPicture = &|picture| reader.read_stitched(picture);
        let read = matches!(format, Format::Pdf).then_some(read);
        sweep.pages(rows, read, |page| outcome = outcome.clone().and_then(|()| write(page))).about(path)?;
    }
    outcome?;
    match (format, pages) {
        (_, 0) => Err("nothing has been stitched yet").about(path),
        (Format::Pdf, _) => {
            spool.write_all(&pdf.finish()).and_then(|()| spool.rewind()).about(path)?;
            copy_whole(path, spool).map(|()| format!("Saved {}", path.display()))
        }
        (Format::Png, 1) => Ok(format!("Saved {}", path.display())),
        (Format::Png, _) => Ok(format!("Saved {pages} pages, as {} and numbered files beside it", path.display())),
    }
}

/// `sweep-2.png` for `sweep.png`, or the first such name that is free.
fn free_name_beside(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut names = (2..).map(|number| path.with_file_name(format!("{stem}-{number}.png")));
    names.find(|name| !name.exists()).expect("the numbers do not end")
}
