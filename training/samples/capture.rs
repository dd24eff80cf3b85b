//! Sets up scenes and takes pictures of them, as the reader will meet them.

use std::error::Error;
use std::path::Path as FilePath;

use blurread::lab::{
    Affine, AlignedFrame, Blur, CAPITAL, Frame, Hand, Lens, Path, Plane, Point, Psf, Random, Rect, Sensor, Stage,
    Trail, fast_length, fuse,
};

use crate::clutter;
use crate::dice::Dice;
use crate::fonts::Fonts;
use crate::page::{Paper, Printer, TrueLine};
use crate::photographs::{Backdrops, Crop};
use crate::sign::{Sign, Signwriter};
use crate::wording::{Style, Wording};

/// The canvas that a block is cut or fused onto.
const CANVAS: (usize, usize) = (400, 240);

/// The side of a whole scene.
const SCENE: usize = 192;

/// A picture, in the camera's tone curve, and the lines in it.
pub struct Shot {
    pub picture: Plane,
    pub lines: Vec<TrueLine>,
    /// The part of the picture that lies within the frame.
    pub seen: Rect,
    /// How many times worse than on a page its lines will be traced.
    pub roughness: f32,
}

pub struct Studio {
    printer: Printer,
    signwriter: Signwriter,
    backdrops: Backdrops,
}

/// What covers a block.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Page,
    /// A sharp one, on which small details matter.
    Closeup,
    Signs,
}

/// A block of print before the lens.
struct Set {
    stage: Stage,
    /// From the canvas to the frame.
    pose: Affine,
    lines: Vec<TrueLine>,
    /// From 1 for black on white to 0 for print so faint that dim light would hide it.
    contrast: f32,
}

impl Studio {
    pub fn open(folder: &FilePath) -> Result<Self, Box<dyn Error>> {
        Ok(Self {
            printer: Printer { fonts: Fonts::open(&folder.join("fonts.tsv"))?, wording: Wording::open(folder)? },
            signwriter: Signwriter::open(folder)?,
            backdrops: Backdrops::open(&folder.join("backdrops"))?,
        })
    }

    /// Anything but text. `unit` is samples per pixel.
    fn backdrop(&self, width: usize, height: usize, unit: f32, random: &mut Random) -> Plane {
        if random.chance(0.45) {
            self.backdrops.part(width, height, unit, random)
        } else {
            clutter::surface(width, height, unit, random)
        }
    }

    pub fn sign(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.lettering(&self.printer.wording, 15.0, random), random)
    }

    pub fn keypad(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.keypad(&self.printer.wording, random), random)
    }

    pub fn display(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.display(random), random)
    }

    /// One sign in a photograph, which may be cut tight round its main line.
    fn photograph(&self, sign: &Sign, random: &mut Random) -> Shot {
        let capital = if random.chance(0.18) { random.scale(6.0, 8.5) } else { random.scale(8.5, 19.0) };
        let unit = 1.0 + f32::from(capital < 9.0);
        let turn = Affine::turn(random.jitter(0.03) + random.sometimes(0.15, -0.5, 0.5));
        let paper = Paper::warped(sign.size(), turn * Affine::scale(unit * capital), random);
        let paper = if sign.is_display { paper.straightened() } else { paper };
        let covered = paper.covered(paper.bounds()).grown(1.2 * unit * capital, 0.9 * unit * capital);
        let samples = |length: f32| fast_length((length / unit) as usize) * unit as usize;
        let (width, height) = (samples(covered.width()), samples(covered.height()));
        let paper = paper.moved(Affine::shift(Point::new(width as f32, height as f32) * 0.5 - covered.centre()));

        let mut scene = self.backdrop(width, height, unit, random);
        clutter::scatter(&mut scene, *random.pick(&[0, 0, 0, 1, 2]), unit, random);
        let lines = sign.paint(&mut scene, &paper, random);
        clutter::obstruct(&mut scene, unit * capital, random);
        light(&mut scene, random);
        // Thin, faint segments bear less harm than lettering does.
        let harm = if sign.is_display { 0.6 } else { 0.9 };
        let stage = Stage::new(scene, unit > 1.0, lens(harm * capital, random));
        let shake = Blur::new(random.sometimes(0.25, 0.0, 0.45) * harm * capital, random.angle().to_degrees());
        let mut sensor = Sensor { light: random.between(0.5, 1.3), ..sensor(0.0, random) };
        // Large lettering is read from a reduced picture, in which little noise is left.
        if random.chance(1.3 - harm) {
            (sensor.noise, sensor.quality) = (0.25 * sensor.noise, None);
        }
        let frame = sensor.capture(&stage.expose(&Trail::from(shake)), random);
        let frame = if random.chance(0.35 * harm * harm) { retouched(&frame, random) } else { frame };

        let mut part = frame.bounds();
        if random.chance(0.4) {
            let ink = sign.main_ink(&paper).mapped(Affine::scale(1.0 / unit));
            let mut margin = || Point::new(random.scale(0.02, 1.2), random.scale(0.02, 0.5)) * capital;
            part = part.overlap(Rect { min: ink.min - margin(), max: ink.max + margin() + Point::new(1.0, 1.0) });
        }
        let corner = Point::new(part.min.x.max(0.0).floor(), part.min.y.max(0.0).floor());
        let size = ((part.max.x - corner.x) as usize + 1, (part.max.y - corner.y) as usize + 1);
        let cut = Frame::new(frame.level(0).crop((corner.x as isize, corner.y as isize), size, |byte| byte), None);
        let to_cut = Affine::shift(-corner) * Affine::scale(1.0 / unit);
        framed(&cut, 1.0, lines.iter().map(|line| line.mapped(to_cut)))
    }

    /// Cards of any size and rotation among clutter, in one frame.
    pub fn scene(&self, random: &mut Random) -> Shot {
        let mut scene = self.backdrop(2 * SCENE, 2 * SCENE, 2.0, random);
        clutter::scatter(&mut scene, *random.pick(&[0, 1, 3, 6, 10]), 2.0, random);
        let (mut lines, mut taken, mut smallest) = (Vec::new(), Vec::<Rect>::new(), 12.0_f32);
        for _ in 0..*random.pick(&[0, 1, 2, 3, 4, 6]) {
            let capital = if random.chance(0.1) { random.scale(20.0, 70.0) } else { random.scale(4.0, 20.0) };
            let (columns, rows) = (230.0 / capital + 3.0, 170.0 / capital + 1.0);
            let size = match random.count(0, 19) {
                0 => Point::new(1.2, 1.0),
                1..8 => Point::new(random.scale(3.0, columns), random.scale(1.0, rows)),
                _ => Point::new(random.between(0.4, 1.0) * columns, random.between(1.0, rows)),
            };
            let turn = if random.chance(0.6) { random.jitter(0.15) } else { random.angle() };
            let mirror = if random.chance(0.05) { -2.0 } else { 2.0 };
            let centre = random.point(1.6 * SCENE as f32, 1.6 * SCENE as f32) + Point::new(0.2, 0.2) * SCENE as f32;
            let place = Affine::shift(centre) * Affine::turn(turn) * Affine::stretch(mirror * capital, 2.0 * capital);
            if random.chance(0.6) {
                let sign = self.signwriter.write(&self.printer.wording, columns, random);
                let paper = Paper::warped(sign.size(), place, random);
                let covered = paper.covered(paper.bounds().grown(1.0, 1.0));
                if taken.iter().all(|other| other.overlap(covered).area() <= 0.0) {
                    // Its board must not hide earlier lettering.
                    let mut painted = scene.clone();
                    lines.extend(sign.paint(&mut painted, &paper, random));
                    scene = Plane::from_fn(scene.width(), scene.height(), |x, y| {
                        let is_taken = taken.iter().any(|other| other.contains(Point::new(x as f32, y as f32)));
                        if is_taken { scene[(x, y)] } else { painted[(x, y)] }
                    });
                    taken.push(covered);
                    smallest = smallest.min(capital);
                }
                continue;
            }
            let paper = Paper::new(size, place, random);
            let card = paper.bounds().grown(random.scale(0.4, 5.0), random.scale(0.5, 5.0));
            let covered = Rect::around(card.corners().map(|corner| paper.locate(corner)));
            if taken.iter().all(|other| other.overlap(covered).area() <= 0.0) {
                let (shade, ink) = shades(random);
                let mut blank = scene.clone();
                paper.fill(&mut blank, card, shade);
                let showing = random.sometimes(0.3, 0.0, 0.3) * (shade - ink).abs();
                scene.update(&blank, |behind, card| card + showing * (behind - card));
                lines.extend(self.printer.print(&mut scene, &paper, ink, Style::pick, random));
                taken.push(covered);
                smallest = smallest.min(capital);
            }
        }
        light(&mut scene, random);
        let stage = Stage::new(scene, true, lens(smallest, random));
        let shake = Blur::new(random.sometimes(0.4, 0.0, 0.9) * smallest, random.angle().to_degrees());
        let frame = sensor(0.15, random).capture(&stage.expose(&Trail::from(shake)), random);
        let picture = frame.view(Affine::IDENTITY, (SCENE, SCENE), |value| value);
        Shot {
            seen: picture.bounds(),
            picture,
            lines: lines.iter().map(|line| line.mapped(Affine::scale(0.5))).collect(),
            roughness: 1.0,
        }
    }

    /// A block cut from one photograph, whose edge may run through it.
    pub fn photo(&self, random: &mut Random) -> Shot {
        let capital = if random.chance(0.4) { random.scale(5.5, 9.0) } else { random.scale(9.0, 17.0) };
        let set = self.set(capital, Subject::Page, random);
        let shake = Blur::new(random.sometimes(0.2, 0.0, 0.45) * capital, random.angle().to_degrees());
        let frame = sensor(0.04 * set.contrast, random).capture(&set.stage.expose(&Trail::from(shake)), random);
        let mut frame = if random.chance(0.3) { retouched(&frame, random) } else { frame };
        let mut pose = set.pose;
        if random.chance(0.15) {
            let (left, top) = (random.count(0, frame.width() / 5), random.count(0, frame.height() / 5));
            let size = (frame.width() * 4 / 5 - left, frame.height() * 9 / 10 - top);
            frame = Frame::new(frame.level(0).crop((left as isize, top as isize), size, |byte| byte), None);
            pose = Affine::shift(-Point::new(left as f32, top as f32)) * pose;
        }
        Shot {
            picture: frame.view(pose, CANVAS, |value| value),
            lines: set.lines,
            seen: frame.bounds().mapped(pose.inverse()),
            roughness: 1.0,
        }
    }

    /// A block in a sharp photograph.
    pub fn closeup(&self, random: &mut Random) -> Shot {
        let Set { stage, pose, lines, .. } = self.set(random.scale(11.0, 19.0), Subject::Closeup, random);
        let frame = sensor(0.0, random).capture(&stage.expose(&Trail::from(Blur::new(0.0, 0.0))), random);
        let picture = frame.view(pose, CANVAS, |value| value);
        Shot { seen: picture.bounds(), picture, lines, roughness: 0.8 }
    }

    /// A block filmed by a shaking hand, tracked imperfectly, and fused.
    pub fn burst(&self, random: &mut Random) -> Shot {
        let capital = if random.chance(0.6) { random.scale(4.1, 6.8) } else { random.scale(6.8, 13.0) };
        let subject = if capital > 5.0 && random.chance(0.25) { Subject::Signs } else { Subject::Page };
        let set = self.set(capital, subject, random);
        let speed = if random.chance(0.35) { random.scale(0.1, 2.5) } else { random.between(0.3, 1.4) * capital };
        let sweep = Affine::turn(random.jitter(0.5)).across * (random.sometimes(0.17, 0.5, 1.3) * capital);
        let hand = Hand::new(if sweep == Point::default() { speed } else { random.between(1.0, 3.0) }, random);
        let (exposure, sensor) = (random.between(0.3, 1.1).min(1.0), sensor(0.16 * set.contrast, random));

        let (mut aligned, mut positions) = (Vec::new(), Vec::new());
        let count = *random.pick(&[4, 7, 8, 10, 10]);
        for index in 0..count {
            let trail = Trail::along(|time| {
                hand.at(f64::from(index as f32 + time * exposure)) + sweep * (index as f32 + time * exposure)
            });
            // The whole pixels of the move are left out, so that the block stays on the small stage.
            let whole = Point::new(trail.centre().x.round(), trail.centre().y.round());
            let frame = sensor.capture(&set.stage.expose(&trail.mapped(|at| at - whole)), random);
            let found = trail.centre()
                + Point::new(random.jitter(1.0), random.jitter(1.0)) * (0.03 * speed * f32::from(index > 0));
            let skew = Affine {
                down: Point::new(random.jitter(1e-4 * speed), 1.0 + random.jitter(1e-4 * speed)),
                ..Affine::IDENTITY
            };
            aligned.push(AlignedFrame {
                number: index as usize,
                frame,
                pose: Affine::shift(found - whole) * set.pose * skew,
                path: Path::default(),
            });
            positions.push((index as f32, found));
        }
        aligned.iter_mut().zip(Path::through(&positions)).for_each(|(seen, path)| seen.path = path);
        let (picture, _) = fuse(&mut aligned, 0, CANVAS, &Psf::USUAL);
        Shot { seen: picture.bounds(), picture, lines: set.lines, roughness: 1.0 }
    }

    fn set(&self, capital: f32, subject: Subject, random: &mut Random) -> Set {
        // The first look at a frame gets the size of print only roughly.
        let zoom = CAPITAL / capital * random.jitter(0.12).exp();
        let (oversampled, canvas) = (capital < 9.0, Point::new(CANVAS.0 as f32, CANVAS.1 as f32));
        let unit = if oversampled { 2.0 } else { 1.0 };
        let samples = |length: f32| fast_length((length / zoom) as usize + 6) * unit as usize;
        let (width, height) = (samples(canvas.x), samples(canvas.y));
        let (shade, ink) = shades(random);
        let centre = Point::new(width as f32, height as f32) * 0.5;
        let turn = Affine::turn(random.jitter(0.012));
        let pose =
            Affine::shift(centre * (1.0 / unit)) * turn * Affine::scale(1.0 / zoom) * Affine::shift(canvas * -0.5);

        let room = (canvas - Point::new(44.0, 44.0)) * (1.0 / (zoom * capital));
        let cluttered = random.chance(0.2);
        let size = if cluttered {
            Point::new(room.x * random.between(0.6, 1.0), room.y * random.between(0.3, 1.0))
        } else {
            room
        };
        let paper = Paper::new(
            size,
            Affine::shift(centre) * Affine::turn(random.jitter(0.02)) * Affine::scale(unit * capital),
            random,
        );
        let mut scene = Plane::filled(width, height, shade);
        if cluttered {
            if random.chance(0.5) {
                scene = clutter::surface(width, height, unit / zoom, random);
            }
            clutter::scatter(&mut scene, random.count(1, 8), unit / zoom, random);
            paper.fill(&mut scene, paper.bounds().grown(random.scale(0.4, 3.0), random.scale(0.5, 3.0)), shade);
        }
        let lines = match subject {
            Subject::Page => self.printer.print(&mut scene, &paper, ink, Style::pick, random),
            Subject::Closeup => self.printer.print(&mut scene, &paper, ink, Style::pick_fine, random),
            Subject::Signs => self.wall(&mut scene, unit * capital, random),
        };
        if random.chance(0.2) {
            let grain = random.scale(1.0, 20.0) * unit;
            let (stain, depth) =
                (clutter::clouds(width, height, Point::new(grain, grain), random), random.between(0.02, 0.25));
            let worn = random.chance(0.4);
            scene.update(&stain, |value, stain| {
                value + depth * stain * if worn { 2.0 * (value - shade) } else { 0.6 * (shade - ink) }
            });
        }
        light(&mut scene, random);
        if random.chance(0.04) {
            clutter::moire(&mut scene, unit, random);
        }
        let to_canvas = pose.inverse() * Affine::scale(1.0 / unit);
        let lines = lines.iter().map(|line| line.mapped(to_canvas)).collect();
        let contrast = if subject == Subject::Signs { 0.0 } else { (2.0 * (shade - ink).abs() - 0.7).clamp(0.0, 1.0) };
        let lens = if subject == Subject::Closeup {
            Lens { sigma: random.between(0.0, 0.8), defocus: 0.0 }
        } else {
            lens(capital, random)
        };
        Set { stage: Stage::new(scene, oversampled, lens), pose, lines, contrast }
    }

    /// Covers a scene with signs, one below another. `capital` is in its samples.
    fn wall(&self, scene: &mut Plane, capital: f32, random: &mut Random) -> Vec<TrueLine> {
        let (width, mut top, mut lines) = (scene.width(), 0, Vec::new());
        loop {
            let sign = self.signwriter.write(&self.printer.wording, 0.7 * width as f32 / capital, random);
            let paper = Paper::warped(sign.size(), Affine::scale(capital), random);
            let covered = paper.covered(paper.bounds()).grown(0.0, 0.9 * capital);
            let height = covered.height() as usize;
            if top + height > scene.height() {
                return lines;
            }
            let mut band = self.backdrop(width, height, 1.5, random);
            let middle = Point::new(width as f32, height as f32) * 0.5;
            let painted = sign.paint(&mut band, &paper.moved(Affine::shift(middle - covered.centre())), random);
            lines.extend(painted.iter().map(|line| line.mapped(Affine::shift(Point::new(0.0, top as f32)))));
            scene.values_mut()[top * width..][..height * width].copy_from_slice(band.values());
            top += height;
        }
    }
}

/// A real word, a little changed each time that it is shown.
pub fn crop(crop: &Crop, random: &mut Random) -> Shot {
    let zoom = random.scale(8.0, 17.0) / crop.line.knots[0].capital;
    let shot = framed(&crop.frame, zoom, std::iter::once(crop.line.clone()));
    let (gamma, blur) = (random.scale(0.6, 1.6), random.sometimes(0.3, 0.3, 1.0));
    let noise =
        random.sometimes(0.4, 0.0, 0.15) * shot.picture.map(|value| value.abs()).detail(16).map(f32::abs).mean();
    let picture = shot.picture.blurred(blur).map(|value| value.max(0.0).powf(gamma) + random.jitter(noise));
    Shot { picture, roughness: 1.2, ..shot }
}

/// A small picture with the margin that the reader gives it.
fn framed(frame: &Frame, zoom: f32, lines: impl Iterator<Item = TrueLine>) -> Shot {
    const MARGIN: f32 = 12.0;
    let to_picture = Affine::shift(Point::new(MARGIN, MARGIN)) * Affine::scale(zoom);
    let length = |length: usize| (length as f32 * zoom + 2.0 * MARGIN) as usize;
    Shot {
        picture: frame.view(to_picture.inverse(), (length(frame.width()), length(frame.height())), |value| value),
        lines: lines.map(|line| line.mapped(to_picture)).collect(),
        seen: frame.bounds().mapped(to_picture),
        roughness: 1.5,
    }
}

/// What phones and video codecs do to a picture: smear weak detail, add halos, and steepen the tones.
fn retouched(frame: &Frame, random: &mut Random) -> Frame {
    let mut picture = frame.level(0).map(|byte| f32::from(byte) / 255.0);
    let (mean, soft) = (picture.mean(), picture.blurred(random.between(0.7, 1.3)));
    let spread = picture.map(|value| (value - mean).abs()).mean() + 1e-4;
    let (kept_from, boost) = (random.sometimes(0.7, 0.1, 0.7) * spread, random.between(0.9, 2.0));
    picture.update(&soft, |value, soft| soft + boost * (value - soft - (value - soft).clamp(-kept_from, kept_from)));
    if random.chance(0.5) {
        let (halo, wide) = (random.between(0.3, 1.5), picture.blurred(random.between(1.2, 2.5)));
        picture.update(&wide, |value, wide| value + halo * (value - wide));
    }
    if random.chance(0.4) {
        let (range, around) = (random.between(1.2, 3.0) * spread, picture.local_mean(16));
        picture.update(&around, |value, around| around + range * ((value - around) / range).tanh());
    }
    let codec =
        Sensor { light: 1.0, noise: 0.0, gamma: 1.0, sharpening: 0.0, quality: Some(random.count(25, 90) as u8) };
    codec.capture(&picture, random)
}

/// The reflectance of paper and of ink.
fn shades(random: &mut Random) -> (f32, f32) {
    let light = random.between(0.5, 1.0);
    let dark = light * if random.chance(0.8) { random.scale(0.02, 0.25) } else { random.between(0.25, 0.72) };
    if random.chance(0.78) { (light, dark) } else { (dark, light) }
}

/// Uneven light, and now and then the edge of a shadow.
fn light(scene: &mut Plane, random: &mut Random) {
    let (width, height) = (scene.width() as f32, scene.height() as f32);
    let (slope, shadow) =
        (Affine::turn(random.angle()).across * random.scale(0.05, 0.9), random.sometimes(0.1, 0.2, 0.7));
    let edge = Affine::scale(random.scale(5.0, 60.0) / width)
        * Affine::turn(random.angle())
        * Affine::shift(-random.point(width, height));
    *scene = Plane::from_fn(scene.width(), scene.height(), |x, y| {
        let lamp = 1.0 + slope.x * (x as f32 / width - 0.5) + slope.y * (y as f32 / height - 0.5);
        scene[(x, y)] * lamp * (1.0 - shadow * (edge * Point::new(x as f32, y as f32)).x.clamp(0.0, 1.0))
    });
}

fn lens(capital: f32, random: &mut Random) -> Lens {
    let sharp = Lens { sigma: random.between(0.3, 0.75), defocus: random.sometimes(0.6, 0.0, 0.8) };
    match random.count(0, 99) {
        0..10 => Lens { sigma: sharp.sigma.max(random.between(0.08, 0.18) * capital), ..sharp },
        10..22 if capital > 6.5 => Lens { defocus: random.between(0.12, 0.33) * capital, ..sharp },
        22..30 if capital > 8.0 => Lens { sigma: random.between(0.0, 0.3), defocus: 0.0 },
        _ => sharp,
    }
}

/// Any sensor; `dim_share` of them in very poor light.
fn sensor(dim_share: f32, random: &mut Random) -> Sensor {
    let dim = random.chance(dim_share);
    Sensor {
        light: if dim { random.scale(0.04, 0.2) } else { random.between(0.3, 1.0) + random.sometimes(0.08, 0.0, 0.6) },
        noise: if dim { random.between(0.012, 0.035) } else { random.scale(0.003, 0.03) },
        gamma: if random.chance(0.15) { random.between(1.0, 1.5) } else { random.between(1.5, 2.4) },
        sharpening: random.sometimes(0.65, 0.0, 1.0),
        quality: random
            .chance(0.75)
            .then(|| if random.chance(0.15) { random.count(35, 65) } else { random.count(65, 95) } as u8),
    }
}
