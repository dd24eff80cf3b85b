//! The thread that stitches and saves the window's sweep, so that neither drawing nor reading waits for it.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::snapshot::Snapshot;
use crate::error::{About, Result};
use crate::fuse::Pixel;
use crate::optics::Psf;
use crate::output::{SearchablePdf, save_png};
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::reader::Reader;
use crate::reading::Line;
use crate::storage::copy_whole;
use crate::sweep::{Posed, Sweep};
use crate::workers::in_background;

/// The longer side of the preview, in pixels.
const PREVIEW_SIDE: usize = 1400;

/// After so long without a frame, those that wait for more are stitched.
const PAUSE: Duration = Duration::from_millis(500);

/// A shot of fewer frames than this was a glimpse, and is dropped when the next begins.
const LEAST_FRAMES: usize = 10;

/// No further shot is begun after so many, since each keeps a temporary file open.
const MOST_SHOTS: usize = 100;

/// The colour of what has not been seen, in the preview.
const MISSING: [u8; 3] = [58, 64, 76];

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

pub enum Order {
    Add(Snapshot, Psf),
    Clear,
    Save(PathBuf, Format, Reader),
}

pub enum News {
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

/// What has been seen in one plane. When tracking is lost, another begins.
struct Shot {
    sweep: Sweep,
    /// The first reading of each row, which levels the page and says where to cut it.
    rows: Vec<Line>,
    /// The numbers that the scene gives to its first frame and to the latest, and how many frames it has had.
    start: usize,
    latest: usize,
    frames: usize,
}

/// Runs until nobody gives orders any more.
pub fn run(orders: &Receiver<Order>, announce: &(dyn Fn(News) + Sync)) {
    let (mut shots, mut has_waiting_frames) = (Vec::<Shot>::new(), false);
    loop {
        let order = match orders.recv_timeout(PAUSE) {
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) if !has_waiting_frames => continue,
            order => order.ok(),
        };
        has_waiting_frames = matches!(order, Some(Order::Add(..)));
        in_background(|| {
            match order {
                Some(Order::Add(snapshot, psf)) if !add(&mut shots, &snapshot, &psf) => return,
                Some(Order::Add(..)) => {}
                Some(Order::Clear) => shots.clear(),
                Some(Order::Save(path, format, reader)) => {
                    announce(News::Saved(save(&mut shots, &path, format, reader)))
                }
                None => shots.last_mut().into_iter().for_each(|shot| shot.sweep.flush()),
            }
            announce(News::Preview(preview(&shots)));
        });
    }
}

/// Says whether the preview has changed. A shot is stitched from its first frame with text on.
fn add(shots: &mut Vec<Shot>, snapshot: &Snapshot, psf: &Psf) -> bool {
    let (Some(Posed { view, shot: start, corner }), lines) = (snapshot.posed(), &snapshot.reading().lines) else {
        return false;
    };
    if shots.last().is_none_or(|shot| shot.start != *start || shot.latest > view.number) {
        if lines.is_empty() || shots.len() >= MOST_SHOTS {
            return false;
        }
        shots.pop_if(|shot| shot.frames < LEAST_FRAMES);
        shots.last_mut().into_iter().for_each(|shot| shot.sweep.turn_page());
        shots.push(Shot {
            sweep: Sweep::new(psf.clone()),
            rows: Vec::new(),
            start: *start,
            latest: view.number,
            frames: 0,
        });
    }
    let Some(shot) = shots.last_mut() else { return false };
    for line in lines.iter().map(|line| line.moved(view.pose.inverse() * Affine::shift(-*corner))) {
        if !shot.rows.iter().any(|row| Rect::around(row.quad).contains(Point::mean(line.quad))) {
            shot.rows.push(line);
        }
    }
    let is_new = std::mem::replace(&mut shot.latest, view.number) < view.number || shot.frames == 0;
    shot.frames += usize::from(is_new);
    is_new && shot.sweep.add(view.clone())
}

fn preview(shots: &[Shot]) -> Option<Preview> {
    let (pixels, from_plane): (Plane<Pixel>, _) = shots.last()?.sweep.latest()?.preview(PREVIEW_SIDE);
    let colour = |&[red, green, blue, seen]: &Pixel| if seen == u8::MAX { [red, green, blue] } else { MISSING };
    let picture = Frame::from_rgb(pixels.width(), pixels.height(), pixels.values().iter().flat_map(colour).collect());
    Some(Preview {
        picture: picture.ok()?,
        from_plane,
        page: 1 + shots.iter().map(|it| it.sweep.full_pages()).sum::<usize>(),
    })
}

/// A PDF's text is read afresh from the finished pictures, where no row is cut by the edge of a frame.
fn save(shots: &mut [Shot], path: &Path, format: Format, mut reader: Reader) -> Result<String> {
    reader.options.region = None;
    let (mut pdf, mut spool) = (SearchablePdf::new(), tempfile::tempfile().about(path)?);
    let (mut pages, mut outcome) = (0, Ok(()));
    let mut write = |picture: Frame| {
        pages += 1;
        match format {
            Format::Pdf => {
                spool.write_all(&pdf.add(&picture, &reader.read(std::slice::from_ref(&picture)).lines)).about(path)
            }
            Format::Png if pages == 1 => save_png(path, &picture),
            Format::Png => save_png(&free_name_beside(path), &picture),
        }
    };
    for Shot { sweep, rows, .. } in shots {
        sweep.pages(rows, |page| outcome = outcome.clone().and_then(|()| write(page.picture))).about(path)?;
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
