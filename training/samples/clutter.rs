//! Things that are not text, many of them made to look like it.

use std::f32::consts::TAU;

use blurread::lab::{Affine, Outline, Plane, Point, Random, Rect};

use crate::dice::Dice;

/// Smooth noise about zero, with features `grain` samples in size.
pub fn clouds(width: usize, height: usize, grain: Point, random: &mut Random) -> Plane {
    let map = Affine::stretch(1.0 / grain.x, 1.0 / grain.y) * Affine::turn(random.sometimes(0.6, 0.0, TAU));
    let covered = Rect::around(
        [(0, 0), (width, 0), (0, height), (width, height)].map(|(x, y)| map * Point::new(x as f32, y as f32)),
    );
    let noise =
        Plane::from_fn(covered.width() as usize + 5, covered.height() as usize + 5, |_, _| random.between(-1.0, 1.0));
    noise.warped(Affine::shift(Point::new(2.0, 2.0) - covered.min) * map, width, height)
}

/// A surface: plain, stone, wood, cloth, marble or foliage. `unit` is samples per pixel.
pub fn surface(width: usize, height: usize, unit: f32, random: &mut Random) -> Plane {
    let (base, contrast) = (random.between(0.05, 0.9), random.scale(0.03, 0.6));
    let grain = random.scale(1.5, 16.0) * unit;
    let mut noise = |across: f32, down: f32| clouds(width, height, Point::new(across, down), random);
    let (fine, coarse) = (noise(grain, grain), noise(4.0 * grain, 4.0 * grain));
    let mut texture = fine.clone();
    match random.count(0, 8) {
        0 | 1 => texture.update(&coarse, |_, coarse| 0.1 * coarse),
        2 => {}
        3 => texture.update(&coarse, |fine, coarse| 0.6 * fine + coarse),
        4 => texture = clouds(width, height, Point::new(grain * random.between(2.0, 20.0), grain * 0.7), random),
        5 => {
            let turn = Affine::stretch(random.scale(0.2, 1.5) / unit, random.scale(0.2, 1.5) / unit)
                * Affine::turn(random.angle());
            let (crossed, rough) = (random.chance(0.6), random.between(0.0, 0.7));
            texture = Plane::from_fn(width, height, |x, y| {
                let at = turn * Point::new(x as f32, y as f32);
                at.x.sin() * if crossed { at.y.sin() } else { 1.0 } + rough * fine[(x, y)]
            });
        }
        6 => texture.update(&coarse, |fine, coarse| ((fine + coarse).abs() * 5.0).min(1.0) - 0.7),
        7 => texture.update(&coarse, |fine, coarse| ((fine + 0.7 * coarse - 0.3) * 6.0).clamp(-0.7, 0.7)),
        _ => texture.update(&coarse, |fine, coarse| fine * (coarse * 3.0).clamp(0.0, 1.0) + 0.5 * coarse),
    }
    texture.map(|value| (base + contrast * value).clamp(0.01, 1.0))
}

/// Scatters `count` objects over the scene.
pub fn scatter(scene: &mut Plane, count: usize, unit: f32, random: &mut Random) {
    for _ in 0..count {
        let centre = random.point(scene.width() as f32, scene.height() as f32);
        let turn = if random.chance(0.5) { random.jitter(0.08) } else { random.angle() };
        let place = Affine::shift(centre) * Affine::turn(turn) * Affine::scale(unit);
        object(scene, place, random);
    }
}

/// Now and then puts a wire or a twig before lettering `capital` samples high, or a reflection on it.
pub fn obstruct(scene: &mut Plane, capital: f32, random: &mut Random) {
    let (width, height) = (scene.width(), scene.height());
    if random.chance(0.08) {
        let place = Affine::shift(random.point(width as f32, height as f32)) * Affine::turn(random.angle());
        let wire = Rect::sized(0.0, 0.0).grown(8.0 * capital, random.scale(0.015, 0.08) * capital);
        let shade = scene.mean() * random.scale(0.2, 2.0);
        Outline::from(wire).placed(place).paint(scene, shade);
    }
    if random.chance(0.2) {
        let grain = Point::new(random.scale(0.7, 5.0), random.scale(0.7, 3.0)) * capital;
        let (strength, edge) = (scene.mean() * random.scale(0.1, 1.0), random.scale(1.0, 8.0));
        scene.update(&clouds(width, height, grain, random), |value, cloud| {
            value + strength * (edge * cloud).clamp(0.0, 1.0)
        });
    }
    // A flash on a glossy cover.
    if random.chance(0.08) {
        let (centre, radius) = (random.point(width as f32, height as f32), random.scale(0.6, 3.0) * capital);
        let strength = random.between(0.2, 0.8);
        let glare = |x: usize, y: usize| ((Point::new(x as f32, y as f32) - centre).length() / radius).powi(2);
        scene.update(&Plane::from_fn(width, height, glare), |value, distance| value + strength / (1.0 + distance));
    }
}

/// Brushed metal, the ribs of a wall, or boards.
pub fn grain(scene: &mut Plane, capital: f32, random: &mut Random) {
    let (along, across) = (random.scale(4.0, 40.0) * capital, random.scale(0.08, 2.5) * capital);
    let size = if random.chance(0.7) { Point::new(along, across) } else { Point::new(across, along) };
    let (depth, edge) = (random.scale(0.04, 0.3) * (across / capital + 0.3).min(1.0), random.scale(1.0, 5.0));
    let streaks = clouds(scene.width(), scene.height(), size, random);
    scene.update(&streaks, |value, streak| value * (1.0 + depth * (edge * streak).tanh()));
}

/// Now and then soils lettering of some `contrast` with specks and stains.
pub fn weather(scene: &mut Plane, capital: f32, contrast: f32, random: &mut Random) {
    if random.chance(0.12) {
        let size = Point::new(random.scale(0.12, 0.8), random.scale(0.12, 0.8)) * capital;
        let (depth, least) = (random.between(-0.7, 0.7) * contrast, random.between(0.0, 0.7));
        let stains = clouds(scene.width(), scene.height(), size, random);
        scene.update(&stains, |value, stain| value * (depth * (3.0 * (stain - least)).clamp(0.0, 0.4 + least)).exp());
    }
}

/// Streaks and patches of light, in a plane as large as `scene`.
pub fn reflections(scene: &Plane, capital: f32, random: &mut Random) -> Plane {
    let grain = Point::new(random.scale(0.2, 2.5), random.scale(0.3, 3.0)) * capital;
    let (gain, least) = (random.scale(0.5, 3.0), random.between(-0.3, 0.2));
    clouds(scene.width(), scene.height(), grain, random).map(|cloud| gain * cloud.max(least))
}

/// The beat of a screen's pixels against the sensor's.
pub fn moire(scene: &mut Plane, unit: f32, random: &mut Random) {
    let turn = Affine::turn(random.jitter(0.3)) * Affine::scale(std::f32::consts::TAU / unit);
    let (across, down) = (random.scale(2.2, 14.0), random.scale(2.2, 14.0));
    let (first, second) = (random.between(0.05, 0.4), random.between(0.0, 0.3));
    *scene = Plane::from_fn(scene.width(), scene.height(), |x, y| {
        let at = turn * Point::new(x as f32, y as f32);
        scene[(x, y)] * (1.0 + first * (at.x / across).sin()) * (1.0 + second * (at.y / down).sin())
    });
}

fn object(scene: &mut Plane, place: Affine, random: &mut Random) {
    let ink = random.between(0.0, 1.0).powi(2);
    let mut paint = |outline: Outline, ink: f32| outline.placed(place).paint(scene, ink);
    let bar = |x: f32, y: f32, width: f32, height: f32| {
        Outline::from(Rect { min: Point::new(x, y), max: Point::new(x + width, y + height) })
    };
    match random.count(0, 11) {
        0 | 1 => paint(blob(random.count(3, 7), 0.4, random).placed(Affine::scale(random.scale(6.0, 90.0))), ink),
        2 => {
            let (module, side) = (random.scale(1.2, 7.0), random.count(15, 33));
            let paper = if ink < 0.4 { random.between(0.7, 1.0) } else { 0.03 };
            paint(bar(-2.0 * module, -2.0 * module, (side + 4) as f32 * module, (side + 4) as f32 * module), paper);
            let cells = (0..side * side).filter(|_| random.chance(0.5));
            paint(
                Outline(
                    cells
                        .flat_map(|i| bar((i % side) as f32 * module, (i / side) as f32 * module, module, module).0)
                        .collect(),
                ),
                ink,
            );
            for (x, y) in [(0, 0), (side - 7, 0), (0, side - 7)] {
                for (inset, shade) in [(0.0, ink), (1.0, paper), (2.0, ink)] {
                    let size = (7.0 - 2.0 * inset) * module;
                    paint(bar((x as f32 + inset) * module, (y as f32 + inset) * module, size, size), shade);
                }
            }
        }
        3 => {
            let (module, height, mut x) = (random.scale(0.7, 3.0), random.scale(14.0, 70.0), 0.0);
            for _ in 0..random.count(12, 35) {
                let width = module * random.count(1, 3) as f32;
                paint(bar(x, 0.0, width, height), ink);
                x += width + module * random.count(1, 3) as f32;
            }
        }
        4 => {
            let (pitch, weight, crossed) = (random.scale(5.0, 45.0), random.scale(0.5, 3.0), random.chance(0.4));
            for line in 0..random.count(1, 14) {
                paint(bar(-120.0, line as f32 * pitch - 60.0, 240.0, weight), ink);
                if crossed {
                    paint(bar(line as f32 * pitch - 60.0, -100.0, weight, 200.0), ink);
                }
            }
        }
        5 | 6 => {
            // Rows of one repeated shape: a spiral binding, perforations, tiles, windows.
            let (size, shape) =
                (random.scale(1.5, 12.0), if random.chance(0.5) { icon(random) } else { blob(4, 0.1, random) });
            let (squash, pitch) =
                (Affine::stretch(size * random.between(0.3, 1.0), size), size * random.between(1.5, 3.5));
            let (columns, rows) = (random.count(6, 25), *random.pick(&[1, 1, 1, 2, 5, 9]));
            for index in 0..columns * rows {
                let at = Point::new((index % columns) as f32 * pitch - 80.0, (index / columns) as f32 * size * 3.0);
                paint(shape.mapped(|point| at + squash * point), ink);
            }
        }
        7 => {
            for _ in 0..random.count(1, 10) {
                paint(scribble(random), ink);
            }
        }
        8 => paint(icon(random).placed(Affine::scale(random.scale(4.0, 40.0))), ink),
        _ => {
            // Heaps of leaves have the edges and the spectrum of natural pictures.
            let (reach, size) = (random.scale(20.0, 120.0), random.scale(1.5, 9.0));
            for _ in 0..random.count(20, 250) {
                let at = Point::new(random.jitter(reach / 2.0), random.jitter(reach / 2.0));
                let length = size * random.scale(0.5, 3.0);
                let leaf = Affine::shift(at)
                    * Affine::turn(random.angle())
                    * Affine::stretch(length, length * random.between(0.15, 1.0));
                paint(blob(8, 0.25, random).placed(leaf), (ink + random.jitter(0.25)).clamp(0.0, 1.0));
            }
        }
    }
}

/// A rough circle of radius one.
fn blob(corners: usize, roughness: f32, random: &mut Random) -> Outline {
    let corner = |index: usize| {
        Affine::turn(TAU * (index as f32 + 0.5) / corners as f32).across * (1.0 + random.jitter(roughness))
    };
    Outline(vec![(0..corners).map(corner).collect()])
}

/// A small symbol of radius one: a solid shape with a few holes.
pub fn icon(random: &mut Random) -> Outline {
    let mut icon = blob(*random.pick(&[3, 4, 4, 6, 16, 16]), 0.03, random);
    for _ in 0..random.count(0, 3) {
        let at = Point::new(random.jitter(0.18), random.jitter(0.18));
        let hole = Affine::shift(at)
            * Affine::turn(random.angle())
            * Affine::stretch(-random.between(0.08, 0.3), random.between(0.2, 0.55));
        icon.0.extend(blob(4, 0.1, random).placed(hole).0);
    }
    icon
}

fn scribble(random: &mut Random) -> Outline {
    let (mut at, mut heading) = (Point::new(random.jitter(25.0), random.jitter(25.0)), random.angle());
    let (step, weight, curl) = (random.scale(1.5, 10.0), random.scale(0.3, 2.0), random.scale(0.05, 0.6));
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for _ in 0..random.count(6, 30) {
        heading += random.jitter(curl);
        let turn = Affine::turn(heading);
        at = at + turn.across * step;
        left.push(at + turn.down * weight);
        right.push(at - turn.down * weight);
    }
    left.extend(right.into_iter().rev());
    Outline(vec![left])
}
