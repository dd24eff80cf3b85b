//! A convolution, computed straight from the pixels: each row of a kernel meets one run of values.

use super::Features;
use super::features::{UNIT, fixed};
use super::lanes::{LANES, Lanes, Pairs, Plain};

/// Pixels that share one pass over the weights. Their sums fill 12 of AVX2's 16 registers, or 24 of NEON's 32.
const PIXELS: usize = 6;
/// The most binary places that weights get. A sum then holds any result within ±512.
const MOST_PLACES: u32 = 14;

/// Each pair is across, then down.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub kernel: (usize, usize),
    pub stride: (usize, usize),
    pub padding: (usize, usize),
    /// Whether each output channel sees only its own input channel.
    pub depthwise: bool,
}

pub struct Convolution {
    shape: Shape,
    /// Binary places of the weights.
    places: u32,
    /// For each block of outputs, its weights in the order of the values that they meet.
    /// A depthwise layer has one weight in each pair, and zero beside it.
    weights: Vec<Aligned>,
    /// For each block of outputs. The last block is filled up with channels of zero.
    biases: Vec<[i32; LANES]>,
    /// Zero if the result is rectified.
    floor: i16,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Aligned(Pairs);

impl Convolution {
    /// `weights` are by output, input, row and column. `None` if a row of the kernel is not made of pairs.
    pub fn new(shape: Shape, weights: &[f32], biases: &[f32]) -> Option<Self> {
        let (taps, each) = (shape.kernel.0 * shape.kernel.1, weights.len() / biases.len());
        let (inputs, blocks) = (each / taps, biases.len().div_ceil(LANES));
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
        Some(Self { shape, places, weights: packed, biases, floor: i16::MIN })
    }

    pub fn rectify(&mut self) {
        self.floor = 0;
    }

    pub fn apply(&self, input: &Features) -> Features {
        #[cfg(target_arch = "x86_64")]
        if let Some(lanes) = pulp::x86::V4::try_new() {
            return lanes.vectorize(Job(self, input, lanes));
        } else if let Some(lanes) = pulp::x86::V3::try_new() {
            return lanes.vectorize(Job(self, input, lanes));
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(lanes) = pulp::aarch64::Neon::try_new() {
            return self.apply_with(input, lanes);
        }
        self.apply_with(input, Plain)
    }

    #[inline(always)]
    fn apply_with<L: Lanes>(&self, input: &Features, lanes: L) -> Features {
        let Shape { kernel, stride, padding, depthwise } = self.shape;
        let padded = (padding != (0, 0)).then(|| input.padded(padding.0, padding.1));
        let input = padded.as_ref().unwrap_or(input);
        let (width, height) = ((input.width - kernel.0) / stride.0 + 1, (input.height - kernel.1) / stride.1 + 1);
        let mut starts = Vec::with_capacity(width * height + PIXELS);
        for y in 0..height {
            starts.extend((0..width).map(|x| (y * stride.1 * input.width + x * stride.0) * input.channels));
        }
        // Spare pixels fill the last pass, and are dropped.
        starts.resize(starts.len().next_multiple_of(PIXELS), 0);

        let mut outputs = vec![[0; LANES]; starts.len() * self.biases.len()];
        for (starts, outputs) in starts.as_chunks().0.iter().zip(outputs.chunks_mut(PIXELS * self.biases.len())) {
            if depthwise {
                self.depthwise_pass(input, starts, outputs, lanes);
            } else {
                self.dense_pass(input, starts, outputs, lanes);
            }
        }
        outputs.truncate(width * height * self.biases.len());
        Features { width, height, channels: LANES * self.biases.len(), values: outputs.into_flattened() }
    }

    /// All outputs of the pixels whose kernels begin at `starts`.
    #[inline(always)]
    fn dense_pass<L: Lanes>(&self, input: &Features, starts: &[usize; PIXELS], outputs: &mut [[i16; LANES]], lanes: L) {
        let (pairs, rows) = (self.shape.kernel.0 * input.channels / 2, self.shape.kernel.1);
        for (block, &bias) in self.biases.iter().enumerate() {
            let mut sums = [L::pack(bias); PIXELS];
            for row in 0..rows {
                let weights = &self.weights[(block * rows + row) * pairs..][..pairs];
                let values = &input.values[row * input.width * input.channels..];
                let mut runs: [&[[i16; 2]]; PIXELS] = [&[]; PIXELS];
                for pixel in 0..PIXELS {
                    runs[pixel] = &values[starts[pixel]..].as_chunks().0[..pairs];
                }
                for pair in 0..pairs {
                    for pixel in 0..PIXELS {
                        sums[pixel] = lanes.add_products(sums[pixel], &weights[pair].0, runs[pixel][pair]);
                    }
                }
            }
            for pixel in 0..PIXELS {
                outputs[pixel * self.biases.len() + block] = self.finished(L::unpack(sums[pixel]));
            }
        }
    }

    #[inline(always)]
    fn depthwise_pass<L: Lanes>(
        &self,
        input: &Features,
        starts: &[usize; PIXELS],
        outputs: &mut [[i16; LANES]],
        lanes: L,
    ) {
        let ((columns, rows), blocks) = (self.shape.kernel, self.biases.len());
        let values = input.values.as_chunks::<LANES>().0;
        for (block, &bias) in self.biases.iter().enumerate() {
            let mut sums = [L::pack(bias); PIXELS];
            for row in 0..rows {
                for column in 0..columns {
                    let weights = &self.weights[(block * rows + row) * columns + column].0;
                    let values = &values[(row * input.width + column) * blocks + block..];
                    for pixel in 0..PIXELS {
                        sums[pixel] = lanes.add_own_products(sums[pixel], weights, &values[starts[pixel] / LANES]);
                    }
                }
            }
            for pixel in 0..PIXELS {
                outputs[pixel * blocks + block] = self.finished(L::unpack(sums[pixel]));
            }
        }
    }

    #[inline(always)]
    fn finished(&self, sums: [i32; LANES]) -> [i16; LANES] {
        let mut values = [0; LANES];
        for lane in 0..LANES {
            values[lane] = ((sums[lane] >> self.places).clamp(i16::MIN.into(), i16::MAX.into()) as i16).max(self.floor);
        }
        values
    }
}

/// Unlike a closure, this is sure to be inlined where the vector instructions are allowed.
#[cfg(target_arch = "x86_64")]
struct Job<'a, L>(&'a Convolution, &'a Features, L);

#[cfg(target_arch = "x86_64")]
impl<L: Lanes> pulp::NullaryFnOnce for Job<'_, L> {
    type Output = Features;

    #[inline(always)]
    fn call(self) -> Features {
        self.0.apply_with(self.1, self.2)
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
            (48, 5, Shape { kernel: (1, 1), stride: (1, 1), padding: (0, 0), depthwise: false }),
            (32, 32, Shape { kernel: (7, 2), stride: (1, 1), padding: (3, 0), depthwise: true }),
        ];
        for (channels, outputs, shape) in layers {
            let values = wave(11 * 7 * channels, 3.0 * UNIT).into_iter().map(fixed).collect();
            let input = Features { width: 11, height: 7, channels, values };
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
