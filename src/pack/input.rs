//! A part of a frame or a plane goes in, and the three channels that PP-OCR's networks take come out.

use crate::picture::{Affine, Frame, Plane, Point};

/// Values from 0 for black to 1 for white, in a camera's tone curve and not in linear light.
#[derive(Clone, Debug)]
pub enum Picture {
    Grey(Plane),
    /// Red, green and blue, of one size.
    Colour([Plane; 3]),
}

/// What a network expects to be taken from its blue, green and red, and what they are then divided by.
pub struct Normalisation {
    pub mean: [f32; 3],
    pub deviation: [f32; 3],
}

impl Picture {
    /// Resamples a part of a frame, in colour if it has any: pixel `p` of the result is the frame at `source * p`.
    pub fn of(frame: &Frame, source: Affine, size: (usize, usize)) -> Self {
        // The detail is in the brightness, which the frame can reduce without aliasing. Colour is only sampled.
        let brightness = frame.view(source, size, |value| value);
        let Some(rgb) = frame.rgb() else { return Self::Grey(brightness) };
        let mut planes = [brightness.clone(), brightness.clone(), brightness];
        for (x, y) in (0..size.1).flat_map(|y| (0..size.0).map(move |x| (x, y))) {
            for (plane, difference) in
                planes.iter_mut().zip(chroma(frame, rgb, source * Point::new(x as f32, y as f32)))
            {
                plane[(x, y)] += difference;
            }
        }
        Self::Colour(planes)
    }

    pub fn size(&self) -> (usize, usize) {
        let (Self::Grey(plane) | Self::Colour([plane, ..])) = self;
        (plane.width(), plane.height())
    }

    /// The picture with the same done to each channel.
    pub fn map(&self, change: impl Fn(&Plane) -> Plane) -> Self {
        match self {
            Self::Grey(plane) => Self::Grey(change(plane)),
            Self::Colour(planes) => Self::Colour(planes.each_ref().map(change)),
        }
    }

    /// Blue, green and red, one after another.
    pub(super) fn into_channels(self, Normalisation { mean, deviation }: Normalisation) -> Vec<f32> {
        let planes = match &self {
            Self::Grey(plane) => [plane; 3],
            Self::Colour([red, green, blue]) => [blue, green, red],
        };
        let mut channels = Vec::with_capacity(3 * planes[0].values().len());
        for ((plane, mean), deviation) in planes.into_iter().zip(mean).zip(deviation) {
            channels.extend(plane.values().iter().map(|value| (value.clamp(0.0, 1.0) - mean) / deviation));
        }
        channels
    }
}

/// How far red, green and blue lie above the brightness, by bilinear interpolation. The border repeats.
fn chroma(frame: &Frame, rgb: &[u8], at: Point) -> [f32; 3] {
    let neighbours = |at: f32, length: usize| {
        let at = at.clamp(0.0, length as f32 - 1.0);
        let before = (at as usize).min(length - 1);
        let share = at - before as f32;
        [(before, 1.0 - share), ((before + 1).min(length - 1), share)]
    };
    let (columns, mut sums) = (neighbours(at.x, frame.width()), [0.0; 3]);
    for (y, down) in neighbours(at.y, frame.height()) {
        for (x, across) in columns {
            let pixel = y * frame.width() + x;
            for (sum, &value) in sums.iter_mut().zip(&rgb[3 * pixel..]) {
                *sum += down * across * (f32::from(value) - f32::from(frame.grey()[pixel]));
            }
        }
    }
    sums.map(|sum| sum / 255.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_reach_the_network_blue_first() {
        let frame = Frame::from_rgb(40, 40, [255, 102, 0].repeat(1600)).unwrap();
        let picture = Picture::of(&frame, Affine::shift(Point::new(20.0, 20.0)) * Affine::scale(3.0), (1, 1));
        let channels = picture.into_channels(Normalisation { mean: [0.5; 3], deviation: [0.5; 3] });
        assert!(channels.iter().zip([-1.0, -0.2, 1.0]).all(|(found, wanted)| (found - wanted).abs() < 0.01));
    }
}
