//! Deinterlacing: splits an interlaced picture into its two fields, each as a whole picture.
//!
//! The even and the odd rows were taken at different moments. Where something has moved, each field's missing rows
//! are interpolated from its own. Where nothing has, the other field's rows are kept, and with them the fine detail.

/// Movement is looked for in squares of this many pixels a side.
const TILE: usize = 16;

/// A pixel that changes by no more than this, of 255, shows only noise.
const NOISE: u8 = 10;

pub struct Deinterlacer {
    /// The size of the picture when its fields are rows.
    width: usize,
    height: usize,
    is_top_first: bool,
    /// Whether ffmpeg has given the picture a quarter turn, so that its fields are columns.
    is_transposed: bool,
    /// The brightness of the picture before.
    previous: Option<Vec<u8>>,
}

impl Deinterlacer {
    /// `None` unless a YUV4MPEG header says that the pictures are interlaced. The header gives the order in which the
    /// fields were stored, before ffmpeg turned them by `rotation` degrees anticlockwise.
    pub fn of(header: &str, size: (usize, usize), rotation: impl FnOnce() -> f32) -> Option<Self> {
        let order = header.split_whitespace().find(|field| matches!(*field, "It" | "Ib"))?;
        let quarters = ((rotation() / 90.0).round() as i32).rem_euclid(4);
        let is_transposed = quarters % 2 == 1;
        let (width, height) = if is_transposed { (size.1, size.0) } else { size };
        // These two turns make the first stored row the last row or column.
        let swaps_order = quarters >= 2 && height % 2 == 0;
        let is_top_first = (order == "It") != swaps_order;
        (height > 1).then_some(Self { width, height, is_top_first, is_transposed, previous: None })
    }

    /// Takes the luma plane followed by the chroma planes, and returns the same for each field, the earlier first. The
    /// chroma is not deinterlaced.
    pub fn split(&mut self, planes: &[u8]) -> [Vec<u8>; 2] {
        if !self.is_transposed {
            return self.split_rows(planes);
        }
        let fields = self.split_rows(&transposed(planes, self.height, self.width));
        fields.map(|field| transposed(&field, self.width, self.height))
    }

    fn split_rows(&mut self, planes: &[u8]) -> [Vec<u8>; 2] {
        let brightness = &planes[..self.width * self.height];
        let moving = self.moving_tiles(brightness);
        self.previous = Some(brightness.to_vec());
        (if self.is_top_first { [0, 1] } else { [1, 0] }).map(|parity| self.field(planes, parity, &moving))
    }

    /// For each row of tiles, which have changed since the picture before.
    fn moving_tiles(&self, brightness: &[u8]) -> Vec<Vec<bool>> {
        let mut moving = vec![vec![self.previous.is_none(); self.width.div_ceil(TILE)]; self.height.div_ceil(TILE)];
        let rows = brightness.chunks(self.width).zip(self.previous.iter().flat_map(|all| all.chunks(self.width)));
        for (y, (now, before)) in rows.enumerate() {
            for (moves, (now, before)) in moving[y / TILE].iter_mut().zip(now.chunks(TILE).zip(before.chunks(TILE))) {
                *moves |= now.iter().zip(before).map(|(now, before)| now.abs_diff(*before)).max() > Some(NOISE);
            }
        }
        moving
    }

    /// The field of the even rows if `parity` is 0, or of the odd rows if it is 1.
    fn field(&self, planes: &[u8], parity: usize, moving: &[Vec<bool>]) -> Vec<u8> {
        let (width, size, mut field) = (self.width, self.width * self.height, planes.to_vec());
        let last = self.height - 1 - (self.height - 1 + parity) % 2;
        let (plane, woven) = (&mut field[..size], &planes[..size]);
        for y in (1 - parity..self.height).step_by(2) {
            let [far_above, above, below, far_below] =
                [-3, -1, 1, 3].map(|step| &woven[y.saturating_add_signed(step).clamp(parity, last) * width..][..width]);
            for tile in (0..width.div_ceil(TILE)).filter(|&tile| moving[y / TILE][tile]) {
                for x in tile * TILE..width.min((tile + 1) * TILE) {
                    // Catmull-Rom, halfway between two rows.
                    let near = i32::from(above[x]) + i32::from(below[x]);
                    let far = i32::from(far_above[x]) + i32::from(far_below[x]);
                    plane[y * width + x] = ((9 * near - far + 8) >> 4).clamp(0, 255) as u8;
                }
            }
        }
        field
    }
}

/// Transposes the brightness, and leaves the colour that follows it.
fn transposed(planes: &[u8], width: usize, height: usize) -> Vec<u8> {
    let (brightness, colour) = planes.split_at(width * height);
    (0..width).flat_map(|x| brightness[x..].iter().step_by(width)).chain(colour).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moving_fields_come_apart_in_their_order_and_still_ones_stay_woven() {
        let woven = vec![10, 200, 10, 200, 10];
        for (header, shades) in [("YUV4MPEG2 W1 H5 It", [10, 200]), ("YUV4MPEG2 W1 H5 Ib", [200, 10])] {
            let mut fields = Deinterlacer::of(header, (1, 5), || 0.0).unwrap();
            assert_eq!(fields.split(&woven), shades.map(|shade| vec![shade; 5]));
            assert_eq!(fields.split(&woven), [woven.clone(), woven.clone()]);
            assert_eq!(fields.split(&[90, 200, 90, 200, 90]).map(|field| field[1] == field[2]), [true; 2]);
        }
        assert!(Deinterlacer::of("YUV4MPEG2 W1 H5 Ip", (1, 5), || 0.0).is_none());
    }

    #[test]
    fn the_fields_of_a_turned_picture_come_apart_in_their_order() {
        // Stored as a row of 10 above a row of 200.
        for (rotation, woven) in [(90.0, [10, 200, 10, 200]), (180.0, [200, 200, 10, 10]), (-90.0, [200, 10, 200, 10])]
        {
            let mut fields = Deinterlacer::of("YUV4MPEG2 W2 H2 It", (2, 2), || rotation).unwrap();
            assert_eq!(fields.split(&woven), [[10; 4], [200; 4]], "{rotation}");
        }
    }
}
