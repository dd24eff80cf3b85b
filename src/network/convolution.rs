//! A convolution, computed straight from the pixels: a list says where the values lie that each weight meets.

use std::marker::PhantomData;

use super::features::{UNIT, fixed};
use super::kernels::{Aligned, Dense, Depthwise, Kernel, PLACES, RUN, Store, Sums, Terms, Winograd};
use super::lanes::{LANES, Lanes, Plain, Work};
use super::winograd::PRODUCTS;
use super::{Features, winograd};

/// The most binary places that weights get. A sum then holds any result within ±512.
const MOST_PLACES: u32 = 13;

/// Each pair is across, then down.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub kernel: (usize, usize),
    pub stride: (usize, usize),
    pub padding: (usize, usize),
    /// Whether each output channel sees only its own input channel.
    pub depthwise: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// For so few channels that a row of the kernel is taken a pair of values at a time.
    Thin,
    Dense,
    Depthwise,
    /// A dense one with a third fewer products.
    Winograd,
}

pub struct Convolution {
    shape: Shape,
    method: Method,
    /// Binary places of the weights.
    places: u32,
    /// For each block of outputs, its weights in the order of the values that they meet.
    /// A depthwise layer has one weight in each pair, and zero beside it.
    weights: Vec<Aligned>,
    /// For each block of outputs. The last block is filled up with channels of zero.
    biases: Vec<[i32; LANES]>,
    /// Zero if the result is rectified.
    floor: i16,
    is_wide: bool,
}

impl Convolution {
    /// `weights` are by output, input, row and column. `None` if a row of the kernel is not made of pairs.
    pub fn new(shape: Shape, weights: &[f32], biases: &[f32]) -> Option<Self> {
        let inputs = weights.len() / biases.len() / (shape.kernel.0 * shape.kernel.1);
        let method = match (shape.kernel.0, shape.stride.0, shape.padding.0) {
            _ if shape.depthwise => Method::Depthwise,
            _ if !inputs.is_multiple_of(LANES) => Method::Thin,
            (3, 1, 1) => Method::Winograd,
            _ => Method::Dense,
        };
        let factors = (method == Method::Winograd).then(|| winograd::weights(weights, shape.kernel.1));
        let (weights, blocks) = (factors.as_deref().unwrap_or(weights), biases.len().div_ceil(LANES));
        let (each, taps) = (weights.len() / biases.len(), weights.len() / biases.len() / inputs);
        (if shape.depthwise { inputs == 1 } else { (inputs * shape.kernel.0).is_multiple_of(2) }).then_some(())?;
        // Sizes of floats are ordered like their bits, which are quicker to compare.
        let largest = f32::from_bits(weights.iter().map(|weight| weight.abs().to_bits()).max()?);
        let places = ((f32::from(i16::MAX) / largest).log2() as u32).clamp(1, MOST_PLACES);
        let (scale, per_entry) = ((1 << places) as f32, if shape.depthwise { 1 } else { 2 });

        let mut packed = vec![Aligned::default(); blocks * each / per_entry];
        for (output, own) in weights.chunks(each).enumerate() {
            let block = &mut packed[output / LANES * each / per_entry..];
            for tap in 0..taps {
                for (at, weight) in (tap * inputs..).zip(own[tap..].iter().step_by(taps)) {
                    let (entry, which) = if shape.depthwise { (at, 0) } else { (at / 2, at % 2) };
                    block[entry].0[output % LANES][which] = fixed(weight * scale);
                }
            }
        }
        // Half a step makes the shift round to nearest.
        let bias = |output: usize| biases.get(output).map_or(0, |bias| ((bias * UNIT + 0.5) * scale) as i32);
        let biases = (0..blocks).map(|block| std::array::from_fn(|lane| bias(block * LANES + lane))).collect();
        Some(Self { shape, method, places, weights: packed, biases, floor: i16::MIN, is_wide: false })
    }

    pub fn rectify(&mut self) {
        self.floor = 0;
    }

    /// Gives the results twice the range, as scores need. No layer can follow.
    pub fn widen(&mut self) {
        let half_step = 1 << (self.places - 1);
        self.biases.as_flattened_mut().iter_mut().for_each(|bias| *bias += half_step);
        (self.places, self.is_wide) = (self.places + 1, true);
    }

    pub fn apply(&self, input: &Features) -> Features {
        #[cfg(target_arch = "x86_64")]
        if let Some(lanes) = pulp::x86::V4::try_new() {
            return self.apply_with(input, lanes);
        } else if let Some(lanes) = pulp::x86::V3::try_new() {
            return self.apply_with(input, lanes);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(lanes) = pulp::aarch64::Neon::try_new() {
            return self.apply_with(input, lanes);
        }
        self.apply_with(input, Plain)
    }

    /// Each kernel is compiled by itself, so that it has all the registers.
    fn apply_with<L: Lanes>(&self, input: &Features, lanes: L) -> Features {
        match self.method {
            Method::Thin => lanes.enabled(Job(self, input, lanes, PhantomData::<Dense<1>>)),
            Method::Dense => lanes.enabled(Job(self, input, lanes, PhantomData::<Dense<RUN>>)),
            Method::Depthwise => lanes.enabled(Job(self, input, lanes, PhantomData::<Depthwise>)),
            Method::Winograd => lanes.enabled(Job(self, input, lanes, PhantomData::<Winograd>)),
        }
    }

    #[inline(always)]
    fn apply_kernel<K: Kernel, L: Lanes>(&self, input: &Features, lanes: L) -> Features {
        let Shape { kernel, stride, padding, .. } = self.shape;
        let width = (input.width + 2 * padding.0 - kernel.0) / stride.0 + 1;
        let height = (input.height + 2 * padding.1 - kernel.1) / stride.1 + 1;
        // A place lies so many pixels from the next.
        let (step, prepared) = match self.method {
            Method::Winograd => (PRODUCTS, Some(winograd::pixels(input, padding.1))),
            _ => (stride.0, (padding != (0, 0)).then(|| input.padded(padding.0, padding.1))),
        };
        let (input, across) = (prepared.as_ref().unwrap_or(input), width.div_ceil(K::RESULTS));
        let mut starts = Vec::with_capacity(across * height + PLACES);
        for y in 0..height {
            starts.extend((0..across).map(|x| (y * stride.1 * input.width + x * step) * input.channels));
        }
        // Spare places fill the last pass, and are dropped.
        starts.resize(starts.len().next_multiple_of(PLACES), 0);

        let (offsets, blocks) = (self.offsets(input), self.biases.len());
        let (reach, each) = (input.values.len() - starts[across * height - 1], self.weights.len() / blocks);
        let mut outputs = Vec::with_capacity(starts.len() * K::RESULTS * blocks);
        for starts in starts.as_chunks::<PLACES>().0 {
            // Cleared a pass at a time, the outputs go through the cache only once.
            let done = outputs.len();
            outputs.resize(done + PLACES * K::RESULTS * blocks, [0; LANES]);
            let mut values: [&[i16]; PLACES] = [&[]; PLACES];
            for (values, &start) in values.iter_mut().zip(starts) {
                *values = &input.values[start..][..reach];
            }
            for (block, &bias) in self.biases.iter().enumerate() {
                let terms = Terms { values, offsets: &offsets, weights: &self.weights[block * each..][..each], block };
                let mut store = Outputs { layer: self, outputs: &mut outputs[done + block..], results: K::RESULTS };
                K::run([L::pack(bias); PLACES], terms, lanes, &mut store);
            }
        }
        outputs.truncate(across * K::RESULTS * height * blocks);
        let values = outputs.into_flattened();
        Features { width: across * K::RESULTS, height, channels: LANES * blocks, values, is_wide: self.is_wide }
            .narrowed(width)
    }

    /// For each of a block's weights, how far from the start of a place its values lie.
    fn offsets(&self, input: &Features) -> Vec<u32> {
        let ((columns, rows), channels) = (self.shape.kernel, input.channels);
        let at = |x: usize, y: usize| (y * input.width + x) * channels;
        let step = 2 * if self.method == Method::Thin { 1 } else { RUN };
        let pairs = |start: usize, pixels: usize| (start as u32..(start + pixels * channels) as u32).step_by(step);
        match self.method {
            Method::Thin | Method::Dense => (0..rows).flat_map(|y| pairs(at(0, y), columns)).collect(),
            Method::Depthwise => (0..rows * columns).map(|tap| at(tap % columns, tap / columns) as u32).collect(),
            Method::Winograd => (0..PRODUCTS * rows).flat_map(|tap| pairs(at(tap / rows, tap % rows), 1)).collect(),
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
    fn store(&mut self, result: usize, sums: Sums<L>) {
        let Convolution { places, floor, ref biases, .. } = *self.layer;
        for (place, sums) in sums.into_iter().enumerate() {
            let (sums, mut values) = (L::unpack(sums), [0; LANES]);
            for lane in 0..LANES {
                values[lane] = ((sums[lane] >> places).clamp(i16::MIN.into(), i16::MAX.into()) as i16).max(floor);
            }
            self.outputs[(place * self.results + result) * biases.len()] = values;
        }
    }
}

struct Job<'a, K, L>(&'a Convolution, &'a Features, L, PhantomData<K>);

impl<K: Kernel, L: Lanes> Work for Job<'_, K, L> {
    type Output = Features;

    #[inline(always)]
    fn call(self) -> Features {
        self.0.apply_kernel::<K, L>(self.1, self.2)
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
            let mut layer = Convolution::new(shape, &weights, &biases).unwrap();
            let fast = layer.apply(&input);
            for (x, y) in (0..fast.width * fast.height).map(|index| (index % fast.width, index / fast.width)) {
                for (output, value) in fast.at(x, y, 0..outputs).enumerate() {
                    assert!((value - plainly(shape, &weights, &input, (x, y, output)) - biases[output]).abs() < 0.01);
                }
            }
            assert_eq!(layer.apply_with(&input, Plain), fast);
            layer.rectify();
            assert_eq!(layer.apply(&input), fast.rectified());
        }
    }
}
