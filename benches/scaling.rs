//! How reading grows with pixels, characters and cores, and how near the networks come to the
//! processor's peak: `cargo bench --bench scaling`.

mod pages;

use std::hint::black_box;

use blurread::lab::{Network, Plane};
use blurread::{Frame, Reader};
use criterion::{BatchSize, Bencher, Criterion, Throughput};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let reader = Reader::new();
    let read = |timer: &mut Bencher, frames: &[Frame]| {
        timer.iter_batched(|| pages::fresh(frames), |frames| reader.read(&frames), BatchSize::PerIteration)
    };
    for size in [(640, 480), (1280, 720), (1920, 1080), (3840, 2160)] {
        let frames = pages::film(size, 10, 47);
        criterion.bench_function(&format!("500 characters in {}x{}", size.0, size.1), |timer| read(timer, &frames));
    }
    for (lines, length) in [(5, 22), (20, 97), (40, 197)] {
        let frames = pages::film((1920, 1080), lines, length);
        let name = format!("{} characters in 1920x1080", lines * (length + 3));
        criterion.bench_function(&name, |timer| read(timer, &frames));
    }
    let frames = pages::film((1280, 720), 20, 97);
    for cores in (0..).map(|power| 1 << power).take_while(|&cores| cores <= rayon::current_num_threads()) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build().expect("threads can be started");
        criterion.bench_function(&format!("2000 characters on {cores} cores"), |timer| {
            let read = |frames: Vec<Frame>| pool.install(|| reader.read(&frames));
            timer.iter_batched(|| pages::fresh(&frames), read, BatchSize::PerIteration)
        });
    }
    products(&mut criterion);
    criterion.final_summary();
}

/// The throughputs are in multiplications a second, on one core.
fn products(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("products");
    let networks: [(_, &[u8], _, u64); 2] = [
        ("line network", include_bytes!("../models/line.onnx"), (600, 24), 11_660),
        ("detector", include_bytes!("../models/detector.onnx"), (640, 480), 1_109),
    ];
    for (name, onnx, (width, height), for_each_pixel) in networks {
        let (network, input) = (Network::embedded(onnx), Plane::from_fn(width, height, |x, y| ((x * y) as f32).sin()));
        group.throughput(Throughput::Elements(for_each_pixel * (width * height) as u64));
        group.bench_function(name, |timer| timer.iter(|| network.run(black_box(&input))));
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        const ROUNDS: u64 = 100_000;
        // Each product feeds the next, so that none can be left out, and twelve chains hide the latency.
        let chains = || {
            let (mut chains, factor) = black_box(([avx2.splat_i16x16(3); 12], avx2.splat_i16x16(5)));
            for _ in 0..ROUNDS {
                for chain in &mut chains {
                    *chain = pulp::cast(avx2.multiply_wrapping_add_adjacent_i16x16(*chain, factor));
                }
            }
            chains
        };
        group.throughput(Throughput::Elements(ROUNDS * 12 * 16));
        group.bench_function("peak of AVX2", |timer| timer.iter(|| avx2.vectorize(chains)));
    }
}
