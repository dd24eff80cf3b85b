//! The generation models: rotation, blur and segmentation error (Ishida's thesis, §5.2.1).

use nalgebra::Rotation3;
use serde::{Deserialize, Serialize};

use super::Pictogram;
use crate::generate::{Random, Sensor};
use crate::picture::{Affine, Frame, Plane, Point};

/// Each parameter's name and its least and greatest value, in the order of the vector p.
pub const PARAMETERS: [(&str, f32, f32); 12] = [
    ("pitch", -30.0, 30.0),
    ("yaw", -40.0, 40.0),
    ("roll", -12.0, 12.0),
    ("blur", 0.0, 2.0),
    ("gap_x", -0.2, 0.2),
    ("gap_y", -0.2, 0.2),
    ("width", 0.8, 1.2),
    ("height", 0.8, 1.2),
    ("exposure", -2.5, 2.5),
    ("symbol_x", -0.12, 0.12),
    ("symbol_y", -0.12, 0.12),
    ("symbol_width", 0.8, 1.2),
];

/// Samples across the ring, at least, before they are gathered into pixels.
const FINE: f32 = 48.0;

/// Between these radii lies the white gap that takes up a symbol's displacement.
const SYMBOL: f32 = 0.66;
const RING: f32 = 0.76;

/// The parameter vector p (Eq. 5.9), with four more. Lengths are in radii of the ring.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameters {
    /// θx, θy and θz, in degrees.
    pub pitch: f32,
    pub yaw: f32,
    pub roll: f32,
    /// γ, in pixels.
    pub blur: f32,
    /// Δx and Δy.
    pub gap_x: f32,
    pub gap_y: f32,
    /// w and h, where one is the true size.
    pub width: f32,
    pub height: f32,
    /// In stops. Above zero the plate is clipped, and strokes grow thin.
    pub exposure: f32,
    /// Where the maker put the symbol, and how wide, relative to the drawing.
    pub symbol_x: f32,
    pub symbol_y: f32,
    pub symbol_width: f32,
}

impl From<[f32; 12]> for Parameters {
    fn from(
        [pitch, yaw, roll, blur, gap_x, gap_y, width, height, exposure, symbol_x, symbol_y, symbol_width]: [f32; 12],
    ) -> Self {
        Self { pitch, yaw, roll, blur, gap_x, gap_y, width, height, exposure, symbol_x, symbol_y, symbol_width }
    }
}

impl Parameters {
    /// A sign seen squarely, sharply and exactly as it was drawn.
    pub fn ideal() -> Self {
        Self { width: 1.0, height: 1.0, symbol_width: 1.0, ..Self::from([0.0; 12]) }
    }

    pub fn vector(self) -> [f32; 12] {
        let Self { pitch, yaw, roll, blur, gap_x, gap_y, width, height, exposure, symbol_x, symbol_y, symbol_width } =
            self;
        [pitch, yaw, roll, blur, gap_x, gap_y, width, height, exposure, symbol_x, symbol_y, symbol_width]
    }

    /// P₃ as a noiseless picture, with a margin round a sign that is taken to be `size` pixels wide.
    pub fn image(&self, pictogram: &Pictogram, size: f32) -> Frame {
        // Halfway between a linear camera's tone curve and a webcam's.
        let tone = |light: f32| (light.min(1.0) * light.min(1.0).sqrt()).sqrt();
        let channels = self.light(pictogram, size, 0.25).map(|light| light.map(tone).to_bytes());
        interleaved(channels.each_ref().map(Plane::values), channels[0].width())
    }

    /// The linear red, green and blue of that picture, before a plain `ground`.
    pub fn light(&self, pictogram: &Pictogram, size: f32, ground: f32) -> [Plane; 3] {
        let side = side_for(size);
        let mut scene = [(); 3].map(|()| Plane::filled(side, side, ground));
        let centre = scene[0].bounds().centre();
        self.paint(pictogram, centre, size / 2.0, &mut scene);
        scene
    }

    /// Lays the degraded sign over a scene in linear light.
    pub(super) fn paint(&self, pictogram: &Pictogram, centre: Point, radius: f32, scene: &mut [Plane; 3]) {
        let (side, fine) = (side_for(2.0 * radius), (FINE / (2.0 * radius)).ceil() as usize);
        let [left, top] = [centre.x, centre.y].map(|at| (at - (side - 1) as f32 / 2.0).round());
        let source = self.view()
            * Affine::scale(1.0 / radius)
            * Affine::shift(Point::new(left, top) - centre)
            * Affine::from_binned(fine as f32).inverse();
        let sharp = Plane::from_fn(side * fine, side * fine, |x, y| {
            pictogram.at(self.as_drawn(source * Point::new(x as f32, y as f32)))
        });
        // Eqs. 5.6 and 5.7.
        let [red, green, blue, cover] = [0, 1, 2, 3]
            .map(|channel| sharp.map(|texel| texel[channel]).blurred(self.blur * fine as f32).binned(fine, |v| v));
        let gain = self.exposure.exp2();
        let within = |start: f32, length: usize| {
            (0..side).zip(start as isize..).filter(move |(_, at)| (0..length as isize).contains(at))
        };
        for (plane, sign) in scene.iter_mut().zip([red, green, blue]) {
            for (y, row) in within(top, plane.height()) {
                for (x, column) in within(left, plane.width()) {
                    let light = &mut plane[(column as usize, row as usize)];
                    *light = *light * (1.0 - cover[(x, y)]) + gain * sign[(x, y)];
                }
            }
        }
    }

    /// From the segmented area to the plate (Eqs. 5.8 and 5.2).
    fn view(&self) -> Affine {
        let turn = Rotation3::from_euler_angles(self.pitch.to_radians(), self.yaw.to_radians(), self.roll.to_radians());
        let column = |index: usize| Point::new(turn[(0, index)], turn[(1, index)]);
        // Inverting the projection foreshortens the plate; Eq. 5.2 as printed would stretch it.
        Affine { across: column(0), down: column(1), ..Affine::IDENTITY }.inverse()
            * Affine::shift(Point::new(self.gap_x, self.gap_y))
            * Affine::stretch(self.width, self.height)
    }

    /// From the plate to the drawing: the symbol moves, and the ring stays.
    fn as_drawn(&self, point: Point) -> Point {
        let moved = Point::new((point.x - self.symbol_x) / self.symbol_width, point.y - self.symbol_y);
        point + (moved - point) * ((RING - point.length()) / (RING - SYMBOL)).clamp(0.0, 1.0)
    }
}

/// What a sensor makes of linear red, green and blue.
pub fn develop(scene: &[Plane; 3], sensor: &Sensor, random: &mut Random) -> Frame {
    let [red, green, blue] = scene.each_ref().map(|light| sensor.capture(light, random));
    interleaved([red.grey(), green.grey(), blue.grey()], red.width())
}

fn side_for(size: f32) -> usize {
    (1.2 * size) as usize + 6
}

fn interleaved([red, green, blue]: [&[u8]; 3], width: usize) -> Frame {
    let pixels: Vec<[u8; 3]> = red.iter().zip(green).zip(blue).map(|((&r, &g), &b)| [r, g, b]).collect();
    Frame::from_rgb(width, pixels.len() / width, pixels.into_flattened()).expect("the planes have one size")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The area that the sign covers, and its centre relative to the picture's.
    fn footprint(parameters: Parameters) -> (f32, Point) {
        let [dark, lit] = [0.0, 1.0].map(|ground| parameters.light(&Pictogram::built_in()[0], 30.0, ground));
        let (side, middle) = (lit[0].width(), lit[0].bounds().centre());
        let covers = (0..side * side).map(|i| {
            (1.0 + dark[0].values()[i] - lit[0].values()[i], Point::new((i % side) as f32, (i / side) as f32) - middle)
        });
        let (area, moment) =
            covers.fold((0.0, Point::default()), |(area, moment), (cover, at)| (area + cover, moment + at * cover));
        (area, moment * (1.0 / area))
    }

    #[test]
    fn a_turned_plate_is_foreshortened_and_a_gap_moves_it() {
        let (area, centre) = footprint(Parameters::ideal());
        assert!((area / (std::f32::consts::PI * 15.75 * 15.75) - 1.0).abs() < 0.01 && centre.length() < 0.02);
        let (turned, _) = footprint(Parameters { yaw: 40.0, blur: 1.0, ..Parameters::ideal() });
        assert!((turned / area - 40_f32.to_radians().cos()).abs() < 0.01);
        let (_, moved) = footprint(Parameters { gap_x: 0.1, ..Parameters::ideal() });
        assert!((moved - Point::new(-1.5, 0.0)).length() < 0.05);
    }
}
