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

pub type Sums<L> = [<L as Lanes>::Sums; PLACES];

/// What one block of outputs is made from.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The values from the start of each place on. They are all as long, so one check of an offset serves all.
    pub values: [&'a [i16]; PLACES],
    /// Where in those the weights meet them.
    pub offsets: &'a [u32],
    pub weights: &'a [Aligned],
    pub block: usize,
}

pub trait Kernel {
    /// The results that each place gives, side by side.
    const RESULTS: usize = 1;

    /// Adds the products to the `sums`, and gives each result to `store` with its number.
    fn run<L: Lanes>(sums: Sums<L>, terms: Terms, lanes: L, store: &mut impl Store<L>);
}

pub trait Store<L: Lanes> {
    fn store(&mut self, result: usize, sums: Sums<L>);
}

/// Every output sees every channel. Each offset is that of so many `PAIRS` of values.
pub struct Dense<const PAIRS: usize>;

/// Each output sees only its own channel.
pub struct Depthwise;

/// A dense one by [Winograd's method](super::winograd).
pub struct Winograd;

impl<const PAIRS: usize> Kernel for Dense<PAIRS> {
    #[inline(always)]
    fn run<L: Lanes>(sums: Sums<L>, terms: Terms, lanes: L, store: &mut impl Store<L>) {
        store.store(0, with_products::<PAIRS, L>(sums, terms, lanes));
    }
}

impl Kernel for Depthwise {
    #[inline(always)]
    fn run<L: Lanes>(mut sums: Sums<L>, terms: Terms, lanes: L, store: &mut impl Store<L>) {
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

    #[inline(always)]
    fn run<L: Lanes>(biases: Sums<L>, terms: Terms, lanes: L, store: &mut impl Store<L>) {
        let (Terms { values, offsets, weights, block }, each) = (terms, terms.offsets.len() / PRODUCTS);
        let product = |m: usize| Terms {
            values,
            offsets: &offsets[m * each..][..each],
            weights: &weights[m * each * RUN..],
            block,
        };
        let mut left = with_products::<RUN, L>(biases, product(1), lanes);
        let mut right = with_products::<RUN, L>([L::pack([0; LANES]); PLACES], product(2), lanes);
        for (left, right) in left.iter_mut().zip(&mut right) {
            let (mut first, mut second) = (L::unpack(*left), L::unpack(*right));
            for (first, second) in first.iter_mut().zip(&mut second) {
                (*first, *second) = (first.wrapping_add(*second), first.wrapping_sub(*second));
            }
            (*left, *right) = (L::pack(first), L::pack(second));
        }
        store.store(0, with_products::<RUN, L>(left, product(0), lanes));
        store.store(1, with_products::<RUN, L>(right, product(3), lanes));
    }
}

#[inline(always)]
fn with_products<const PAIRS: usize, L: Lanes>(mut sums: Sums<L>, terms: Terms, lanes: L) -> Sums<L> {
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
