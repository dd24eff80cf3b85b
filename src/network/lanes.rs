//! The few operations that convolution is made of, in each set of vector instructions.

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::{int16x8_t, int32x4_t};

use bytemuck::{Pod, cast};
#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::{i32x8, i32x16, x86};

/// Output channels that are summed at once.
pub const LANES: usize = 16;

/// For each of [`LANES`] outputs, the weights of two neighbouring inputs.
pub type Pairs = [[i16; 2]; LANES];

/// One input's weights for [`LANES`] outputs. That of output `n` is at `ROW_ORDER[n]`.
pub type Row = [i16; LANES];

/// AVX2 interleaves each half of a vector by itself, and this order undoes that.
pub const ROW_ORDER: [usize; LANES] = [0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15];

/// Unlike a closure, this is sure to be inlined where the vector instructions are allowed.
pub trait Work {
    type Output;

    fn call(self) -> Self::Output;
}

#[cfg(target_arch = "x86_64")]
struct ForPulp<W>(W);

#[cfg(target_arch = "x86_64")]
impl<W: Work> pulp::NullaryFnOnce for ForPulp<W> {
    type Output = W::Output;

    #[inline(always)]
    fn call(self) -> W::Output {
        self.0.call()
    }
}

pub trait Lanes: Copy {
    /// It has the bytes of `[i32; LANES]`.
    type Sums: Pod;

    /// Does work that is compiled with these instructions.
    fn enabled<W: Work>(self, work: W) -> W::Output {
        work.call()
    }

    #[inline(always)]
    fn pack(sums: [i32; LANES]) -> Self::Sums {
        cast(sums)
    }

    #[inline(always)]
    fn unpack(sums: Self::Sums) -> [i32; LANES] {
        cast(sums)
    }

    /// Adds to each sum the products of two inputs with its own two weights. Sums wrap.
    fn add_products(self, sums: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums;
    /// Adds to each sum the product of its own input with its first weight. The second weights must be zero.
    fn add_own_products(self, sums: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums;
}

/// What a [sparse](super::sparse) layer needs besides.
pub trait RowLanes: Lanes {
    /// Adds to each sum the products of any two inputs with its own weights in their two rows. Sums wrap.
    fn add_row_products(self, sums: Self::Sums, rows: [&Row; 2], inputs: [i16; 2]) -> Self::Sums;

    /// A bit for each value that is not zero, from the lowest on.
    #[inline(always)]
    fn nonzero(self, values: [i16; 8]) -> u8 {
        (0..8).fold(0, |mask, lane| mask | u8::from(values[lane] != 0) << lane)
    }
}

/// For any processor.
#[derive(Clone, Copy)]
pub struct Plain;

impl Lanes for Plain {
    type Sums = [i32; LANES];

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums {
        let product = |lane: usize, which: usize| i32::from(weights[lane][which]) * i32::from(inputs[which]);
        std::array::from_fn(|lane| sums[lane].wrapping_add(product(lane, 0)).wrapping_add(product(lane, 1)))
    }

    #[inline(always)]
    fn add_own_products(self, sums: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums {
        std::array::from_fn(|lane| sums[lane].wrapping_add(i32::from(weights[lane][0]) * i32::from(inputs[lane])))
    }
}

impl RowLanes for Plain {
    #[inline(always)]
    fn add_row_products(self, sums: Self::Sums, [first, second]: [&Row; 2], inputs: [i16; 2]) -> Self::Sums {
        self.add_products(sums, &ROW_ORDER.map(|at| [first[at], second[at]]), inputs)
    }
}

/// AVX2.
#[cfg(target_arch = "x86_64")]
impl Lanes for x86::V3 {
    type Sums = [i32x8; 2];

    fn enabled<W: Work>(self, work: W) -> W::Output {
        self.vectorize(ForPulp(work))
    }

    #[inline(always)]
    fn add_products(self, [low, high]: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums {
        let ([first, second], inputs): ([_; 2], _) = (cast(*weights), cast(self.splat_i32x8(cast(inputs))));
        [
            self.wrapping_add_i32x8(low, self.multiply_wrapping_add_adjacent_i16x16(first, inputs)),
            self.wrapping_add_i32x8(high, self.multiply_wrapping_add_adjacent_i16x16(second, inputs)),
        ]
    }

    #[inline(always)]
    fn add_own_products(self, [low, high]: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums {
        let ([first, second], [these, those]): ([_; 2], [_; 2]) = (cast(*weights), cast(*inputs));
        let (these, those) = (cast(self.convert_i16x8_to_i32x8(these)), cast(self.convert_i16x8_to_i32x8(those)));
        [
            self.wrapping_add_i32x8(low, self.multiply_wrapping_add_adjacent_i16x16(first, these)),
            self.wrapping_add_i32x8(high, self.multiply_wrapping_add_adjacent_i16x16(second, those)),
        ]
    }
}

#[cfg(target_arch = "x86_64")]
impl RowLanes for x86::V3 {
    #[inline(always)]
    fn add_row_products(self, sums: Self::Sums, [first, second]: [&Row; 2], inputs: [i16; 2]) -> Self::Sums {
        let (avx2, first, second) = (self.avx2, cast(*first), cast(*second));
        let pairs = [avx2._mm256_unpacklo_epi16(first, second), avx2._mm256_unpackhi_epi16(first, second)];
        self.add_products(sums, &cast(pairs), inputs)
    }

    #[inline(always)]
    fn nonzero(self, values: [i16; 8]) -> u8 {
        let is_zero = self.sse2._mm_cmpeq_epi16(cast(values), self.sse2._mm_setzero_si128());
        !(self.sse2._mm_movemask_epi8(self.sse2._mm_packs_epi16(is_zero, is_zero)) as u8)
    }
}

/// AVX-512.
#[cfg(target_arch = "x86_64")]
impl Lanes for x86::V4 {
    type Sums = i32x16;

    fn enabled<W: Work>(self, work: W) -> W::Output {
        self.vectorize(ForPulp(work))
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums {
        let inputs = cast(self.splat_i32x16(cast(inputs)));
        self.wrapping_add_i32x16(sums, self.multiply_wrapping_add_adjacent_i16x32(cast(*weights), inputs))
    }

    #[inline(always)]
    fn add_own_products(self, sums: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums {
        let inputs = cast(self.convert_i16x16_to_i32x16(cast(*inputs)));
        self.wrapping_add_i32x16(sums, self.multiply_wrapping_add_adjacent_i16x32(cast(*weights), inputs))
    }
}

/// NEON. It cannot add neighbouring products, so the pairs are parted, once for all the pixels of a pass.
#[cfg(target_arch = "aarch64")]
impl Lanes for Neon {
    type Sums = [int32x4_t; 4];

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums {
        let (neon, [a, b, c, d]) = (self.neon, cast::<_, [int16x8_t; 4]>(*weights));
        let (firsts, seconds) =
            ([neon.vuzp1q_s16(a, b), neon.vuzp1q_s16(c, d)], [neon.vuzp2q_s16(a, b), neon.vuzp2q_s16(c, d)]);
        let sums = multiply_add(self, sums, firsts, [neon.vdupq_n_s16(inputs[0]); 2]);
        multiply_add(self, sums, seconds, [neon.vdupq_n_s16(inputs[1]); 2])
    }

    #[inline(always)]
    fn add_own_products(self, sums: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums {
        let [a, b, c, d]: [int16x8_t; 4] = cast(*weights);
        multiply_add(self, sums, [self.neon.vuzp1q_s16(a, b), self.neon.vuzp1q_s16(c, d)], cast(*inputs))
    }
}

#[cfg(target_arch = "aarch64")]
impl RowLanes for Neon {
    #[inline(always)]
    fn add_row_products(self, [a, b, c, d]: Self::Sums, rows: [&Row; 2], inputs: [i16; 2]) -> Self::Sums {
        // The sums are put in the rows' order, and back.
        let sums = multiply_add(self, [a, c, b, d], cast(*rows[0]), [self.neon.vdupq_n_s16(inputs[0]); 2]);
        let [a, c, b, d] = multiply_add(self, sums, cast(*rows[1]), [self.neon.vdupq_n_s16(inputs[1]); 2]);
        [a, b, c, d]
    }
}

/// Adds to each sum the product of its own weight and input.
#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn multiply_add(
    Neon { neon }: Neon,
    sums: [int32x4_t; 4],
    weights: [int16x8_t; 2],
    inputs: [int16x8_t; 2],
) -> [int32x4_t; 4] {
    [
        neon.vmlal_s16(sums[0], neon.vget_low_s16(weights[0]), neon.vget_low_s16(inputs[0])),
        neon.vmlal_high_s16(sums[1], weights[0], inputs[0]),
        neon.vmlal_s16(sums[2], neon.vget_low_s16(weights[1]), neon.vget_low_s16(inputs[1])),
        neon.vmlal_high_s16(sums[3], weights[1], inputs[1]),
    ]
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;

    fn assert_agrees_with_plain<L: Lanes>(lanes: L) {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..500 {
            let sums: [i32; LANES] = random.random();
            // Often the extremes, where a product that saturates would differ from one that wraps.
            let mut value = || [i16::MIN, i16::MAX, random.random(), random.random()][random.random_range(0..4)];
            let (weights, pair): (Pairs, _) = (std::array::from_fn(|_| [value(), value()]), [value(), value()]);
            let (firsts, own) = (weights.map(|[first, _]| [first, 0]), std::array::from_fn(|_| value()));
            let found = [
                lanes.add_products(L::pack(sums), &weights, pair),
                lanes.add_own_products(L::pack(sums), &firsts, &own),
            ];
            let wanted = [Plain.add_products(sums, &weights, pair), Plain.add_own_products(sums, &firsts, &own)];
            assert_eq!(found.map(L::unpack), wanted);
        }
    }

    fn assert_rows_agree_with_plain<L: RowLanes>(lanes: L) {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..500 {
            let sums: [i32; LANES] = random.random();
            let mut value = || [i16::MIN, i16::MAX, 0, random.random()][random.random_range(0..4)];
            let [first, second]: [Row; 2] = std::array::from_fn(|_| std::array::from_fn(|_| value()));
            let (pair, eight) = ([value(), value()], std::array::from_fn(|_| value()));
            let found = lanes.add_row_products(L::pack(sums), [&first, &second], pair);
            assert_eq!(L::unpack(found), Plain.add_row_products(sums, [&first, &second], pair));
            assert_eq!(lanes.nonzero(eight), Plain.nonzero(eight));
        }
    }

    #[test]
    fn each_set_of_vector_instructions_agrees_with_the_plain_arithmetic() {
        #[cfg(target_arch = "aarch64")]
        {
            assert_agrees_with_plain(Neon::try_new().unwrap());
            assert_rows_agree_with_plain(Neon::try_new().unwrap());
        }
        #[cfg(target_arch = "x86_64")]
        {
            x86::V3::try_new().into_iter().for_each(assert_agrees_with_plain);
            x86::V3::try_new().into_iter().for_each(assert_rows_agree_with_plain);
            x86::V4::try_new().into_iter().for_each(assert_agrees_with_plain);
        }
    }
}
