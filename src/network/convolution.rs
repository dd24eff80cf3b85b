//! A convolution layer: its weights in fixed point, and the choice of the fastest way to apply them.

use std::marker::PhantomData;

use super::features::{UNIT, fixed};
use super::kernels::{Aligned, Dense, Depthwise, Kernel, RUN, Winograd};
use super::lanes::{LANES, Lanes, Plain, RowLanes, Work};
use super::sparse::{BLOCKS, SparsePixels};
use super::{Features, sparse, winograd};

/// The most fractional bits that a weight gets. A 32-bit sum then holds any result within ±512.
const MAX_FRACTION_BITS: u32 = 13;

/// With fewer inputs than this, finding the zeros takes longer than multiplying them.
const MIN_SPARSE_INPUTS: usize = 128;

/// Each pair is across, then down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub kernel: (usize, usize),
    pub stride: (usize, usize),
    pub padding: (usize, usize),
    /// Whether each output channel sees only its own input channel.
    pub depthwise: bool,
}

impl Shape {
    const POINTWISE: Self = Self { kernel: (1, 1), stride: (1, 1), padding: (0, 0), depthwise: false };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// For so few channels that a row of the kernel is taken a pair of values at a time.
    Thin,
    Dense,
    Depthwise,
    /// A dense one with a third fewer products.
    Winograd,
    /// A pointwise one that skips the inputs that are zero.
    Sparse,
}

pub struct Convolution {
    pub(super) shape: Shape,
    pub(super) method: Method,
    /// The number of fractional bits in each weight.
    fraction_bits: u32,
    /// For each block of outputs, its weights in the order of the values that they meet.
    /// A depthwise layer has one weight in each pair, and zero beside it.
    /// A sparse one has [its own](sparse::packed) order.
    pub(super) weights: Vec<Aligned>,
    /// For each block of outputs. The last block is filled up with channels of zero.
    pub(super) biases: Vec<[i32; LANES]>,
    /// Zero if the result is rectified.
    floor: i16,
    pub(super) is_wide: bool,
}

impl Convolution {
    /// `weights` are by output, input, row and column. `None` if a row of the kernel is not made of pairs.
    pub fn new(shape: Shape, weights: &[f32], biases: &[f32], follows_relu: bool) -> Option<Self> {
        let inputs = weights.len() / biases.len() / (shape.kernel.0 * shape.kernel.1);
        (if shape.depthwise { inputs == 1 } else { (inputs * shape.kernel.0).is_multiple_of(2) }).then_some(())?;
        let blocks = biases.len().div_ceil(LANES);
        let is_sparse = follows_relu && inputs >= MIN_SPARSE_INPUTS && blocks.is_multiple_of(BLOCKS);
        let method = match (shape.kernel.0, shape.stride.0, shape.padding.0) {
            _ if shape.depthwise => Method::Depthwise,
            _ if !inputs.is_multiple_of(LANES) => Method::Thin,
            _ if shape == Shape::POINTWISE && is_sparse => Method::Sparse,
            (3, 1, 1) => Method::Winograd,
            _ => Method::Dense,
        };
        let factors = (method == Method::Winograd).then(|| winograd::weights(weights, shape.kernel.1));
        let weights = factors.as_deref().unwrap_or(weights);
        // Sizes of floats are ordered like their bits, which are quicker to compare.
        let largest = f32::from_bits(weights.iter().map(|weight| weight.abs().to_bits()).max()?);
        let fraction_bits = ((f32::from(i16::MAX) / largest).log2() as u32).clamp(1, MAX_FRACTION_BITS);
        let scale = (1 << fraction_bits) as f32;
        let weights: Vec<i16> = weights.iter().map(|weight| fixed(weight * scale)).collect();
        let weights = match method {
            Method::Sparse => sparse::packed(&weights, inputs),
            _ => packed(&weights, biases.len(), inputs, if shape.depthwise { 1 } else { 2 }),
        };
        // Half a step makes the shift round to nearest.
        let bias = |output: usize| biases.get(output).map_or(0, |bias| ((bias * UNIT + 0.5) * scale) as i32);
        let biases = (0..blocks).map(|block| std::array::from_fn(|lane| bias(block * LANES + lane))).collect();
        Some(Self { shape, method, fraction_bits, weights, biases, floor: i16::MIN, is_wide: false })
    }

    pub fn rectify(&mut self) {
        self.floor = 0;
    }

    pub fn is_rectified(&self) -> bool {
        self.floor == 0
    }

    /// Gives the results twice the range, as scores need. No layer can follow.
    pub fn widen(&mut self) {
        let half_step = 1 << (self.fraction_bits - 1);
        self.biases.as_flattened_mut().iter_mut().for_each(|bias| *bias += half_step);
        (self.fraction_bits, self.is_wide) = (self.fraction_bits + 1, true);
    }

    pub fn apply(&self, input: &Features) -> Features {
        #[cfg(target_arch = "x86_64")]
        match (pulp::x86::V4::try_new(), pulp::x86::V3::try_new()) {
            (Some(wide), Some(lanes)) => return self.apply_with(input, wide, lanes),
            (None, Some(lanes)) => return self.apply_with(input, lanes, lanes),
            _ => {}
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(lanes) = pulp::aarch64::Neon::try_new() {
            return self.apply_with(input, lanes, lanes);
        }
        self.apply_with(input, Plain, Plain)
    }

    /// Each kernel is compiled by itself, so that it has all the registers.
    fn apply_with(&self, input: &Features, lanes: impl Lanes, row_lanes: impl RowLanes) -> Features {
        match self.method {
            Method::Thin => lanes.enabled(Job(self, input, lanes, PhantomData::<Dense<1>>)),
            Method::Dense => lanes.enabled(Job(self, input, lanes, PhantomData::<Dense<RUN>>)),
            Method::Depthwise => lanes.enabled(Job(self, input, lanes, PhantomData::<Depthwise>)),
            Method::Winograd => lanes.enabled(Job(self, input, lanes, PhantomData::<Winograd>)),
            Method::Sparse => row_lanes.enabled(SparseJob(self, input, row_lanes)),
        }
    }

    /// A block's sums as values, rectified if the layer is.
    #[inline(always)]
    pub(super) fn rounded(&self, sums: [i32; LANES]) -> [i16; LANES] {
        let mut values = [0; LANES];
        for lane in 0..LANES {
            values[lane] =
                ((sums[lane] >> self.fraction_bits).clamp(i16::MIN.into(), i16::MAX.into()) as i16).max(self.floor);
        }
        values
    }
}

/// Lays out `weights`, which are by output, input and tap: for each block, by tap and then input, `per_entry` at a time.
fn packed(weights: &[i16], outputs: usize, inputs: usize, per_entry: usize) -> Vec<Aligned> {
    let (each, taps) = (weights.len() / outputs, weights.len() / outputs / inputs);
    let mut packed = vec![Aligned::default(); outputs.div_ceil(LANES) * each / per_entry];
    let mut by_tap = Vec::with_capacity(each);
    for (output, own) in weights.chunks(each).enumerate() {
        by_tap.clear();
        (0..taps).for_each(|tap| by_tap.extend((0..inputs).map(|input| own[input * taps + tap])));
        let entries = packed[output / LANES * each / per_entry..].iter_mut().map(|entry| &mut entry.0[output % LANES]);
        match per_entry {
            1 => entries.zip(&by_tap).for_each(|(entry, &weight)| entry[0] = weight),
            _ => entries.zip(by_tap.as_chunks().0).for_each(|(entry, &pair)| *entry = pair),
        }
    }
    packed
}

struct Job<'a, K, L>(&'a Convolution, &'a Features, L, PhantomData<K>);

impl<K: Kernel, L: Lanes> Work for Job<'_, K, L> {
    type Output = Features;

    #[inline(always)]
    fn call(self) -> Features {
        super::passes::convolve::<K, L>(self.0, self.1, self.2)
    }
}

struct SparseJob<'a, L>(&'a Convolution, &'a Features, L);

impl<L: RowLanes> Work for SparseJob<'_, L> {
    type Output = Features;

    #[inline(always)]
    fn call(self) -> Features {
        let Self(layer, input, lanes) = self;
        let (pixels, blocks) = (SparsePixels::of(&input.values, input.channels, lanes), layer.biases.len());
        let mut outputs = vec![[0; LANES]; input.width * input.height * blocks];
        // With the pixels innermost, the weights in use stay in the first-level cache.
        let groups = layer.weights.chunks(input.channels).zip(layer.biases.as_chunks::<BLOCKS>().0);
        for (first, (weights, biases)) in (0..).step_by(BLOCKS).zip(groups) {
            for (pixel, outputs) in pixels.pixels().zip(outputs.chunks_mut(blocks)) {
                let sums = sparse::with_products(biases.map(L::pack), pixel, weights, lanes);
                for (output, sums) in outputs[first..][..BLOCKS].iter_mut().zip(sums) {
                    *output = layer.rounded(L::unpack(sums));
                }
            }
        }
        Features { channels: LANES * blocks, values: outputs.into_flattened(), is_wide: layer.is_wide, ..*input }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(count: usize, size: f32) -> Vec<f32> {
        (0..count).map(|index| size * ((index * index % 101) as f32).sin()).collect()
    }

    /// One output by the definition, in floating point.
    fn plainly(shape: Shape, weights: &[f32], input: &Features, (x, y, output): (usize, usize, usize)) -> f32 {
        let (input, (columns, rows)) = (input.padded(shape.padding.0, shape.padding.1), shape.kernel);
        let seen = if shape.depthwise { output..output + 1 } else { 0..input.channels };
        let term = |(index, weight): (usize, &f32)| {
            let (column, row, channel) = (index % columns, index / columns % rows, seen.start + index / columns / rows);
            weight * input.at(x * shape.stride.0 + column, y * shape.stride.1 + row, channel..channel + 1).sum::<f32>()
        };
        weights.chunks(columns * rows * seen.len()).nth(output).unwrap().iter().enumerate().map(term).sum()
    }

    #[test]
    fn every_kind_of_layer_agrees_with_the_definition() {
        let layers = [
            (1, 32, Shape { kernel: (6, 6), stride: (2, 2), padding: (2, 2), depthwise: false }),
            (1, 16, Shape { kernel: (8, 8), stride: (4, 4), padding: (2, 2), depthwise: false }),
            (16, 16, Shape { kernel: (3, 3), stride: (1, 1), padding: (1, 1), depthwise: false }),
            (16, 21, Shape { kernel: (3, 3), stride: (1, 2), padding: (1, 1), depthwise: false }),
            (32, 16, Shape { kernel: (4, 4), stride: (2, 2), padding: (1, 1), depthwise: false }),
            (48, 5, Shape { kernel: (1, 1), stride: (1, 1), padding: (0, 0), depthwise: false }),
            (32, 32, Shape { kernel: (7, 2), stride: (1, 1), padding: (3, 0), depthwise: true }),
        ];
        for (channels, outputs, shape) in layers {
            let values = wave(11 * 7 * channels, 3.0 * UNIT).into_iter().map(fixed).collect();
            let input = Features { width: 11, height: 7, channels, values, is_wide: false };
            let each = shape.kernel.0 * shape.kernel.1 * if shape.depthwise { 1 } else { channels };
            let (weights, biases) = (wave(outputs * each, 0.3), wave(outputs, 2.0));
            let mut layer = Convolution::new(shape, &weights, &biases, false).unwrap();
            let fast = layer.apply(&input);
            for (x, y) in (0..fast.width * fast.height).map(|index| (index % fast.width, index / fast.width)) {
                for (output, value) in fast.at(x, y, 0..outputs).enumerate() {
                    assert!((value - plainly(shape, &weights, &input, (x, y, output)) - biases[output]).abs() < 0.01);
                }
            }
            assert_eq!(layer.apply_with(&input, Plain, Plain), fast);
            layer.rectify();
            assert_eq!(layer.apply(&input), fast.rectified());
        }
    }

    #[test]
    fn skipping_zeros_changes_no_result() {
        let (channels, outputs) = (144, 59);
        let (weights, biases) = (wave(outputs * channels, 0.3), wave(outputs, 2.0));
        let [dense, sparse] =
            [false, true].map(|it| Convolution::new(Shape::POINTWISE, &weights, &biases, it).unwrap());
        assert_eq!((dense.method, sparse.method), (Method::Dense, Method::Sparse));
        // From a pixel with no zero to one with nothing else.
        let value = |(index, value): (usize, f32)| {
            if value.abs() < (index / channels) as f32 * 30.0 { 0 } else { fixed(value + 0.6) }
        };
        let values = wave(36 * channels, 2.0 * UNIT).into_iter().enumerate().map(value).collect();
        let input = Features { width: 12, height: 3, channels, values, is_wide: false };
        assert_eq!(sparse.apply(&input), dense.apply(&input));
        assert_eq!(sparse.apply_with(&input, Plain, Plain), dense.apply(&input));
    }
}
