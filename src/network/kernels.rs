//! The inner loops of convolution. Each gives one block of outputs at a few places, whose sums stay in registers.

use super::lanes::{LANES, Lanes, Pairs};
use super::winograd::PRODUCTS;

/// Places that share one pass over the weights. Their sums fill 12 of AVX2's 16 registers, or 24 of NEON's 32.
pub const PLACES: usize = 6;

/// The pairs of values that are taken at once, if there are channels enough.
pub const RUN: usize = LANES / 2;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Aligned(pub Pairs);

pub type Sums<L, const N: usize> = [<L as Lanes>::Sums; N];

/// What one block of outputs is made from, at `N` places.
#[derive(Clone, Copy)]
pub struct Terms<'a, const N: usize> {
    /// The values from the start of each place on. They are all as long, so one check of an offset serves all.
    pub values: [&'a [i16]; N],
    /// Where in those the weights meet them.
    pub offsets: &'a [u32],
    /// From the block's first weight that is used. Only as many are read as the offsets call for.
    pub weights: &'a [Aligned],
    /// The number of [`Aligned`] entries that a block of outputs has.
    pub each: usize,
    pub block: usize,
}

pub trait Kernel {
    /// The results that each place gives, side by side.
    const RESULTS: usize = 1;
    /// The parts of a block's weights, each of which goes through the kernel's rows.
    const PRODUCTS: usize = 1;

    /// Adds the products to the `sums`, and gives each result to `store` with its number.
    fn run<L: Lanes, const N: usize>(sums: Sums<L, N>, terms: Terms<N>, lanes: L, store: &mut impl Store<L>);
}

pub trait Store<L: Lanes> {
    fn store<const N: usize>(&mut self, result: usize, sums: Sums<L, N>);
}

/// Every output sees every channel. Each offset is that of so many `PAIRS` of values.
pub struct Dense<const PAIRS: usize>;

/// Each output sees only its own channel.
pub struct Depthwise;

/// A dense one by [Winograd's method](super::winograd).
pub struct Winograd;

impl<const PAIRS: usize> Kernel for Dense<PAIRS> {
    #[inline(always)]
    fn run<L: Lanes, const N: usize>(sums: Sums<L, N>, terms: Terms<N>, lanes: L, store: &mut impl Store<L>) {
        store.store(0, with_products::<PAIRS, L, N>(sums, terms, lanes));
    }
}

impl Kernel for Depthwise {
    #[inline(always)]
    fn run<L: Lanes, const N: usize>(mut sums: Sums<L, N>, terms: Terms<N>, lanes: L, store: &mut impl Store<L>) {
        for (&offset, weights) in terms.offsets.iter().zip(terms.weights) {
            for (sums, values) in sums.iter_mut().zip(terms.values) {
                *sums =
                    lanes.add_own_products(*sums, &weights.0, &values[offset as usize..].as_chunks().0[terms.block]);
            }
        }
        store.store(0, sums);
    }
}

impl Kernel for Winograd {
    const RESULTS: usize = 2;
    const PRODUCTS: usize = PRODUCTS;

    #[inline(always)]
    fn run<L: Lanes, const N: usize>(biases: Sums<L, N>, terms: Terms<N>, lanes: L, store: &mut impl Store<L>) {
        let (Terms { offsets, weights, each, .. }, count) = (terms, terms.offsets.len() / PRODUCTS);
        let product = |m: usize| Terms {
            offsets: &offsets[m * count..][..count],
            weights: &weights[m * each / PRODUCTS..],
            ..terms
        };
        let mut left = with_products::<RUN, L, N>(biases, product(1), lanes);
        let mut right = with_products::<RUN, L, N>([L::pack([0; LANES]); N], product(2), lanes);
        for (left, right) in left.iter_mut().zip(&mut right) {
            let (mut first, mut second) = (L::unpack(*left), L::unpack(*right));
            for (first, second) in first.iter_mut().zip(&mut second) {
                (*first, *second) = (first.wrapping_add(*second), first.wrapping_sub(*second));
            }
            (*left, *right) = (L::pack(first), L::pack(second));
        }
        store.store(0, with_products::<RUN, L, N>(left, product(0), lanes));
        store.store(1, with_products::<RUN, L, N>(right, product(3), lanes));
    }
}

#[inline(always)]
fn with_products<const PAIRS: usize, L: Lanes, const N: usize>(
    mut sums: Sums<L, N>,
    terms: Terms<N>,
    lanes: L,
) -> Sums<L, N> {
    for (&offset, weights) in terms.offsets.iter().zip(terms.weights.as_chunks::<PAIRS>().0) {
        for (pair, weights) in weights.iter().enumerate() {
            for (sums, values) in sums.iter_mut().zip(terms.values) {
                let pairs = values[offset as usize..offset as usize + 2 * PAIRS].as_chunks().0;
                *sums = lanes.add_products(*sums, &weights.0, pairs[pair]);
            }
        }
    }
    sums
}
