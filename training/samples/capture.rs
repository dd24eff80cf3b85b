//! Sets up scenes and takes pictures of them, as the reader will meet them.

use std::error::Error;
use std::f32::consts::FRAC_PI_2;
use std::path::Path;

use blurread::lab::{
    Affine, Blur, CAPITAL, Frame, Lens, Plane, Point, Random, Rect, Sensor, Stage, Trail, fast_length,
};

use crate::dice::Dice;
use crate::fonts::Fonts;
use crate::lenses::{lens, retouched, sensor};
use crate::page::{Paper, Printer, TrueLine};
use crate::photographs::Backdrops;
use crate::real::Real;
use crate::sign::{Make, Sign, Signwriter};
use crate::wording::{Style, Wording};
use crate::{clutter, table};

/// The canvas that a block is cut or fused onto.
pub const CANVAS: (usize, usize) = (400, 240);

/// The side of a whole scene.
pub const SCENE: usize = 192;

/// A picture, in the camera's tone curve, and the lines in it.
pub struct Shot {
    pub picture: Plane,
    pub lines: Vec<TrueLine>,
    /// The part of the picture that lies within the frame.
    pub seen: Rect,
    /// How many times worse than on a page its lines will be traced.
    pub roughness: f32,
    /// Print with smaller capitals is beyond reading.
    pub least_capital: f32,
    pub labels: Labels,
    /// In a real scene, the bounds of all the print, whether it has a line or not.
    pub boxes: Vec<Rect>,
}

/// How much a shot's lines tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Labels {
    Exact,
    /// The text is exact, but its place and size are guessed from a box.
    Boxes,
    /// The text is in capitals whatever the print, and has no spaces.
    Caseless,
}

impl Shot {
    pub fn new(picture: Plane, lines: Vec<TrueLine>) -> Self {
        Self {
            seen: picture.bounds(),
            picture,
            lines,
            roughness: 1.0,
            least_capital: 5.5,
            labels: Labels::Exact,
            boxes: Vec::new(),
        }
    }

    /// A small picture with the margin that the reader gives it.
    pub fn framed(frame: &Frame, zoom: f32, lines: &[TrueLine]) -> Self {
        const MARGIN: f32 = 12.0;
        let to_picture = Affine::shift(Point::new(MARGIN, MARGIN)) * Affine::scale(zoom);
        let length = |length: usize| (length as f32 * zoom + 2.0 * MARGIN) as usize;
        let picture = frame.view(to_picture.inverse(), (length(frame.width()), length(frame.height())), |value| value);
        let shot = Self::new(picture, lines.iter().map(|line| line.mapped(to_picture)).collect());
        Self { seen: frame.bounds().mapped(to_picture), roughness: 1.5, ..shot }
    }
}

pub struct Studio {
    printer: Printer,
    signwriter: Signwriter,
    backdrops: Backdrops,
    pub real: Real,
}

/// What covers a block.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Page,
    /// A sharp one, on which small details matter.
    Closeup,
    Signs,
}

/// A block of print before the lens.
pub struct Set {
    pub stage: Stage,
    pub lens: Lens,
    /// From the canvas to the frame.
    pub pose: Affine,
    pub lines: Vec<TrueLine>,
    /// From 1 for black on white to 0 for print so faint that dim light would hide it.
    pub contrast: f32,
}

impl Studio {
    pub fn open(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let real = Real::open(folder)?;
        Ok(Self {
            printer: Printer { fonts: Fonts::open(&folder.join("fonts.tsv"))?, wording: Wording::open(folder)? },
            signwriter: Signwriter::open(folder)?,
            backdrops: Backdrops::open(&folder.join("backdrops"), real.backdrops())?,
            real,
        })
    }

    /// Anything but text. `unit` is samples per pixel.
    fn backdrop(&self, width: usize, height: usize, unit: f32, random: &mut Random) -> Plane {
        if random.chance(0.55) {
            self.backdrops.part(width, height, unit, random)
        } else {
            clutter::surface(width, height, unit, random)
        }
    }

    pub fn sign(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.lettering(&self.printer.wording, 15.0, random), random)
    }

    pub fn overlay(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.overlay(&self.printer.wording, 26.0, random), random)
    }

    pub fn keypad(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.keypad(&self.printer.wording, random), random)
    }

    pub fn display(&self, random: &mut Random) -> Shot {
        self.photograph(&self.signwriter.display(random), random)
    }

    /// One sign in a photograph, which may be cut tight round its main line.
    fn photograph(&self, sign: &Sign, random: &mut Random) -> Shot {
        // Thin segments and shallow relief bear less harm than paint does.
        let harm = if matches!(sign.make, Make::Painted | Make::Stacked) { 0.9 } else { 0.5 };
        let capital = if random.chance(0.24 * harm * harm) { random.scale(6.0, 8.5) } else { random.scale(8.5, 19.0) };
        let unit = 1.0 + f32::from(capital < 9.0);
        let turn = random.jitter(0.03) + random.sometimes(0.15, -0.5, 0.5);
        let paper = match sign.make {
            Make::Overlay => Paper::flat(sign.size(), Affine::scale(unit * capital)),
            // Half are shown as they stand, and half as they lie on their canvas.
            Make::Stacked if random.chance(0.5) => {
                sign.paper(Affine::turn(FRAC_PI_2) * Affine::scale(unit * capital), random)
            }
            _ => sign.paper(Affine::turn(turn) * Affine::scale(unit * capital), random),
        };
        let covered = paper.covered(paper.bounds()).grown(1.2 * unit * capital, 0.9 * unit * capital);
        let samples = |length: f32| fast_length((length / unit) as usize) * unit as usize;
        let (width, height) = (samples(covered.width()), samples(covered.height()));
        let paper = paper.moved(Affine::shift(Point::new(width as f32, height as f32) * 0.5 - covered.centre()));

        let mut scene = self.backdrop(width, height, unit, random);
        clutter::scatter(&mut scene, *random.pick(&[0, 0, 0, 1, 2]), unit, random);
        let lines = sign.paint(&mut scene, &paper, random);
        if random.chance(harm) {
            clutter::obstruct(&mut scene, unit * capital, random);
        }
        light(&mut scene, random);
        let soft = Lens { sigma: random.between(0.08, 0.17) * harm * capital, defocus: 0.0 };
        let lens = if random.chance(0.08) { soft } else { lens(harm * capital, random) };
        let stage = Stage::new(scene, unit > 1.0, lens);
        let shake = Blur::new(random.sometimes(0.25, 0.0, 0.45) * harm * capital, random.angle().to_degrees());
        let mut sensor = Sensor { light: random.between(0.5, 1.3), ..sensor(0.0, random) };
        // Large lettering is read from a reduced picture, in which little noise is left.
        if random.chance(1.4 - harm) {
            (sensor.noise, sensor.quality) = (0.25 * sensor.noise, None);
        }
        let frame = sensor.capture(&stage.expose(&Trail::from(shake)), random);
        let frame = if random.chance(0.3 * harm * harm) { retouched(&frame, random) } else { frame };

        let mut part = frame.bounds();
        if random.chance(0.45) {
            let ink = sign.main_ink(&paper).mapped(Affine::scale(1.0 / unit));
            // A careless cut takes in a piece of the next letter.
            let deepest = if sign.make == Make::Painted { 0.25 * ink.width() / capital } else { 0.0 };
            let mut margin = || {
                let aside = if random.chance(0.08) { -random.between(0.0, deepest) } else { random.scale(0.02, 1.2) };
                Point::new(aside, random.scale(0.02, 0.5)) * capital
            };
            part = part.overlap(Rect { min: ink.min - margin(), max: ink.max + margin() + Point::new(1.0, 1.0) });
        }
        let corner = Point::new(part.min.x.max(0.0).floor(), part.min.y.max(0.0).floor());
        let size = ((part.max.x - corner.x) as usize + 1, (part.max.y - corner.y) as usize + 1);
        let cut = Frame::new(frame.level(0).crop((corner.x as isize, corner.y as isize), size, |byte| byte), None);
        let to_cut = Affine::shift(-corner) * Affine::scale(1.0 / unit);
        // The first search sees lettering at its own size, and the tracer sees it on a canvas.
        let zoom = if random.chance(0.55) { CAPITAL / capital * random.jitter(0.12).exp() } else { 1.0 };
        let shot = Shot::framed(&cut, zoom, &lines.iter().map(|line| line.mapped(to_cut)).collect::<Vec<_>>());
        let blur = lens.sigma.hypot(0.5 * lens.defocus).hypot(0.3 * shake.extent);
        Shot { least_capital: zoom * (6.0 * blur).max(5.5), ..shot }
    }

    /// Cards of any size and rotation among clutter, in one frame.
    pub fn scene(&self, random: &mut Random) -> Shot {
        let capital =
            |random: &mut Random| if random.chance(0.1) { random.scale(20.0, 70.0) } else { random.scale(3.6, 20.0) };
        let (stage, lines, smallest) = self.cards(SCENE, capital, random);
        let shake = Blur::new(random.sometimes(0.4, 0.0, 0.9) * smallest, random.angle().to_degrees());
        let frame = sensor(0.15, random).capture(&stage.expose(&Trail::from(shake)), random);
        let picture = frame.view(Affine::IDENTITY, (SCENE, SCENE), |value| value);
        Shot::new(picture, lines.iter().map(|line| line.mapped(Affine::scale(0.5))).collect())
    }

    /// Cards of tiny print at twice their size, in one frame or in the mean of several.
    pub fn enlargement(&self, random: &mut Random) -> Shot {
        let (stage, lines, smallest) = self.cards(SCENE / 2, |random| random.scale(3.0, 7.0), random);
        let (sensor, count) = (sensor(0.05, random), *random.pick(&[1, 1, 4, 8]));
        let (reach, mut mean) = (random.sometimes(0.5, 0.0, 0.7) * smallest, Plane::filled(SCENE, SCENE, 0.0));
        for _ in 0..count {
            let (shake, place) =
                (Blur::new(random.between(0.0, reach), random.angle().to_degrees()), random.point(1.0, 1.0));
            let frame = sensor.capture(&stage.expose(&Trail::from(shake).mapped(|at| at + place)), random);
            let view = frame.view(Affine::shift(place) * Affine::scale(0.5), (SCENE, SCENE), |value| value);
            mean.update(&view, |mean, value| mean + value / count as f32);
        }
        Shot::new(mean, lines)
    }

    /// A square of `side` pixels with two samples to each, its lines, and the smallest of their capitals in pixels.
    fn cards(&self, side: usize, capital: fn(&mut Random) -> f32, random: &mut Random) -> (Stage, Vec<TrueLine>, f32) {
        let mut scene = self.backdrop(2 * side, 2 * side, 2.0, random);
        clutter::scatter(&mut scene, *random.pick(&[0, 1, 3, 6, 10]), 2.0, random);
        let (mut lines, mut taken, mut smallest) = (Vec::new(), Vec::<Rect>::new(), 12.0_f32);
        for _ in 0..*random.pick(&[0, 1, 2, 3, 4, 6]) {
            let (capital, side) = (capital(random), side as f32);
            let (columns, rows) = (1.2 * side / capital + 3.0, 0.9 * side / capital + 1.0);
            let size = match random.count(0, 19) {
                0 => Point::new(1.2, 1.0),
                1..8 => Point::new(random.scale(3.0, columns), random.scale(1.0, rows)),
                _ => Point::new(random.between(0.4, 1.0) * columns, random.between(1.0, rows)),
            };
            let turn = if random.chance(0.6) { random.jitter(0.15) } else { random.angle() };
            let mirror = if random.chance(0.05) { -2.0 } else { 2.0 };
            let centre = random.point(1.6 * side, 1.6 * side) + Point::new(0.2, 0.2) * side;
            let place = Affine::shift(centre) * Affine::turn(turn) * Affine::stretch(mirror * capital, 2.0 * capital);
            if random.chance(0.6) {
                let sign = self.signwriter.write(&self.printer.wording, columns, random);
                let standing = Affine::turn(if sign.make == Make::Stacked { FRAC_PI_2 } else { 0.0 });
                let paper = sign.paper(place * standing, random);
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
                lines.extend(self.page(&mut scene, &paper, ink, random));
                taken.push(covered);
                smallest = smallest.min(capital);
            }
        }
        light(&mut scene, random);
        (Stage::new(scene, true, lens(smallest, random)), lines, smallest)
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
        let shot = Shot::new(frame.view(pose, CANVAS, |value| value), set.lines);
        Shot { seen: frame.bounds().mapped(pose.inverse()), ..shot }
    }

    /// A block in a sharp photograph.
    pub fn closeup(&self, random: &mut Random) -> Shot {
        let Set { stage, pose, lines, .. } = self.set(random.scale(11.0, 19.0), Subject::Closeup, random);
        let frame = sensor(0.0, random).capture(&stage.expose(&Trail::from(Blur::new(0.0, 0.0))), random);
        Shot { roughness: 0.8, ..Shot::new(frame.view(pose, CANVAS, |value| value), lines) }
    }

    pub fn set(&self, capital: f32, subject: Subject, random: &mut Random) -> Set {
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
            Subject::Page => self.page(&mut scene, &paper, ink, random),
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
        Set { stage: Stage::new(scene, oversampled, lens), lens, pose, lines, contrast }
    }

    /// Fills the paper with paragraphs, or now and then with a table.
    fn page(&self, scene: &mut Plane, paper: &Paper, ink: f32, random: &mut Random) -> Vec<TrueLine> {
        if random.chance(0.07) {
            table::print(scene, paper, self.printer.fonts.having("", random), ink, random)
        } else {
            self.printer.print(scene, paper, ink, Style::pick, random)
        }
    }

    /// Covers a scene with signs, one below another. `capital` is in its samples.
    fn wall(&self, scene: &mut Plane, capital: f32, random: &mut Random) -> Vec<TrueLine> {
        let (width, mut top, mut lines) = (scene.width(), 0, Vec::new());
        loop {
            let sign = self.signwriter.write(&self.printer.wording, 0.7 * width as f32 / capital, random);
            let paper = sign.paper(Affine::scale(capital), random);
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
