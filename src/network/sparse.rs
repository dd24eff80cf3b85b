//! The products of a pointwise convolution that follows a ReLU. Most of its inputs are zero, and are skipped.
//!
//! The sums are exactly those of the dense kernel, since whole numbers may be added in any order.

use bytemuck::cast_ref;

use super::kernels::Aligned;
use super::lanes::{LANES, ROW_ORDER, Row, RowLanes};

/// Blocks of outputs that are summed at once. One input's weights for them fill an [`Aligned`].
pub const BLOCKS: usize = 2;

/// For each mask of eight bits, the positions of those that are set.
static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut mask) = ([[0; 8]; 256], 0_usize);
    while mask < 256 {
        let (mut rest, mut count) = (mask, 0);
        while rest != 0 {
            table[mask][count] = rest.trailing_zeros() as u16;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        mask += 1;
    }
    table
};

/// Two of a pixel's channels that are not zero. An odd one out is paired with a zero.
#[derive(Clone, Copy)]
pub struct Terms {
    channels: [u16; 2],
    values: [i16; 2],
}

/// The channels that are not zero, pixel after pixel.
pub struct SparsePixels {
    terms: Vec<Terms>,
    /// For each pixel, one past its last terms.
    ends: Vec<usize>,
}

impl SparsePixels {
    #[inline(always)]
    pub fn of(values: &[i16], channels: usize, lanes: impl RowLanes) -> Self {
        let (mut terms, mut ends) = (Vec::with_capacity(values.len() / 2), Vec::with_capacity(values.len() / channels));
        let mut found = vec![0; channels + 8];
        for pixel in values.chunks(channels) {
            let mut count = 0;
            // A table is used because a branch on each value would be mispredicted.
            for (eighth, &eight) in pixel.as_chunks().0.iter().enumerate() {
                let mask = lanes.nonzero(eight);
                let mut positions = SET_BITS[usize::from(mask)];
                positions.iter_mut().for_each(|position| *position += 8 * eighth as u16);
                found[count..][..8].copy_from_slice(&positions);
                count += mask.count_ones() as usize;
            }
            let ((pairs, odd), value) = (found[..count].as_chunks(), |channel: u16| pixel[usize::from(channel)]);
            terms.extend(pairs.iter().map(|&[a, b]| Terms { channels: [a, b], values: [value(a), value(b)] }));
            terms.extend(odd.iter().map(|&last| Terms { channels: [last; 2], values: [value(last), 0] }));
            ends.push(terms.len());
        }
        Self { terms, ends }
    }

    #[inline(always)]
    pub fn pixels(&self) -> impl Iterator<Item = &[Terms]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.terms[std::mem::replace(start, end)..end]))
    }
}

/// Lays out `weights`, which are by output and then input: for each [`BLOCKS`] blocks, an entry for each input.
pub fn packed(weights: &[i16], inputs: usize) -> Vec<Aligned> {
    let mut packed = vec![Aligned::default(); (weights.len() / inputs).div_ceil(BLOCKS * LANES) * inputs];
    for (output, own) in weights.chunks(inputs).enumerate() {
        let at = output / LANES % BLOCKS * LANES + ROW_ORDER[output % LANES];
        for (entry, &weight) in packed[output / (BLOCKS * LANES) * inputs..].iter_mut().zip(own) {
            entry.0.as_flattened_mut()[at] = weight;
        }
    }
    packed
}

/// Adds one pixel's products to the `sums` of the blocks whose `weights` are given.
#[inline(always)]
pub fn with_products<L: RowLanes>(
    mut sums: [L::Sums; BLOCKS],
    pixel: &[Terms],
    weights: &[Aligned],
    lanes: L,
) -> [L::Sums; BLOCKS] {
    let rows = |channel: u16| -> &[Row; BLOCKS] { cast_ref(&weights[usize::from(channel)].0) };
    for Terms { channels, values } in pixel {
        let (first, second) = (rows(channels[0]), rows(channels[1]));
        for (block, sums) in sums.iter_mut().enumerate() {
            *sums = lanes.add_row_products(*sums, [&first[block], &second[block]], *values);
        }
    }
    sums
}
