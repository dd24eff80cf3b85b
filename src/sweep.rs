//! A film's frames and lines in, pages out: each a stitched picture with the lines that lie on it.

use std::fs::File;
use std::io::{self, Seek};

use crate::fuse::{Mosaic, Stitched, Surface, View};
use crate::optics::Psf;
use crate::picture::{Affine, Frame, Point, Rect};
use crate::reading::Line;
use crate::workers::on_workers;

/// A picture, and lines in its pixels.
#[derive(Clone, Debug)]
pub struct Page {
    pub picture: Frame,
    pub lines: Vec<Line>,
}

/// The part of a frame that is read, in its shot's plane.
#[derive(Clone, Debug)]
pub struct Posed {
    pub view: View,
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
            full: Vec::new(),
            spool: Ok(None),
        }
    }

    /// Says whether the latest page has changed.
    pub fn add(&mut self, view: View) -> bool {
        let view = View { pose: view.pose * self.to_present_plane, ..view };
        on_workers(|| {
            if !self.mosaic.has_room_for(&view) {
                self.turn_page();
            }
            self.mosaic.add(view)
        })
    }

    /// Goes on in a new plane, after the old one has been lost. `moved` maps the old to the new.
    pub fn change_plane(&mut self, moved: Affine) {
        self.to_present_plane = moved * self.to_present_plane;
    }

    /// The page that is being stitched.
    pub fn latest(&self) -> Option<&Surface> {
        self.mosaic.surface()
    }

    /// How many came before it.
    pub fn full_pages(&self) -> usize {
        self.full.len()
    }

    /// Stitches the frames that are still waiting. More may be added afterwards.
    pub fn flush(&mut self) {
        on_workers(|| self.mosaic.flush());
    }

    /// Gives `take` each page so far. `lines` are in the plane, and each goes to the one page that shows it best.
    pub fn pages(&mut self, lines: &[Line], mut take: impl FnMut(Page)) -> io::Result<()> {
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
        let owned: Vec<(usize, &Line)> = lines.iter().map(|line| (owner(line), line)).collect();
        let spool = self.spool.as_mut().map_err(|error| io::Error::new(error.kind(), error.to_string()))?;
        if let Some(file) = spool {
            file.rewind()?;
            for (index, surface) in self.full.iter().enumerate() {
                take(page(&surface.restored(file)?, index, &owned));
            }
        }
        self.mosaic.surface().into_iter().for_each(|surface| take(page(surface, self.full.len(), &owned)));
        Ok(())
    }

    /// Finishes the latest page and moves it out of memory.
    pub fn turn_page(&mut self) {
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

/// The page of the surface at `index`, given each line with the index of its page.
fn page(surface: &Surface, index: usize, owned: &[(usize, &Line)]) -> Page {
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
    let Stitched { picture, from_plane } = on_workers(|| surface.stitched(direction(lines(true)), trim));
    Page { picture, lines: lines(true).map(|line| line.moved(from_plane)).collect() }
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

    #[test]
    fn a_long_sweep_goes_on_to_a_new_page_and_no_row_is_doubled_or_lost() {
        // A dark bar every forty pixels, down 6,600 of them.
        let (mut sweep, step) = (Sweep::new(Psf::USUAL), 50);
        for number in 0..130 {
            let is_bar = |x: usize, y: usize| (10..50).contains(&x) && (15..25).contains(&((y + step * number) % 40));
            let frame = Frame::new(Plane::from_fn(60, 150, |x, y| if is_bar(x, y) { 30 } else { 200 }), None);
            sweep.add(View { number, frame, pose: Affine::shift(Point::new(0.0, -((step * number) as f32))) });
        }
        let bar = |row: usize| {
            let quad =
                Rect::sized(40.0, 10.0).mapped(Affine::shift(Point::new(10.0, 40.0 * row as f32 + 15.0))).corners();
            Line::new(vec![Character { text: '-', confidence: 1.0, quad }]).unwrap()
        };
        let mut pages = Vec::new();
        sweep.pages(&Vec::from_iter((0..165).map(bar)), |page| pages.push(page)).unwrap();
        assert_eq!((pages.len(), pages.iter().map(|page| page.lines.len()).sum()), (2, 165));
        for Page { picture, lines } in &pages {
            let is_dark = |y: usize| picture.level(0)[(picture.width() / 2, y)] < 128;
            assert_eq!((1..picture.height()).filter(|&y| is_dark(y) && !is_dark(y - 1)).count(), lines.len());
            assert!(lines.iter().all(|line| is_dark(Point::mean(line.quad).y as usize)));
        }
    }
}
