//! A film's frames and lines in, pages out: each a stitched picture with the lines that lie on it.

mod agreement;

use std::fs::File;
use std::io::{self, Seek};

use crate::fuse::{Mosaic, Stitched, Surface};
use crate::optics::Psf;
use crate::picture::{Affine, Frame, Point, Rect};
use crate::reading::Line;
use crate::track::{PosedFrame, movement};
use crate::workers::on_workers;
use agreement::{agreement, is_blank};

/// A pose is refuted if less than this share of a frame's print lies where the frame before had it. A card that moves
/// before a busy background may be only a little more.
const REFUTED: f32 = 0.05;

/// A pose that has been found anew needs this share.
const CONFIRMED: f32 = 0.7;

/// Print that is found again within this many pixels of where it was has only been hidden.
const SAME_PLACE: f32 = 3.0;

/// A line of this confidence is kept even at the edge of what was seen.
const SURE: f32 = 0.8;

pub type ReadPicture<'a> = &'a dyn Fn(&Frame) -> Vec<Line>;

/// A picture, and lines in its pixels.
#[derive(Clone, Debug)]
pub struct Page {
    pub picture: Frame,
    pub lines: Vec<Line>,
}

/// The part of a frame that is read, in its shot's plane.
#[derive(Clone, Debug)]
pub struct Posed {
    pub view: PosedFrame,
    /// The number of the shot's first frame.
    pub shot: usize,
    /// Where that part begins in the whole frame, in whose pixels a reading is.
    pub corner: Point,
}

/// However long a sweep is, only one page of it is in memory. The others wait for their lines in a temporary file.
pub struct Sweep {
    psf: Psf,
    mosaic: Mosaic,
    /// From the plane in which the sweep began to that in which frames and lines are given now.
    to_present_plane: Affine,
    /// The latest frame, posed in the first plane, and its shot unless that has been lost since.
    latest: Option<(PosedFrame, Option<usize>)>,
    is_continuous: bool,
    full: Vec<Surface>,
    /// The pixels of those, once there are any.
    spool: io::Result<Option<File>>,
}

impl Sweep {
    pub fn new(psf: Psf) -> Self {
        Self {
            mosaic: Mosaic::new(psf.clone()),
            psf,
            to_present_plane: Affine::IDENTITY,
            latest: None,
            is_continuous: true,
            full: Vec::new(),
            spool: Ok(None),
        }
    }

    /// Takes a frame that is posed in the plane of its `shot`. Says whether the latest page has changed.
    pub fn add(&mut self, view: PosedFrame, shot: usize) -> bool {
        on_workers(|| {
            let Some(view) = self.in_first_plane(view, shot) else { return false };
            if !self.mosaic.has_room_for(&view) {
                self.turn_page();
            }
            self.latest = Some((view.clone(), Some(shot)));
            self.mosaic.add(view)
        })
    }

    /// Says that the plane has been lost, and that `moved` is thought to map it to that of the next frames.
    pub fn change_plane(&mut self, moved: Affine) {
        let Some((latest, shot)) = &mut self.latest else { return };
        let (pose, middle) = (latest.pose * self.to_present_plane.inverse(), latest.frame.bounds().centre());
        if (pose * moved * pose.inverse() * middle - middle).length() < SAME_PLACE {
            return;
        }
        self.to_present_plane = moved * self.to_present_plane;
        (*shot, self.is_continuous) = (None, false);
    }

    /// Whether all frames have been in one plane. If not, the places of the film's lines cannot be relied on, and a
    /// page's text has to be read from its picture.
    pub fn is_continuous(&self) -> bool {
        self.is_continuous
    }

    /// Checks a frame's pose against the frame before, and mends it if it can. Where the plane has been lost for good,
    /// a new page begins with the next frame that shows anything.
    fn in_first_plane(&mut self, given: PosedFrame, shot: usize) -> Option<PosedFrame> {
        let view = PosedFrame { pose: given.pose * self.to_present_plane, ..given.clone() };
        let Some((latest, latest_shot)) = &self.latest else { return Some(view) };
        let is_lost = *latest_shot != Some(shot) || view.number <= latest.number;
        if !is_lost && agreement(latest, &view).is_none_or(|share| share >= REFUTED) {
            return Some(view);
        } else if is_lost && is_blank(&view.frame) {
            return None;
        }
        let measured =
            movement(&latest.frame, &view.frame).map(|moved| PosedFrame { pose: moved * latest.pose, ..view.clone() });
        let is_confirmed = |view: &PosedFrame| agreement(latest, view).is_some_and(|share| share >= CONFIRMED);
        let found = [view.clone()].into_iter().chain(measured).find(is_confirmed);
        self.is_continuous &= !is_lost && found.is_none();
        match (is_lost, &found) {
            (true, None) => self.turn_page(),
            // Frames from before and after a loss are not fused together.
            (true, Some(_)) => self.mosaic.flush(),
            (false, _) => {}
        }
        let view = found.unwrap_or(view);
        self.to_present_plane = given.pose.inverse() * view.pose;
        Some(view)
    }

    /// The page that is being stitched.
    pub fn latest(&self) -> Option<&Surface> {
        self.mosaic.surface()
    }

    /// From the plane that surfaces are in to that of the latest frame's pose.
    pub fn to_present_plane(&self) -> Affine {
        self.to_present_plane
    }

    /// How many pages came before the latest.
    pub fn full_pages(&self) -> usize {
        self.full.len()
    }

    /// Stitches the frames that are still waiting. More may be added afterwards.
    pub fn flush(&mut self) {
        on_workers(|| self.mosaic.flush());
    }

    /// Gives `take` each page so far. `lines` are in the plane, and each goes to the one page that shows it best.
    /// Unless the sweep [is continuous](Self::is_continuous), they only level the pages.
    ///
    /// With `read`, a page has the lines that are read in its picture instead.
    pub fn pages(&mut self, lines: &[Line], read: Option<ReadPicture>, mut take: impl FnMut(Page)) -> io::Result<()> {
        self.flush();
        let lines: Vec<Line> = lines.iter().map(|line| line.moved(self.to_present_plane.inverse())).collect();
        let surfaces = || self.full.iter().chain(self.mosaic.surface());
        let owner = |line: &Line| {
            let merit = |surface: &Surface| {
                let merits = line.quad.map(|corner| surface.merit_at(corner));
                (merits.iter().filter(|&&merit| merit > 0.0).count(), merits.iter().map(|it| it.sqrt()).sum::<f32>())
            };
            let best =
                surfaces().map(merit).enumerate().max_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            best.map_or(0, |(index, _)| index)
        };
        let placed = lines.iter().filter(|_| self.is_continuous);
        let owned: Vec<(usize, &Line)> = placed.map(|line| (owner(line), line)).collect();
        let across = direction(lines.iter());
        let spool = self.spool.as_mut().map_err(|error| io::Error::new(error.kind(), error.to_string()))?;
        if let Some(file) = spool {
            file.rewind()?;
            for (index, surface) in self.full.iter().enumerate() {
                take(page(&surface.restored(file)?, index, &owned, across, read));
            }
        }
        self.mosaic
            .surface()
            .into_iter()
            .for_each(|surface| take(page(surface, self.full.len(), &owned, across, read)));
        Ok(())
    }

    /// Finishes the latest page and moves it out of memory.
    fn turn_page(&mut self) {
        let Some(mut surface) = std::mem::replace(&mut self.mosaic, Mosaic::new(self.psf.clone())).finish() else {
            return;
        };
        self.spool = std::mem::replace(&mut self.spool, Ok(None)).and_then(|file| {
            let mut file = file.map_or_else(tempfile::tempfile, Ok)?;
            file.seek(io::SeekFrom::End(0))?;
            surface.spill(&mut file).map(|()| Some(file))
        });
        self.full.extend(self.spool.is_ok().then_some(surface));
    }
}

/// The page of the surface at `index`, given each line with the index of its page. Without any of its own, it is
/// levelled by the direction `across`.
fn page(
    surface: &Surface,
    index: usize,
    owned: &[(usize, &Line)],
    across: Option<Point>,
    read: Option<ReadPicture>,
) -> Page {
    let lines =
        |are_own: bool| owned.iter().filter(move |(owner, _)| (*owner == index) == are_own).map(|&(_, line)| line);
    let trim = |from_plane: Affine, all: Rect| {
        let bounds = |line: &Line| Rect::around(line.quad.map(|corner| from_plane * corner));
        let Some(own) = lines(true).map(bounds).reduce(Rect::union) else { return all };
        // A line that no frame of the page showed is kept too, on white, if it is near.
        let all = all.union(own).overlap(all.grown(0.5 * all.width(), 0.5 * all.height()));
        let others = lines(false).map(bounds).filter(|other| other.overlap(all).area() > 0.0);
        others.fold(all, |kept, other| without(kept, other, own))
    };
    let Stitched { picture, from_plane } = on_workers(|| surface.stitched(direction(lines(true)).or(across), trim));
    let Some(read) = read else {
        return Page { picture, lines: lines(true).map(|line| line.moved(from_plane)).collect() };
    };
    // A row that the edge of what was seen runs along is read as nonsense, unless it only loses a little.
    let is_whole = |line: &Line| {
        let edges = [[0, 1], [2, 3]].map(|corners| Point::mean(corners.map(|corner| line.quad[corner])));
        line.confidence >= SURE || edges.into_iter().all(|middle| surface.shows(from_plane.inverse() * middle))
    };
    Page { lines: read(&picture).into_iter().filter(is_whole).collect(), picture }
}

/// The direction in which most of the text runs: the mean over the lines that are near the commonest one.
fn direction<'a>(lines: impl Iterator<Item = &'a Line>) -> Option<Point> {
    /// The cosine of about three degrees.
    const ALIKE: f32 = 0.9986;
    let runs: Vec<Point> = lines.map(|line| line.quad[1] + line.quad[2] - line.quad[0] - line.quad[3]).collect();
    let support = |run: &Point| {
        runs.iter().filter(|other| other.unit().dot(run.unit()) > ALIKE).fold(Point::default(), |sum, &it| sum + it)
    };
    runs.iter().map(support).max_by(|a, b| a.length().total_cmp(&b.length()))
}

/// Neighbouring pages overlap. This cuts another page's line off `kept`, half-way between it and this page's `own`.
fn without(mut kept: Rect, other: Rect, own: Rect) -> Rect {
    let middle = other.centre();
    if middle.y > own.max.y {
        kept.max.y = kept.max.y.min((own.max.y + other.min.y) / 2.0);
    } else if middle.y < own.min.y {
        kept.min.y = kept.min.y.max((own.min.y + other.max.y) / 2.0);
    } else if other.min.x > own.max.x {
        kept.max.x = kept.max.x.min((own.max.x + other.min.x) / 2.0);
    } else if other.max.x < own.min.x {
        kept.min.x = kept.min.x.max((own.min.x + other.max.x) / 2.0);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Plane;
    use crate::reading::Character;

    /// A frame of a page of numbers, from `top` down, with the pose that is claimed for it.
    fn numbers(number: usize, top: f32, claimed: f32) -> PosedFrame {
        let (mut paper, font) = (Plane::filled(240, 150, 0.8), crate::generate::Font::century());
        for row in 0..40_u32 {
            let place = Affine::shift(Point::new(30.0, 25.0 * row as f32 - top)) * Affine::scale(12.0);
            font.set(&(row + 7).pow(5).wrapping_mul(2_654_435_761).to_string(), 0.0).paint(&mut paper, place, 0.1);
        }
        PosedFrame {
            number,
            frame: Frame::new(paper.blurred(0.6).to_bytes(), None),
            pose: Affine::shift(Point::new(0.0, -claimed)),
        }
    }

    #[test]
    fn a_wrong_pose_is_mended_and_a_plane_that_is_lost_for_good_begins_a_page() {
        let heights = |later_top: f32, later_claim: f32, later_shot: usize| {
            let (mut sweep, mut heights) = (Sweep::new(Psf::USUAL), Vec::new());
            (0..3).for_each(|number| _ = sweep.add(numbers(number, 0.0, 0.0), 0));
            (3..6).for_each(|number| _ = sweep.add(numbers(number, later_top, later_claim), later_shot));
            sweep.pages(&[], None, |page| heights.push((page.picture.height() + 10) / 20 * 10)).unwrap();
            (heights, sweep.is_continuous())
        };
        assert_eq!(heights(10.0, 10.0, 0), (vec![160], true));
        assert_eq!(heights(10.0, 47.0, 0), (vec![160], false));
        assert_eq!(heights(10.0, 0.0, 3), (vec![160], false));
        assert_eq!(heights(500.0, 0.0, 3), (vec![150, 150], false));
    }

    #[test]
    fn a_long_sweep_goes_on_to_a_new_page_and_no_row_is_doubled_or_lost() {
        // A dark bar every forty pixels, down 6,600 of them.
        let (mut sweep, step) = (Sweep::new(Psf::USUAL), 50);
        for number in 0..130 {
            let is_bar = |x: usize, y: usize| (10..50).contains(&x) && (15..25).contains(&((y + step * number) % 40));
            let frame = Frame::new(Plane::from_fn(60, 150, |x, y| if is_bar(x, y) { 30 } else { 200 }), None);
            sweep.add(PosedFrame { number, frame, pose: Affine::shift(Point::new(0.0, -((step * number) as f32))) }, 0);
        }
        let bar = |row: usize| {
            let quad =
                Rect::sized(40.0, 10.0).mapped(Affine::shift(Point::new(10.0, 40.0 * row as f32 + 15.0))).corners();
            Line::new(vec![Character { text: '-', confidence: 1.0, quad }]).unwrap()
        };
        let mut pages = Vec::new();
        sweep.pages(&Vec::from_iter((0..165).map(bar)), None, |page| pages.push(page)).unwrap();
        assert_eq!((pages.len(), pages.iter().map(|page| page.lines.len()).sum()), (2, 165));
        for Page { picture, lines } in &pages {
            let is_dark = |y: usize| picture.level(0)[(picture.width() / 2, y)] < 128;
            assert_eq!((1..picture.height()).filter(|&y| is_dark(y) && !is_dark(y - 1)).count(), lines.len());
            assert!(lines.iter().all(|line| is_dark(Point::mean(line.quad).y as usize)));
        }
    }
}
