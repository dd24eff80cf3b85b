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
}

impl Finish {
    pub fn flat(ink: f32) -> Self {
        Self { face: ink, ..Self::default() }
    }

    pub fn lit(ground: f32, ink: f32, random: &mut Random) -> Self {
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
            _ => plain,
        }
    }

    /// Paints letters whose capitals are `capital` samples high.
    pub fn paint(&self, scene: &mut Plane, letters: &Outline, capital: f32, random: &mut Random) {
        if let Some((fall, shade, softness)) = self.shadow {
            if softness > 0.0 {
                let fallen = letters.mapped(|at| at + fall * capital);
                blend(scene, &fallen, softness * capital, |under, cover, _| under + (shade - under) * cover);
            } else {
                for share in [1.0, 0.5] {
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

/// Changes each sample near a shape by how much of it the shape covers, once that is blurred by `sigma`.
fn blend(scene: &mut Plane, shape: &Outline, sigma: f32, change: impl Fn(f32, f32, (usize, usize)) -> f32) {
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
