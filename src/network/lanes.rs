//! The two operations that convolution is made of, in each set of vector instructions.

#[cfg(target_arch = "x86_64")]
use pulp::{cast, i32x8, i32x16, x86};

/// Output channels that are summed at once.
pub const LANES: usize = 16;

/// For each of [`LANES`] outputs, the weights of two neighbouring inputs.
pub type Pairs = [[i16; 2]; LANES];

pub trait Lanes: Copy {
    type Sums: Copy;

    fn pack(sums: [i32; LANES]) -> Self::Sums;

    fn unpack(sums: Self::Sums) -> [i32; LANES];

    /// Adds to each sum the products of two inputs with its own two weights. Sums wrap.
    fn add_products(self, sums: Self::Sums, weights: &Pairs, inputs: [i16; 2]) -> Self::Sums;
    /// Adds to each sum the product of its own input with its first weight. The second weights must be zero.
    fn add_own_products(self, sums: Self::Sums, weights: &Pairs, inputs: &[i16; LANES]) -> Self::Sums;
}

/// For any processor.
#[derive(Clone, Copy)]
pub struct Plain;

impl Lanes for Plain {
    type Sums = [i32; LANES];

    fn pack(sums: [i32; LANES]) -> Self::Sums {
        sums
    }

    fn unpack(sums: Self::Sums) -> [i32; LANES] {
        sums
    }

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

/// AVX2.
#[cfg(target_arch = "x86_64")]
impl Lanes for x86::V3 {
    type Sums = [i32x8; 2];

    #[inline(always)]
    fn pack(sums: [i32; LANES]) -> Self::Sums {
        cast(sums)
    }

    #[inline(always)]
    fn unpack(sums: Self::Sums) -> [i32; LANES] {
        cast(sums)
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

/// AVX-512.
#[cfg(target_arch = "x86_64")]
impl Lanes for x86::V4 {
    type Sums = i32x16;

    #[inline(always)]
    fn pack(sums: [i32; LANES]) -> Self::Sums {
        cast(sums)
    }

    #[inline(always)]
    fn unpack(sums: Self::Sums) -> [i32; LANES] {
        cast(sums)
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
