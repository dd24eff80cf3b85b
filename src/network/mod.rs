//! Runs the embedded convolutional networks, in 16-bit fixed point.
//!
//! That gives twice as many multiplications in each instruction as `f32`. Activations have a step of 1/512, which above
//! 0.5 is finer than the bfloat16 of training. A run uses one core; callers run many at once.

mod convolution;
mod features;
mod kernels;
mod lanes;
mod onnx;
mod passes;
mod sparse;
mod winograd;

use crate::picture::Plane;
use crate::timing::{Stage, timed};
use convolution::Convolution;
pub use features::Features;

/// A network from one plane to several.
pub struct Network(Vec<Node>);

/// Values are numbered: the network's input is 0, and the result of step `n` is `n + 1`.
struct Node {
    operation: Operation,
    inputs: Vec<usize>,
}

enum Operation {
    Convolve(Convolution),
    Add,
    Rectify,
    /// Nearest-neighbour upsampling by two.
    Double,
    /// Pixel shuffle (depth to space) by two.
    Shuffle,
}

impl Network {
    pub fn embedded(onnx: &[u8]) -> Self {
        Self(
            timed(Stage::Load, || onnx::steps(onnx))
                .expect("the embedded network has only the layers that are known here"),
        )
    }

    pub fn run(&self, input: &Plane) -> Features {
        let mut values = vec![Features::of(input)];
        for (number, step) in self.0.iter().enumerate() {
            let first = &values[step.inputs[0]];
            values.push(match &step.operation {
                Operation::Convolve(convolution) => convolution.apply(first),
                Operation::Add => first.plus(&values[step.inputs[1]]),
                Operation::Rectify => first.rectified(),
                Operation::Double => first.doubled(),
                Operation::Shuffle => first.shuffled(),
            });
            // Freed at once, their memory is reused while it is still in the cache.
            let is_spent = |input: &&usize| self.0[number + 1..].iter().all(|later| !later.inputs.contains(input));
            step.inputs.iter().filter(is_spent).for_each(|&input| values[input] = Features::default());
        }
        values.pop().unwrap_or_default()
    }
}
