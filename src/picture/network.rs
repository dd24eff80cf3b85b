//! Running an embedded convolutional network on a plane.

use rten::{Model, ModelOptions, ShapeInferenceMode, Value, op_registry};

use super::Plane;

/// Runs `work` on the worker pool. The networks run there too, so all parallel work shares the cores.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rten::thread_pool().run(work)
}

/// A network from one plane to several.
pub struct Network(Model);

impl Network {
    pub fn embedded(onnx: &'static [u8]) -> Self {
        let operators = op_registry!(Add, Cast, Conv, DepthToSpace, Identity, Relu, Resize);
        let model = ModelOptions::with_ops(operators).shape_inference(ShapeInferenceMode::Off).load_static_slice(onnx);
        Self(model.expect("the embedded network is valid"))
    }

    /// One plane for each output channel.
    pub fn run(&self, input: Plane) -> Vec<Plane> {
        let shape = [1, 1, input.height(), input.width()];
        let input = Value::from_shape(shape, input.into_values()).expect("a plane fills its shape");
        let output = self.0.run_one(input.into(), None).expect("the network takes any padded plane");
        let ([_, _, height, width], values) = output.into_shape_vec::<f32, 4>().expect("the network gives planes");
        values.chunks(width * height).map(|channel| Plane::new(width, height, channel.to_vec())).collect()
    }
}
