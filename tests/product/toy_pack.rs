//! A pack small enough to write by hand, and the print that it reads.
//!
//! Its script is 一, 二 and 三: one, two or three dark strokes above one another. The recogniser counts the strokes in
//! each column, wherever they lie, and gives the digit of the same number as the rival. The detector marks patches of
//! dark ink. Both have the inputs and outputs of PP-OCR's networks.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::path::PathBuf;

use blurread::lab::Plane;

use crate::kit::Scratch;

pub const ALPHABET: [char; 6] = ['一', '二', '三', '1', '2', '3'];

/// Writes the pack as the makers lay theirs out, and returns its folder.
pub fn write(scratch: &Scratch, name: &str) -> PathBuf {
    for (folder, file, bytes) in files() {
        scratch.file(&format!("{name}/{folder}/{file}"), bytes);
    }
    scratch.path(name)
}

/// The folder, name and contents of each file.
pub fn files() -> [(&'static str, &'static str, Vec<u8>); 3] {
    let list = ALPHABET.map(|character| format!("  - '{character}'\n")).concat();
    [
        ("det", "inference.onnx", detector()),
        ("rec", "inference.onnx", recognizer(48, None)),
        ("rec", "inference.yml", format!("PostProcess:\n  name: CTCLabelDecode\n  character_dict:\n{list}").into()),
    ]
}

/// Prints a line from its top left corner, and returns where it ends.
///
/// Each character fills a square of `side` pixels, and the next begins `1.75 * side` further on. The detector joins
/// them into a line for a side of up to 40.
pub fn print(paper: &mut Plane, text: &str, (left, top): (usize, usize), side: usize) -> usize {
    let mut end = left;
    for (place, character) in text.chars().enumerate() {
        let fifths: &[usize] = match character {
            '一' => &[2],
            '二' => &[0, 4],
            '三' => &[0, 2, 4],
            _ => &[],
        };
        let start = left + place * side * 7 / 4;
        end = start + side;
        for row in fifths.iter().flat_map(|fifth| fifth * side / 5..(fifth + 1) * side / 5) {
            paper.row_mut(top + row)[start..end].fill(0.05);
        }
    }
    end
}

/// Finds ink, closes the gaps between strokes and characters, and shrinks the result as PP-OCR's detector would.
pub fn detector() -> Vec<u8> {
    let mut graph = Graph::default();
    let darkness = graph.convolve("x", [1, 3, 1, 1], &[-5.0; 3], &[0.0]);
    let ink = graph.node("Sigmoid", &[&darkness], &[]);
    let closed = graph.widen(&ink, [21, 41]);
    let paper = graph.node("Neg", &[&closed], &[]);
    let paper = graph.widen(&paper, [27, 47]);
    let core = graph.node("Neg", &[&paper], &[]);
    graph.model(None, &core, None)
}

/// Takes lines `height` pixels high. The alphabet goes in the metadata, if it is given.
pub fn recognizer(height: i64, alphabet: Option<&str>) -> Vec<u8> {
    let mut graph = Graph::default();
    let darkness = graph.convolve("x", [1, 3, 1, 1], &[-20.0; 3], &[0.0]);
    let ink = graph.node("Sigmoid", &[&darkness], &[]);
    // A stroke has two edges, each of which counts for half.
    let edges = graph.convolve(&ink, [1, 1, 2, 1], &[0.5, -0.5], &[0.0]);
    let edges = graph.node("Abs", &[&edges], &[]);
    let strokes = graph.convolve(&edges, [1, 1, height - 1, 1], &vec![1.0; height as usize - 1], &[0.0]);
    let strokes = graph.node("MaxPool", &[&strokes], &[ints("kernel_shape", &[1, 8]), ints("strides", &[1, 8])]);
    let nearby = graph.widen(&strokes, [1, 7]);
    let both = graph.node("Concat", &[&strokes, &nearby], &[int("axis", 1)]);

    // Each class's weights for the strokes here and nearby, and its bias. That of `n` strokes scores
    // -10 (strokes - n)², less what all classes share. The space beats the blank where there is no ink nearby.
    let counting = |n: f32, handicap: f32| ([20.0 * n, 0.0], -10.0 * n * n - handicap);
    let printed = [0.0, 4.0].into_iter().flat_map(|handicap| [1.0, 2.0, 3.0].map(|n| counting(n, handicap)));
    let (weights, biases): (Vec<_>, Vec<_>) =
        [counting(0.0, 0.0)].into_iter().chain(printed).chain([([0.0, -20.0], 5.0)]).unzip();
    let scores = graph.convolve(&both, [biases.len() as i64, 2, 1, 1], weights.as_flattened(), &biases);
    let scores = graph.node("ReduceMax", &[&scores], &[ints("axes", &[2]), int("keepdims", 0)]);
    let scores = graph.node("Transpose", &[&scores], &[ints("perm", &[0, 2, 1])]);
    let probabilities = graph.node("Softmax", &[&scores], &[int("axis", 2)]);
    graph.model(Some(height), &probabilities, alphabet)
}

/// The fields of an ONNX graph, in protobuf's encoding. The numbers are those of `onnx.proto`.
#[derive(Default)]
struct Graph(Vec<u8>);

impl Graph {
    /// Adds an operation, and returns the name of its output.
    fn node(&mut self, operation: &str, inputs: &[&str], attributes: &[Vec<u8>]) -> String {
        let name = format!("value{}", self.0.len());
        let mut node = [field(2, &name), field(3, format!("{name}.node")), field(4, operation)].concat();
        node.extend(inputs.iter().flat_map(|input| field(1, input)));
        node.extend(attributes.iter().flat_map(|attribute| field(5, attribute)));
        self.0.extend(field(1, node));
        name
    }

    fn constant(&mut self, shape: &[i64], values: &[f32]) -> String {
        let name = format!("constant{}", self.0.len());
        let shape = shape.iter().flat_map(|&length| number(1, length)).collect();
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.0.extend(field(5, [shape, number(2, 1), field(8, &name), field(9, bytes)].concat()));
        name
    }

    fn convolve(&mut self, input: &str, shape: [i64; 4], weights: &[f32], biases: &[f32]) -> String {
        let (weights, biases) = (self.constant(&shape, weights), self.constant(&shape[..1], biases));
        self.node("Conv", &[input, &weights, &biases], &[ints("kernel_shape", &shape[2..]), ints("strides", &[1, 1])])
    }

    /// The greatest value within a rectangle of odd sides around each pixel.
    fn widen(&mut self, input: &str, [height, width]: [i64; 2]) -> String {
        [[height, 1], [1, width]].into_iter().fold(input.into(), |input: String, kernel| {
            let pads = kernel.map(|side| side / 2).repeat(2);
            let attributes = [ints("kernel_shape", &kernel), ints("pads", &pads), ints("strides", &[1, 1])];
            self.node("MaxPool", &[&input], &attributes)
        })
    }

    fn model(self, height: Option<i64>, output: &str, alphabet: Option<&str>) -> Vec<u8> {
        let height = height.map_or(field(2, "height"), |height| number(1, height));
        let shape = [field(2, "batch"), number(1, 3), height, field(2, "width")].map(|side| field(1, side)).concat();
        let input = [field(1, "x"), field(2, field(1, [number(1, 1), field(2, shape)].concat()))].concat();
        let graph = [self.0, field(11, input), field(12, field(1, output))].concat();
        let metadata = alphabet.map(|alphabet| field(14, [field(1, "character"), field(2, alphabet)].concat()));
        [number(1, 8), field(7, graph), field(8, number(2, 13)), metadata.unwrap_or_default()].concat()
    }
}

fn int(name: &str, value: i64) -> Vec<u8> {
    [field(1, name), number(3, value), number(20, 2)].concat()
}

fn ints(name: &str, values: &[i64]) -> Vec<u8> {
    [field(1, name), values.iter().flat_map(|&value| number(8, value)).collect(), number(20, 7)].concat()
}

fn number(tag: u64, value: i64) -> Vec<u8> {
    [varint(tag << 3), varint(value as u64)].concat()
}

fn field(tag: u64, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&varint(tag << 3 | 2), &varint(bytes.as_ref().len() as u64), bytes.as_ref()].concat()
}

fn varint(value: u64) -> Vec<u8> {
    if value < 0x80 { vec![value as u8] } else { [vec![value as u8 | 0x80], varint(value >> 7)].concat() }
}
