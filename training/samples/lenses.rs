//! The lenses and sensors that samples are taken with, and what cameras do to a picture afterwards.

use blurread::lab::{Frame, Lens, Random, Sensor};

use crate::dice::Dice;

/// Any lens through which capitals of so many pixels may still be read.
pub fn lens(capital: f32, random: &mut Random) -> Lens {
    let sharp = Lens { sigma: random.between(0.3, 0.75), defocus: random.sometimes(0.6, 0.0, 0.8) };
    match random.count(0, 99) {
        0..10 => Lens { sigma: sharp.sigma.max(random.between(0.08, 0.18) * capital), ..sharp },
        10..22 if capital > 6.5 => Lens { defocus: random.between(0.12, 0.33) * capital, ..sharp },
        22..30 if capital > 8.0 => Lens { sigma: random.between(0.0, 0.3), defocus: 0.0 },
        30..40 if capital > 5.0 => Lens { sigma: random.between(0.7, 0.9 + 0.03 * capital), ..sharp },
        _ => sharp,
    }
}

/// Any sensor; `dim_share` of them in very poor light.
pub fn sensor(dim_share: f32, random: &mut Random) -> Sensor {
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

/// What phones and video codecs do to a picture: smear weak detail, add halos, and steepen the tones.
pub fn retouched(frame: &Frame, random: &mut Random) -> Frame {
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
