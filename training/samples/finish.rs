//! How a sign's letters are made: painted, outlined, raised, cut in or lit.

use blurread::lab::{Affine, Outline, Plane, Point, Random};

use crate::clutter;
use crate::dice::Dice;

/// Shades are reflectances, and lengths are in capitals.
#[derive(Default)]
pub struct Finish {
    face: f32,
    /// A line round each letter: its width and its shade.
    rim: Option<(f32, f32)>,
    /// A shadow or a letter's side: where it falls, its shade, and how soft it is.
    shadow: Option<(Point, f32, f32)>,
    /// A bright edge, opposite the shadow.
    highlight: Option<f32>,
    /// Light that spreads from the letters: how far and how strongly.
    glow: Option<(f32, f32)>,
    /// How unevenly the face is coloured.
    mottle: f32,
    /// Letters that have this are not painted at all.
    relief: Option<Relief>,
}

/// Letters that show only by the light on their slopes.
struct Relief {
    /// The width of a slope.
    bevel: f32,
    /// How much brighter a slope is for facing in each direction.
    lamp: Point,
    /// How much darker every slope is, and the letters' own surface.
    occlusion: f32,
    dirt: f32,
}

impl Finish {
    pub fn flat(ink: f32) -> Self {
        Self { face: ink, ..Self::default() }
    }

    /// An LED glows, and an LCD casts a shadow on its backing. Either may be fainter in places.
    pub fn segments(ground: f32, ink: f32, random: &mut Random) -> Self {
        let fall = Affine::turn(random.angle()).across * random.scale(0.03, 0.12);
        let shadow = (fall, ground + random.between(0.15, 0.6) * (ink - ground), random.between(0.01, 0.05));
        Self {
            shadow: (ink < ground && random.chance(0.25)).then_some(shadow),
            mottle: random.sometimes(0.4, 0.2, 0.8),
            ..Self::lit(ground, ink, random)
        }
    }

    /// As subtitles are: light, with a dark outline or shadow.
    pub fn outlined(random: &mut Random) -> Self {
        let (light, dark) = (random.between(0.65, 1.1), random.scale(0.002, 0.05));
        let (face, edge) = if random.chance(0.9) { (light, dark) } else { (dark, light) };
        let shadow = random.chance(0.3).then(|| (Point::new(1.0, 1.0) * random.between(0.05, 0.12), edge, 0.0));
        let rim = (shadow.is_none() || random.chance(0.6)).then(|| (random.between(0.04, 0.16), edge));
        Self { rim, shadow, ..Self::flat(face) }
    }

    pub fn stamped(random: &mut Random) -> Self {
        let relief = Relief {
            bevel: random.between(0.025, 0.06),
            lamp: Affine::turn(random.angle()).across * random.scale(0.35, 1.3),
            occlusion: random.between(0.0, 0.4),
            dirt: random.sometimes(0.4, -0.2, 0.4),
        };
        Self { relief: Some(relief), ..Self::default() }
    }

    fn lit(ground: f32, ink: f32, random: &mut Random) -> Self {
        let glow = (ink > ground).then(|| (random.scale(0.04, 0.25), random.between(0.2, 1.0) * (ink - ground)));
        Self { glow, ..Self::flat(ink) }
    }

    pub fn pick(ground: f32, ink: f32, random: &mut Random) -> Self {
        let fall = Affine::turn(random.angle()).across * random.scale(0.03, 0.13);
        let opposite = if ink > ground { ground * random.between(0.0, 0.5) } else { random.between(ground, 1.1) };
        let dark = ground * random.between(0.05, 0.6);
        let plain = Self { mottle: random.sometimes(0.25, 0.1, 0.6), ..Self::flat(ink) };
        match random.count(0, 99) {
            0..12 => Self { rim: Some((random.scale(0.025, 0.1), opposite)), ..plain },
            // Hollow letters.
            12..18 => Self {
                face: ground + random.jitter(0.2) * (ink - ground),
                rim: Some((random.scale(0.035, 0.09), ink)),
                ..plain
            },
            18..32 => Self { shadow: Some((fall, dark, random.sometimes(0.5, 0.02, 0.08))), ..plain },
            32..38 => Self { shadow: Some((fall, ground + random.between(0.3, 0.7) * (ink - ground), 0.0)), ..plain },
            // Raised or cut in, with little colour of their own.
            38..43 => Self {
                face: ground + random.between(0.1, 0.5) * (ink - ground),
                shadow: Some((fall * 0.7, dark, 0.0)),
                highlight: Some(ground * random.between(1.1, 1.6)),
                ..plain
            },
            43..58 => Self::lit(ground, ink * if ink > ground { random.between(1.0, 2.2) } else { 1.0 }, random),
            // Cut from a thick slab, whose sides may stand out more than their faces do.
            58..67 => Self {
                face: ground + random.between(0.3, 1.0) * (ink - ground),
                shadow: Some((
                    fall * (random.between(0.1, 0.22) / fall.length()),
                    ground * random.scale(0.15, 1.4),
                    0.0,
                )),
                ..plain
            },
            _ => plain,
        }
    }

    /// Paints letters whose capitals are `capital` samples high.
    pub fn paint(&self, scene: &mut Plane, letters: &Outline, capital: f32, random: &mut Random) {
        if let Some(relief) = &self.relief {
            return relief.shade(scene, letters, capital);
        }
        if let Some((fall, shade, softness)) = self.shadow {
            if softness > 0.0 {
                let fallen = letters.mapped(|at| at + fall * capital);
                blend(scene, &fallen, softness * capital, |under, cover, _| under + (shade - under) * cover);
            } else {
                for share in [1.0, 0.67, 0.33] {
                    letters.mapped(|at| at + fall * (share * capital)).paint(scene, shade);
                }
            }
            if let Some(shade) = self.highlight {
                letters.mapped(|at| at - fall * (0.6 * capital)).paint(scene, shade);
            }
        }
        if let Some((width, shade)) = self.rim {
            letters.thickened(width * capital).paint(scene, shade);
        }
        if self.mottle > 0.0 {
            let grain = Point::new(random.scale(0.3, 6.0), random.scale(0.3, 1.5)) * capital;
            let stains = clutter::clouds(scene.width(), scene.height(), grain, random);
            let cover_at = |cover: f32, at| cover * (1.0 - self.mottle * (0.5 + stains[at]).clamp(0.0, 1.0));
            blend(scene, letters, 0.0, |under, cover, at| under + (self.face - under) * cover_at(cover, at));
        } else {
            letters.paint(scene, self.face);
        }
        if let Some((reach, strength)) = self.glow {
            blend(scene, letters, reach * capital, |under, cover, _| under + strength * cover);
        }
    }
}

impl Relief {
    fn shade(&self, scene: &mut Plane, letters: &Outline, capital: f32) {
        let mut height = scene.map(|_| 0.0);
        letters.paint(&mut height, 1.0);
        let sigma = (self.bevel * capital).max(0.4);
        let height = height.blurred(sigma);
        for y in 1..scene.height() - 1 {
            for x in 1..scene.width() - 1 {
                let rise = Point::new(height[(x + 1, y)] - height[(x - 1, y)], height[(x, y + 1)] - height[(x, y - 1)]);
                let slope = rise * (0.6 + sigma);
                let lit = slope.x * self.lamp.x + slope.y * self.lamp.y - self.occlusion * slope.length();
                scene[(x, y)] *= (lit - self.dirt * height[(x, y)]).exp();
            }
        }
    }
}

/// Changes each sample near a shape by how much of it the shape covers, once that is blurred by `sigma`.
pub fn blend(scene: &mut Plane, shape: &Outline, sigma: f32, change: impl Fn(f32, f32, (usize, usize)) -> f32) {
    let part = shape.bounds().grown(2.5 * sigma + 2.0, 2.5 * sigma + 2.0).overlap(scene.bounds().grown(-0.5, -0.5));
    if part.width() < 1.0 || part.height() < 1.0 {
        return;
    }
    let (left, top) = (part.min.x as usize, part.min.y as usize);
    let mut cover = Plane::filled(part.width() as usize + 1, part.height() as usize + 1, 0.0);
    shape.mapped(|at| at - Point::new(left as f32, top as f32)).paint(&mut cover, 1.0);
    let cover = if sigma > 0.0 { cover.blurred(sigma) } else { cover };
    for y in 0..cover.height() {
        for x in 0..cover.width() {
            let at = (left + x, top + y);
            scene[at] = change(scene[at], cover[(x, y)], at);
        }
    }
}
