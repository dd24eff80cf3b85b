//! A few consecutive frames, fused onto one of them and blended into the surface where they are sharper than it.

use rayon::prelude::*;

use super::registration::Registration;
use super::seam::best_cells;
use super::surface::{CELL, Pixel, Surface};
use crate::fuse::{AlignedFrame, fuse};
use crate::optics::Psf;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::track::{PosedFrame, Region, refined};

/// Frames are fused in tiles of this many cells a side. Each tile is aligned by itself, which follows perspective.
const TILE: usize = 20;

/// Pixels around a tile that are fused too, for the edge effects of fusion and for registration's shifts.
const MARGIN: usize = 32;

/// A frame is fused into a tile if it shows at least this share of what the reference does.
const MIN_SHOWN: f32 = 0.7;

/// A part replaces a cell only if its merit is this many times the present one, so that similar parts do not alternate.
const HYSTERESIS: f32 = 1.2;

/// A cell's gain in the graph cut is the log of the ratio of the merits, clamped to this.
const MAX_GAIN: f32 = 1.5;

/// The least cost of a seam along one cell, in the unit of the gains.
const MIN_SEAM_COST: f32 = 0.3;
/// The added cost per unit of mean squared mismatch.
const MISMATCH_COST: f32 = 4000.0;
/// The greatest cost: cutting through misaligned print outweighs the gains of tens of cells.
const MAX_SEAM_COST: f32 = 50.0;

/// The side, in a frame's pixels, of the squares in which its detail is measured.
const BIN: usize = 16;

/// The share of a frame's mean detail that is added everywhere, so that blank paper is taken along with its print.
const SHARED_DETAIL: f32 = 0.3;

pub struct Part<'a> {
    views: &'a [PosedFrame],
    reference: usize,
    /// The first cell of the surface that `merits` is for.
    corner: (usize, usize),
    /// For each cell, the reference frame's gradient energy.
    details: Plane,
    /// The same, weighted down towards the frame's edges.
    merits: Plane,
}

impl<'a> Part<'a> {
    /// Extends the surface to hold the frame at `reference`.
    pub fn new(views: &'a [PosedFrame], reference: usize, surface: &mut Surface) -> Self {
        let view = &views[reference];
        surface.extend_to(view);
        let from_cells = Affine::from_binned(CELL as f32);
        let cells = view.bounds(from_cells.inverse() * surface.from_plane).grown(1.0, 1.0);
        let cells = cells.overlap(surface.merits.bounds().grown(-0.5, -0.5));
        let corner = (cells.min.x as usize, cells.min.y as usize);
        let (width, height) = (cells.max.x as usize + 1 - corner.0, cells.max.y as usize + 1 - corner.1);

        let to_frame = view.pose * surface.from_plane.inverse();
        let place =
            |x: usize, y: usize| to_frame * from_cells * Point::new((corner.0 + x) as f32, (corner.1 + y) as f32);
        let (detail, bounds) = (detail(&view.frame), view.frame.bounds());
        // Scale the energy to the surface's pixels, so that a closer view counts for more.
        let (to_bins, scale) = (Affine::from_binned(BIN as f32).inverse(), to_frame.determinant().abs());
        let shown = |at: Point| if bounds.contains(at) { scale * detail.linear_at(to_bins * at) } else { 0.0 };
        let centrality = |at: Point| {
            let bump = |share: f32| (4.0 * share * (1.0 - share)).max(0.0);
            (bump((at.x - bounds.min.x) / bounds.width()) * bump((at.y - bounds.min.y) / bounds.height())).sqrt()
        };
        let details = Plane::from_fn(width, height, |x, y| shown(place(x, y)));
        let merits = Plane::from_fn(width, height, |x, y| details[(x, y)] * centrality(place(x, y)));
        Self { views, reference, corner, details, merits }
    }

    /// The share of the reference's detail that lies where the surface has nothing.
    pub fn novelty(&self, surface: &Surface) -> f32 {
        let mut new = self.details.clone();
        new.update(&self.present_merits(surface), |detail, present| if present == 0.0 { detail } else { 0.0 });
        new.mean() / self.details.mean()
    }

    pub fn stitch(&self, surface: &mut Surface, psf: &Psf) {
        let present = self.present_merits(surface);
        let mut gains = self.merits.clone();
        gains.update(&present, |own, present| match (own > 0.0, present > 0.0) {
            (true, true) => (own / (HYSTERESIS * present)).ln().clamp(-MAX_GAIN, MAX_GAIN),
            (true, false) => f32::INFINITY,
            (false, true) => f32::NEG_INFINITY,
            (false, false) => 0.0,
        });
        if gains.values().iter().all(|&gain| gain <= 0.0) {
            return;
        }
        let area = (CELL * self.corner.0, CELL * self.corner.1, CELL * gains.width(), CELL * gains.height());
        let registration = Registration::of(&self.views[self.reference], surface, area);
        let costs = registration.mismatch.map(|mismatch| (MIN_SEAM_COST + MISMATCH_COST * mismatch).min(MAX_SEAM_COST));
        let mut shares = self.merits.clone();
        shares.update(&best_cells(&gains, &costs), |merit, is_taken| f32::from(is_taken && merit > 0.0));

        let starts = |cells: usize| (0..cells).step_by(TILE);
        let tiles: Vec<_> = starts(shares.height()).flat_map(|y| starts(shares.width()).map(move |x| (x, y))).collect();
        let laid = |&cell: &(usize, usize)| self.laid_tile(cell, &shares, &registration, surface, psf);
        for ((left, top), tile) in tiles.par_iter().filter_map(laid).collect::<Vec<_>>() {
            (0..tile.height())
                .for_each(|y| surface.pixels.row_mut(top + y)[left..][..tile.width()].copy_from_slice(tile.row(y)));
        }
        for (x, y) in (0..shares.height()).flat_map(|y| (0..shares.width()).map(move |x| (x, y))) {
            if shares[(x, y)] > 0.0 {
                surface.merits[(self.corner.0 + x, self.corner.1 + y)] = self.merits[(x, y)];
            }
        }
        surface.has_colour |= self.views[self.reference].frame.has_colour();
    }

    fn present_merits(&self, surface: &Surface) -> Plane {
        let corner = (self.corner.0 as isize, self.corner.1 as isize);
        surface.merits.crop(corner, (self.merits.width(), self.merits.height()), |merit| merit)
    }

    /// Blends the part into the tile that begins at cell `(x, y)`. Returns the tile's corner and its pixels, or `None`
    /// if the part takes none of its cells.
    fn laid_tile(
        &self,
        (x, y): (usize, usize),
        shares: &Plane,
        registration: &Registration,
        surface: &Surface,
        psf: &Psf,
    ) -> Option<((usize, usize), Plane<Pixel>)> {
        let near = shares.crop((x as isize - 1, y as isize - 1), (TILE + 2, TILE + 2), |share| share);
        near.values().contains(&1.0).then_some(())?;
        let (left, top) = (CELL * (self.corner.0 + x), CELL * (self.corner.1 + y));
        let size = (CELL * TILE.min(shares.width() - x), CELL * TILE.min(shares.height() - y));
        let (origin, margin) = (Point::new(left as f32, top as f32), Point::new(MARGIN as f32, MARGIN as f32));
        let to_plane = surface.from_plane.inverse() * Affine::shift(origin - margin);
        let fused = self.fused(to_plane, [size.0, size.1].map(|side| (side + 2 * MARGIN).next_multiple_of(64)), psf);

        let PosedFrame { frame, pose, .. } = &self.views[self.reference];
        let (to_frame, bounds) = (*pose * to_plane, frame.bounds());
        let to_near = Affine::shift(Point::new(1.0, 1.0)) * Affine::from_binned(CELL as f32).inverse();
        let tile = Plane::from_fn(size.0, size.1, |x, y| {
            let (at, old) = (Point::new(x as f32, y as f32), surface.pixels[(left + x, top + y)]);
            let share = near.linear_at(to_near * at);
            if share == 0.0 && old[3] != 0 {
                return old;
            }
            let (shift, gain) = registration.at(origin + at);
            let (source, share) = (at + margin + shift, if old[3] == 0 { 1.0 } else { share });
            if !bounds.contains(to_frame * source) {
                return old;
            }
            let (shade, chroma) = (255.0 * fused.cubic_at(source), chroma(frame, to_frame * source));
            let mixed =
                |at: usize| (share * gain * (shade + chroma[at]) + (1.0 - share) * f32::from(old[at]) + 0.5) as u8;
            [mixed(0), mixed(1), mixed(2), 255]
        });
        Some(((left, top), tile))
    }

    /// Fuses the frames on a canvas that `to_plane` maps to the plane.
    fn fused(&self, to_plane: Affine, [width, height]: [usize; 2], psf: &Psf) -> Plane {
        let (canvas, anchor) = (Rect::sized(width as f32, height as f32), &self.views[self.reference]);
        let wanted = anchor.bounds(to_plane.inverse()).overlap(canvas);
        if wanted.width().min(wanted.height()) < CELL as f32 {
            return anchor.frame.view(anchor.pose * to_plane, (width, height), |value| value);
        }
        let shows_it =
            |view: &&PosedFrame| view.bounds(to_plane.inverse()).overlap(wanted).area() >= MIN_SHOWN * wanted.area();
        let views: Vec<&PosedFrame> = self.views.iter().filter(shows_it).collect();
        let reference = views.iter().position(|view| view.number == anchor.number).unwrap_or(0);

        // The plane's poses are for the whole surface, so they are fitted to this tile, coarsely and then finely.
        let frames: Vec<Frame> = views.iter().map(|view| view.frame.clone()).collect();
        let mut moves: Vec<Option<Affine>> = views.iter().map(|view| Some(view.pose * anchor.pose.inverse())).collect();
        for grain in [2.0, 1.0] {
            let region = Region { pose: anchor.pose * to_plane, parts: vec![wanted], grain };
            moves =
                refined(&frames, reference, &region, &moves).iter().zip(moves).map(|(new, old)| new.or(old)).collect();
        }
        let posed = |(view, moved): (&PosedFrame, Option<Affine>)| {
            let view = PosedFrame { pose: moved.map_or(view.pose, |moved| moved * anchor.pose), ..view.clone() };
            completed(&view, anchor, canvas.mapped(view.pose * to_plane)).seen_from(to_plane)
        };
        let mut aligned = AlignedFrame::all(views.into_iter().zip(moves).map(posed).collect(), wanted.centre());
        fuse(&mut aligned, reference, (width, height), psf).0
    }
}

/// Pads a view to cover `part` of its frame's coordinates, with the `anchor`'s pixels and beyond those its edge pixels.
/// Fusion would sharpen any step at the frame's edge into ringing.
fn completed(view: &PosedFrame, anchor: &PosedFrame, part: Rect) -> PosedFrame {
    let (bounds, part) = (view.frame.bounds(), part.grown(4.0, 4.0));
    if part.overlap(bounds) == part {
        return view.clone();
    }
    let (corner, to_anchor) = (Point::new(part.min.x.floor(), part.min.y.floor()), anchor.pose * view.pose.inverse());
    let pixels = Plane::from_fn(part.width() as usize + 2, part.height() as usize + 2, |x, y| {
        let at = corner + Point::new(x as f32, y as f32);
        if bounds.contains(at) {
            view.frame.level(0)[(at.x as usize, at.y as usize)]
        } else {
            (anchor.frame.level(0).linear_at(to_anchor * at) + 0.5) as u8
        }
    });
    PosedFrame { number: view.number, frame: Frame::new(pixels, None), pose: Affine::shift(-corner) * view.pose }
}

/// A frame's local gradient energy, in bins. It is the geometric mean over the two axes, so that blur in either
/// direction lowers it.
fn detail(frame: &Frame) -> Plane {
    let pixels = frame.level(0);
    let bins = Plane::filled(pixels.width().div_ceil(BIN), pixels.height().div_ceil(BIN), 0.0);
    let (mut across, mut down) = (bins.clone(), bins);
    let add = |sums: &mut [f32], row: &[u8], next: &[u8]| {
        for (sum, (row, next)) in sums.iter_mut().zip(row.chunks(BIN).zip(next.chunks(BIN))) {
            *sum += row.iter().zip(next).map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>() as f32;
        }
    };
    for y in 0..pixels.height() {
        add(across.row_mut(y / BIN), pixels.row(y), &pixels.row(y)[1..]);
        add(down.row_mut(y / BIN), pixels.row(y), pixels.nearest_row(y as isize + 1));
    }
    let mut energy = across.blurred(2.0);
    energy.update(&down.blurred(2.0), |across, down| (across * down).sqrt());
    // The last term gives even a blank frame some merit.
    let floor = SHARED_DETAIL * energy.mean() + 1.0;
    energy.map(|energy| energy + floor)
}

/// Red, green and blue less the brightness. Fusion sharpens only the brightness, as the eye needs no more.
fn chroma(frame: &Frame, at: Point) -> [f32; 3] {
    let Some(rgb) = frame.rgb() else { return [0.0; 3] };
    let between = |at: f32, length: usize| {
        let (before, share) = ((at as usize).min(length - 1), at.max(0.0).fract());
        [(before, 1.0 - share), ((before + 1).min(length - 1), share)]
    };
    let mut chroma = [0.0; 3];
    for (y, down) in between(at.y, frame.height()) {
        for (x, across) in between(at.x, frame.width()) {
            let index = y * frame.width() + x;
            for (sum, &value) in chroma.iter_mut().zip(&rgb[3 * index..]) {
                *sum += down * across * (f32::from(value) - f32::from(frame.grey()[index]));
            }
        }
    }
    chroma
}
