//! A network's steps, from the ONNX that `training/export.py` writes.

use std::collections::HashMap;

use half::f16;
use half::slice::HalfFloatSliceExt;
use rten_onnx::onnx::{AttributeProto, DataType, ModelProto, NodeProto, TensorProto};

use super::convolution::{Convolution, Shape};
use super::{Node, Operation};

/// `None` if it holds anything that the trainer's networks do not.
pub fn steps(onnx: &[u8]) -> Option<Vec<Node>> {
    let graph = ModelProto::parse_buf(onnx).ok()?.graph?;
    let mut tensors: HashMap<&str, &TensorProto> =
        graph.initializer.iter().filter_map(|tensor| Some((tensor.name.as_deref()?, tensor))).collect();
    let (mut values, mut steps) = (HashMap::from([(graph.input.first()?.name.as_deref()?, 0)]), Vec::<Node>::new());
    for node in &graph.node {
        let tensor = |input: usize| tensors.get(node.input.get(input)?.as_str()).copied();
        let inputs: Vec<usize> = node.input.iter().filter_map(|name| values.get(name.as_str()).copied()).collect();
        let operation = match (node.op_type.as_deref()?, steps.last_mut().map(|last| &mut last.operation)) {
            ("Constant", _) => {
                tensors.insert(node.output.first()?, attribute(node, "value")?.t.as_ref()?);
                continue;
            }
            ("Cast" | "Identity", _) => {
                tensors.insert(node.output.first()?, tensor(0)?);
                continue;
            }
            ("Relu", Some(Operation::Convolve(convolution))) => {
                convolution.rectify();
                values.insert(node.output.first()?, *inputs.first()?);
                values.remove(node.input[0].as_str()).filter(|&value| value == steps.len())?;
                continue;
            }
            ("Relu", _) => Operation::Rectify,
            ("Conv", _) => {
                let source = inputs.first()?.checked_sub(1).map(|step| &steps[step].operation);
                let follows_relu = matches!(source, Some(Operation::Convolve(layer)) if layer.is_rectified());
                let (weights, biases) = (numbers(tensor(1)?)?, numbers(tensor(2)?)?);
                Operation::Convolve(Convolution::new(shape(node)?, &weights, &biases, follows_relu)?)
            }
            ("Add", _) => Operation::Add,
            ("Resize", _) if is_doubling(node, &numbers(tensor(2)?)?) => Operation::Double,
            ("DepthToSpace", _) if is_shuffle(node) => Operation::Shuffle,
            _ => return None,
        };
        (inputs.len() == 1 + usize::from(matches!(operation, Operation::Add))).then_some(())?;
        steps.push(Node { operation, inputs });
        values.insert(node.output.first()?, steps.len());
    }
    if let Operation::Convolve(last) = &mut steps.last_mut()?.operation {
        last.widen();
    }
    Some(steps)
}

fn attribute<'a>(node: &'a NodeProto, name: &str) -> Option<&'a AttributeProto> {
    node.attribute.iter().find(|attribute| attribute.name.as_deref() == Some(name))
}

fn says(node: &NodeProto, name: &str, value: &str) -> bool {
    attribute(node, name).is_some_and(|attribute| attribute.s.as_deref() == Some(value))
}

/// Whether a Resize gives each pixel four like it.
fn is_doubling(node: &NodeProto, scales: &[f32]) -> bool {
    let rules = [("mode", "nearest"), ("nearest_mode", "floor"), ("coordinate_transformation_mode", "asymmetric")];
    scales == [1.0, 1.0, 2.0, 2.0] && rules.iter().all(|(name, value)| says(node, name, value))
}

/// Whether a DepthToSpace lays each four neighbouring channels out as a square.
fn is_shuffle(node: &NodeProto) -> bool {
    says(node, "mode", "CRD") && attribute(node, "blocksize").is_some_and(|size| size.i == Some(2))
}

/// `None` if the kernel is dilated, or the padding differs from side to side.
fn shape(node: &NodeProto) -> Option<Shape> {
    let list = |name: &str| attribute(node, name).map(|attribute| &attribute.ints[..]);
    let pair = |name: &str| list(name)?.first_chunk().map(|&[down, across]| (across as usize, down as usize));
    let (before, after) = list("pads")?.split_at_checked(2)?;
    (before == after && pair("dilations").is_none_or(|steps| steps == (1, 1))).then_some(Shape {
        kernel: pair("kernel_shape")?,
        stride: pair("strides")?,
        padding: pair("pads")?,
        depthwise: attribute(node, "group")?.i? > 1,
    })
}

fn numbers(tensor: &TensorProto) -> Option<Vec<f32>> {
    let bytes = tensor.raw_data.as_ref()?.borrow();
    match tensor.data_type? {
        DataType::FLOAT => Some(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()),
        DataType::FLOAT16 => {
            Some(bytes.as_chunks().0.iter().copied().map(f16::from_le_bytes).collect::<Vec<_>>().to_f32_vec())
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_that_only_resembles_a_known_one_is_refused() {
        let detector: &[u8] = include_bytes!("../../models/detector.onnx");
        assert!(steps(detector).is_some());
        let scales = |factor: f32| [1.0, 1.0, factor, factor].map(f32::to_le_bytes).concat();
        for (from, to) in [
            (&scales(2.0)[..], &scales(3.0)[..]),
            (b"floor", b"round"),
            (b"CRD", b"DCR"),
            (b"blocksize\x18\x02", b"blocksize\x18\x04"),
            (b"dilations@\x01", b"dilations@\x02"),
            (b"pads@\x01", b"pads@\x00"),
        ] {
            let at = detector.windows(from.len()).position(|bytes| bytes == from).unwrap();
            let changed = [&detector[..at], to, &detector[at + to.len()..]].concat();
            assert!(ModelProto::parse_buf(&changed).is_ok() && steps(&changed).is_none(), "{}", to.escape_ascii());
        }
    }
}
