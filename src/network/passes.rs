//! Runs an inner loop, or [`Kernel`], over a layer's input. A **place** is an output position, or two for Winograd's
//! method, and a **pass** computes up to [`PLACES`] of them.
//!
//! The products are taken straight from the pixels: a list of offsets says where the values lie that each weight meets.

use super::convolution::{Convolution, Method, Shape};
use super::kernels::{Aligned, Kernel, PLACES, RUN, Store, Sums, Terms};
use super::lanes::{LANES, Lanes};
use super::winograd::PRODUCTS;
use super::{Features, winograd};

#[inline(always)]
pub fn convolve<K: Kernel, L: Lanes>(layer: &Convolution, input: &Features, lanes: L) -> Features {
    let Shape { kernel, stride, padding, .. } = layer.shape;
    let width = (input.width + 2 * padding.0 - kernel.0) / stride.0 + 1;
    let height = (input.height + 2 * padding.1 - kernel.1) / stride.1 + 1;
    // A place lies so many pixels from the next.
    let (step, prepared) = match layer.method {
        Method::Winograd => (PRODUCTS, Some(winograd::pixels(input))),
        _ => (stride.0, (padding.0 > 0).then(|| input.padded(padding.0, 0))),
    };
    let (input, across, blocks) = (prepared.as_ref().unwrap_or(input), width.div_ceil(K::RESULTS), layer.biases.len());
    let (each, mut outputs) =
        (layer.weights.len() / blocks, Vec::with_capacity((across * height + PLACES) * K::RESULTS * blocks));
    // The rows of the filter that meet the padding above or below add nothing, and are left out.
    let rows_at =
        |y: usize| padding.1.saturating_sub(y * stride.1)..kernel.1.min(input.height + padding.1 - y * stride.1);
    for band in Vec::from_iter(0..height).chunk_by(|&a, &b| rows_at(a) == rows_at(b)) {
        let rows = rows_at(band[0]);
        let mut starts = Vec::with_capacity(across * band.len());
        for top in band.iter().map(|y| y * stride.1 + rows.start - padding.1) {
            starts.extend((0..across).map(|x| (top * input.width + x * step) * input.channels));
        }
        let (offsets, reach) = (offsets(layer, input, rows.len()), input.values.len() - starts[starts.len() - 1]);
        let weights = &layer.weights[rows.start * each / K::PRODUCTS / kernel.1..];
        let pass = Pass { layer, input, offsets: &offsets, reach, weights, each };
        // Spare places fill the last pass, and are dropped. A short word has few places, so that pass may be
        // half as wide.
        let filled = outputs.len() + starts.len() * K::RESULTS * blocks;
        starts.resize(starts.len().next_multiple_of(PLACES / 2), 0);
        let (whole, half) = starts.as_chunks::<PLACES>();
        for starts in whole {
            pass.run::<K, L, PLACES>(starts, lanes, &mut outputs);
        }
        if let Some(starts) = half.first_chunk() {
            pass.run::<K, L, { PLACES / 2 }>(starts, lanes, &mut outputs);
        }
        outputs.truncate(filled);
    }
    let values = outputs.into_flattened();
    Features { width: across * K::RESULTS, height, channels: LANES * blocks, values, is_wide: layer.is_wide }
        .narrowed(width)
}

/// For each of a block's weights in so many `rows` of the filter, how far from the start of a place its values lie.
fn offsets(layer: &Convolution, input: &Features, rows: usize) -> Vec<u32> {
    let (columns, channels) = (layer.shape.kernel.0, input.channels);
    let at = |x: usize, y: usize| (y * input.width + x) * channels;
    let step = 2 * if layer.method == Method::Thin { 1 } else { RUN };
    let pairs = |start: usize, pixels: usize| (start as u32..(start + pixels * channels) as u32).step_by(step);
    match layer.method {
        Method::Depthwise => (0..rows * columns).map(|tap| at(tap % columns, tap / columns) as u32).collect(),
        Method::Winograd => (0..PRODUCTS * rows).flat_map(|tap| pairs(at(tap / rows, tap % rows), 1)).collect(),
        _ => (0..rows).flat_map(|y| pairs(at(0, y), columns)).collect(),
    }
}

/// What the passes over one band of rows share.
struct Pass<'a> {
    layer: &'a Convolution,
    input: &'a Features,
    offsets: &'a [u32],
    /// The number of values that can be read from the start of any place.
    reach: usize,
    /// From the first block's first row that is used.
    weights: &'a [Aligned],
    /// The number of [`Aligned`] entries that a block of outputs has.
    each: usize,
}

impl Pass<'_> {
    /// Appends the outputs of `N` places.
    #[inline(always)]
    fn run<K: Kernel, L: Lanes, const N: usize>(&self, starts: &[usize; N], lanes: L, outputs: &mut Vec<[i16; LANES]>) {
        let Self { layer, input, offsets, reach, weights, each } = *self;
        // Cleared a pass at a time, the outputs go through the cache only once.
        let done = outputs.len();
        outputs.resize(done + N * K::RESULTS * layer.biases.len(), [0; LANES]);
        let mut values: [&[i16]; N] = [&[]; N];
        for (values, &start) in values.iter_mut().zip(starts) {
            *values = &input.values[start..][..reach];
        }
        for (block, &bias) in layer.biases.iter().enumerate() {
            let terms = Terms { values, offsets, weights: &weights[block * each..], each, block };
            let mut store = Outputs { layer, outputs: &mut outputs[done + block..], results: K::RESULTS };
            K::run([L::pack(bias); N], terms, lanes, &mut store);
        }
    }
}

/// Where one block of a pass goes.
struct Outputs<'a> {
    layer: &'a Convolution,
    outputs: &'a mut [[i16; LANES]],
    results: usize,
}

impl<L: Lanes> Store<L> for Outputs<'_> {
    #[inline(always)]
    fn store<const N: usize>(&mut self, result: usize, sums: Sums<L, N>) {
        for (place, sums) in sums.into_iter().enumerate() {
            self.outputs[(place * self.results + result) * self.layer.biases.len()] =
                self.layer.rounded(L::unpack(sums));
        }
    }
}
