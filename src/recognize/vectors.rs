//! Images as the columns of a matrix, and their compact form in a model file.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::picture::dot;

/// Vectors side by side, one to a column.
pub type Vectors = DMatrix<f32>;

/// Makes the mean zero and the length one (Ishida, Eqs. 13 and 14).
pub fn normalise(image: &mut [f32]) {
    let mean = image.iter().sum::<f32>() / image.len() as f32;
    image.iter_mut().for_each(|value| *value -= mean);
    let scale = 1.0 / dot(image, image).sqrt().max(1e-9);
    image.iter_mut().for_each(|value| *value *= scale);
}

/// Vectors stored at a byte a number, each with its own scale.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Bytes", into = "Bytes")]
pub struct Quantised(pub Vectors);

#[derive(Serialize, Deserialize)]
struct Bytes {
    length: u32,
    scales: Vec<f32>,
    numbers: Vec<i8>,
}

impl From<Quantised> for Bytes {
    fn from(Quantised(vectors): Quantised) -> Self {
        let scales: Vec<f32> = vectors.column_iter().map(|vector| vector.amax().max(1e-9) / 127.0).collect();
        let numbers =
            vectors.iter().enumerate().map(|(index, number)| (number / scales[index / vectors.nrows()]).round() as i8);
        Self { length: vectors.nrows() as u32, numbers: numbers.collect(), scales }
    }
}

impl TryFrom<Bytes> for Quantised {
    type Error = &'static str;

    fn try_from(Bytes { length, scales, numbers }: Bytes) -> Result<Self, Self::Error> {
        let length = length as usize;
        if length == 0
            || length.checked_mul(scales.len()) != Some(numbers.len())
            || !scales.iter().all(|scale| scale.abs() < 1.0)
        {
            return Err("vectors of the wrong size");
        }
        let mut values = Vec::with_capacity(numbers.len());
        for (vector, scale) in numbers.chunks(length).zip(&scales) {
            values.extend(vector.iter().map(|&number| f32::from(number) * scale));
        }
        Ok(Self(Vectors::from_vec(length, scales.len(), values)))
    }
}
