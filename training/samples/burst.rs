//! A block that is filmed by a shaking hand, tracked imperfectly, and fused.

use blurread::lab::{Affine, AlignedFrame, CAPITAL, Hand, Lens, Path, Plane, Point, Psf, Random, Sensor, Trail, fuse};

use crate::capture::{CANVAS, Set, Shot, Studio, Subject};
use crate::codec::Codec;
use crate::dice::Dice;
use crate::lenses::sensor;

impl Studio {
    pub fn burst(&self, random: &mut Random) -> Shot {
        let capital = if random.chance(0.65) { random.scale(3.9, 6.8) } else { random.scale(6.8, 13.0) };
        let subject = if capital > 5.0 && random.chance(0.45) { Subject::Signs } else { Subject::Page };
        let set = self.set(capital, subject, random);
        let mut aligned = film(&set, capital, random);
        let (fused, _) = fuse(&mut aligned, 0, CANVAS, &assumed_psf(set.lens, capital, random));
        let picture = if capital > 4.8 && random.chance(0.1) { mean(&aligned) } else { fused };
        Shot { least_capital: 3.6 * CAPITAL / capital, ..Shot::new(picture, set.lines) }
    }
}

/// Frames of a set, with the poses that a tracker would give them.
fn film(set: &Set, capital: f32, random: &mut Random) -> Vec<AlignedFrame> {
    let speed = if random.chance(0.4) { random.scale(0.1, 2.5) } else { random.between(0.3, 1.4) * capital };
    let sweep = Affine::turn(random.jitter(0.5)).across * (random.sometimes(0.17, 0.5, 1.3) * capital);
    let hand = Hand::new(if sweep == Point::default() { speed } else { random.between(1.0, 3.0) }, random);
    let (exposure, sensor) = (random.between(0.3, 1.1).min(1.0), sensor(0.16 * set.contrast, random));
    let mut codec =
        random.chance(0.4).then(|| Codec::pick((0.55 + 0.45 * set.contrast) * sensor.light.min(1.0).sqrt(), random));
    let sensor = if codec.is_some() { Sensor { quality: None, ..sensor } } else { sensor };
    let count = *random.pick(&[3, 4, 5, 7, 8, 10, 10, 10]);
    // Parallax and a bending page leave parts of the block further out of place with each frame.
    let strain = random.sometimes(0.25, 0.0, 0.007) / count as f32;
    let strain = [(); 2].map(|()| Point::new(random.jitter(strain), random.jitter(strain)));
    let centre = Point::new(CANVAS.0 as f32, CANVAS.1 as f32) * 0.5;

    let (mut aligned, mut positions) = (Vec::new(), Vec::new());
    for number in 0..count {
        let time = number as f32;
        let trail =
            Trail::along(|share| hand.at(f64::from(time + share * exposure)) + sweep * (time + share * exposure));
        // The whole pixels of the move are left out, so that the block stays on the small stage.
        let whole = Point::new(trail.centre().x.round(), trail.centre().y.round());
        let frame = sensor.capture(&set.stage.expose(&trail.mapped(|at| at - whole)), random);
        let frame = codec.as_mut().map_or(frame.clone(), |codec| codec.coded(&frame, trail.centre() - whole, -whole));
        let error = Point::new(random.jitter(1.0), random.jitter(1.0)) * (0.03 * speed * f32::from(number > 0));
        let rolling = Point::new(random.jitter(1e-4 * speed), random.jitter(1e-4 * speed));
        let skew = Affine {
            across: Point::new(1.0, 0.0) + strain[0] * time,
            down: Point::new(0.0, 1.0) + strain[1] * time + rolling,
            ..Affine::IDENTITY
        };
        let found = trail.centre() + error;
        let pose = Affine::shift(found - whole) * set.pose * Affine::shift(centre) * skew * Affine::shift(-centre);
        aligned.push(AlignedFrame { number, frame, pose, path: Path::default() });
        positions.push((time, found));
    }
    aligned.iter_mut().zip(Path::through(&positions)).for_each(|(seen, path)| seen.path = path);
    aligned
}

/// The blur that fusion undoes: the usual one, or the true lens as measured from print or by calibration.
fn assumed_psf(lens: Lens, capital: f32, random: &mut Random) -> Psf {
    let measured = lens.scaled(random.jitter(0.13).exp());
    match random.count(0, 9) {
        0..2 => Psf::exact(measured),
        2..6 if capital < 8.0 || measured.mtf50() < Lens::WEBCAM.mtf50() => measured.into(),
        _ => Psf::USUAL,
    }
}

/// The frames' mean on the canvas, with no blur undone.
fn mean(aligned: &[AlignedFrame]) -> Plane {
    let mut sum = Plane::filled(CANVAS.0, CANVAS.1, 0.0);
    for seen in aligned {
        sum.update(&seen.frame.view(seen.pose, CANVAS, |value| value), |sum, value| sum + value / aligned.len() as f32);
    }
    sum
}
