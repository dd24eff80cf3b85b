//! A network's steps, from the ONNX that `training/export.py` writes.

use std::collections::HashMap;

use half::f16;
use half::slice::HalfFloatSliceExt;
use rten_onnx::onnx::{DataType, ModelProto, NodeProto, TensorProto};

use super::convolution::{Convolution, Shape};
use super::{Operation, Step};

/// `None` if it holds anything that the trainer's networks do not.
pub fn steps(onnx: &[u8]) -> Option<Vec<Step>> {
    let graph = ModelProto::parse_buf(onnx).ok()?.graph?;
    let mut tensors: HashMap<&str, &TensorProto> =
        graph.initializer.iter().filter_map(|tensor| Some((tensor.name.as_deref()?, tensor))).collect();
    let (mut values, mut steps) = (HashMap::from([(graph.input.first()?.name.as_deref()?, 0)]), Vec::<Step>::new());
    for node in &graph.node {
        let tensor = |input: usize| tensors.get(node.input.get(input)?.as_str()).copied();
        let inputs: Vec<usize> = node.input.iter().filter_map(|name| values.get(name.as_str()).copied()).collect();
        let operation = match (node.op_type.as_deref()?, steps.last_mut().map(|last| &mut last.operation)) {
            // The only constant is the factor of a resize.
            ("Constant", _) => continue,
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
                Operation::Convolve(Convolution::new(shape(node)?, &numbers(tensor(1)?)?, &numbers(tensor(2)?)?)?)
            }
            ("Add", _) => Operation::Add,
            ("Resize", _) => Operation::Double,
            ("DepthToSpace", _) => Operation::Shuffle,
            _ => return None,
        };
        (inputs.len() == 1 + usize::from(matches!(operation, Operation::Add))).then_some(())?;
        steps.push(Step { operation, inputs });
        values.insert(node.output.first()?, steps.len());
    }
    Some(steps)
}

fn shape(node: &NodeProto) -> Option<Shape> {
    let attribute = |name: &str| node.attribute.iter().find(|attribute| attribute.name.as_deref() == Some(name));
    let pair = |name: &str| attribute(name)?.ints.first_chunk().map(|&[down, across]| (across as usize, down as usize));
    Some(Shape {
        kernel: pair("kernel_shape")?,
        stride: pair("strides")?,
        padding: pair("pads")?,
        depthwise: attribute("group")?.i? > 1,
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
