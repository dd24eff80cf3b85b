//! Cubic interpolation along a line, eight samples at a time. The compiler does not find the transposition by itself.

use std::arch::x86_64::__m256;

use bytemuck::cast;
use pulp::x86::V3;

use super::{CONSTANT, CUBE, LINEAR, Plane, Point, SQUARE, four_rows};

const LANES: usize = 8;

/// Fills `samples` as [`sample_portably`](super::sample_portably) does. The plane has at least 4×4 pixels.
pub struct CubicLine<'a> {
    pub simd: V3,
    pub plane: &'a Plane,
    pub start: Point,
    pub step: Point,
    pub samples: &'a mut [f32],
}

impl pulp::NullaryFnOnce for CubicLine<'_> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        let Self { simd, plane, start, step, samples } = self;
        let (V3 { avx, avx2, .. }, rows) = (simd, four_rows(plane));
        let mut indices: __m256 = cast([0.0_f32, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        for samples in samples.chunks_mut(LANES) {
            let (left, across) = split(simd, indices, start.x, step.x, plane.width());
            let (top, down) = split(simd, indices, start.y, step.y, plane.height());
            let width = avx._mm256_set1_epi32(plane.width() as i32);
            let above = avx2._mm256_mullo_epi32(avx._mm256_cvttps_epi32(top), width);
            let starts: [u32; LANES] = cast(avx2._mm256_add_epi32(above, avx._mm256_cvttps_epi32(left)));

            let down = weights(simd, down);
            let a = columns::<0, 0x00>(simd, rows, starts, down);
            let b = columns::<1, 0x55>(simd, rows, starts, down);
            let c = columns::<2, 0xAA>(simd, rows, starts, down);
            let d = columns::<3, 0xFF>(simd, rows, starts, down);
            let values = weighted_sum(simd, transposed(simd, [a, b, c, d]), weights(simd, across));
            match samples.first_chunk_mut::<LANES>() {
                Some(all) => *all = cast(values),
                None => samples.copy_from_slice(&cast::<_, [f32; LANES]>(values)[..samples.len()]),
            }
            indices = avx._mm256_add_ps(indices, avx._mm256_set1_ps(LANES as f32));
        }
    }
}

/// For each sample, the first of its four pixels along an axis of `length`, and the fractional part of its position.
#[inline(always)]
fn split(V3 { avx, .. }: V3, indices: __m256, start: f32, step: f32, length: usize) -> (__m256, __m256) {
    let at = avx._mm256_add_ps(avx._mm256_set1_ps(start), avx._mm256_mul_ps(avx._mm256_set1_ps(step), indices));
    let (one, last) = (avx._mm256_set1_ps(1.0), length as f32 - 2.0);
    // With the bound second, a position that is not a number becomes the bound.
    let at = avx._mm256_min_ps(avx._mm256_max_ps(at, one), avx._mm256_set1_ps(last));
    let before = avx._mm256_min_ps(avx._mm256_floor_ps(at), avx._mm256_set1_ps(last - 1.0));
    (avx._mm256_sub_ps(before, one), avx._mm256_sub_ps(at, before))
}

#[inline(always)]
fn weights(V3 { avx, fma, .. }: V3, t: __m256) -> [__m256; 4] {
    let mut weights = [t; 4];
    for (pixel, weight) in weights.iter_mut().enumerate() {
        *weight = avx._mm256_set1_ps(CUBE[pixel]);
        for coefficient in [SQUARE[pixel], LINEAR[pixel], CONSTANT[pixel]] {
            *weight = fma._mm256_fmadd_ps(*weight, t, avx._mm256_set1_ps(coefficient));
        }
    }
    weights
}

/// The four columns of sample `LANE` and those of sample `LANE + 4`, each interpolated vertically. `SPREAD` is the
/// permutation that copies that lane across its half of a vector.
#[inline(always)]
fn columns<const LANE: usize, const SPREAD: i32>(
    simd @ V3 { avx, .. }: V3,
    rows: [&[f32]; 4],
    starts: [u32; LANES],
    mut down: [__m256; 4],
) -> __m256 {
    let (mut pixels, low, high) = (down, starts[LANE] as usize, starts[LANE + 4] as usize);
    for (index, row) in rows.into_iter().enumerate() {
        let (low, high) = (row[low..low + 4].as_chunks::<4>().0[0], row[high..high + 4].as_chunks::<4>().0[0]);
        pixels[index] = avx._mm256_set_m128(cast(high), cast(low));
        down[index] = avx._mm256_permute_ps::<SPREAD>(down[index]);
    }
    weighted_sum(simd, pixels, down)
}

#[inline(always)]
fn weighted_sum(V3 { avx, fma, .. }: V3, [a, b, c, d]: [__m256; 4], [p, q, r, s]: [__m256; 4]) -> __m256 {
    let (first, second) = (avx._mm256_mul_ps(a, p), avx._mm256_mul_ps(c, r));
    avx._mm256_add_ps(fma._mm256_fmadd_ps(b, q, first), fma._mm256_fmadd_ps(d, s, second))
}

/// Transposes each half of the vectors as a 4×4 matrix.
#[inline(always)]
fn transposed(V3 { avx, .. }: V3, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    let (p, q) = (avx._mm256_unpacklo_ps(a, c), avx._mm256_unpacklo_ps(b, d));
    let (r, s) = (avx._mm256_unpackhi_ps(a, c), avx._mm256_unpackhi_ps(b, d));
    [
        avx._mm256_unpacklo_ps(p, q),
        avx._mm256_unpackhi_ps(p, q),
        avx._mm256_unpacklo_ps(r, s),
        avx._mm256_unpackhi_ps(r, s),
    ]
}
