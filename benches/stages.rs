//! Each stage of reading, on ten frames of 640×480 with 500 characters: `cargo bench --bench stages`.

mod pages;

use blurread::lab::signs::{SignModel, Spotter};
use blurread::lab::{
    AlignedFrame, Allowed, Camera, Canvas, Network, Point, Psf, Random, Scores, follow, fuse, posed, road, survey,
    trace,
};
use blurread::{LiveReader, Method, Reader};
use criterion::{BatchSize, Criterion};
use rand::SeedableRng;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    text(&mut criterion);
    live(&mut criterion);
    criterion.final_summary();
}

fn text(criterion: &mut Criterion) {
    let frames = pages::film((640, 480), 10, 47);
    let block = survey(&frames[0]).swap_remove(0);
    let found = posed(&frames, &follow(&frames, 0, &block.region()), block.pose);
    let canvas = Canvas::fused(found.clone(), 0, block.size, &Psf::USUAL);
    let (region, lines) = (block.region(), trace(&canvas.picture));
    let aligned = AlignedFrame::all(found, Point::default());

    criterion.bench_function("load", |timer| timer.iter(|| Network::embedded(include_bytes!("../models/line.onnx"))));
    criterion.bench_function("survey", |timer| timer.iter(|| survey(&frames[0])));
    criterion.bench_function("follow", |timer| timer.iter(|| follow(&frames, 0, &region)));
    criterion.bench_function("fuse", |timer| timer.iter(|| fuse(&mut aligned.clone(), 0, block.size, &Psf::USUAL)));
    criterion.bench_function("trace", |timer| timer.iter(|| trace(&canvas.picture)));
    criterion.bench_function("one line", |timer| {
        timer.iter(|| Scores::of(&lines[0].strip(&canvas.picture)).symbols(&Allowed::default()))
    });
    for (name, method) in [("whole, auto", Method::Auto), ("whole, two-step", Method::TwoStep)] {
        let reader = Reader::new().with_method(method);
        criterion.bench_function(name, |timer| {
            timer.iter_batched(|| pages::fresh(&frames), |frames| reader.read(&frames), BatchSize::PerIteration)
        });
    }
}

/// What the tracker thread does for every frame. It must stay well under a frame's 33 ms.
fn live(criterion: &mut Criterion) {
    let frames = pages::film((1920, 1080), 40, 160);
    let mut reader = LiveReader::new(&Reader::new());
    frames.iter().for_each(|frame| _ = reader.push(frame));
    criterion.bench_function("ten settled frames of 1080p", |timer| {
        let push = |frames: Vec<_>| frames.iter().map(|frame| reader.push(frame)).collect::<Vec<_>>();
        timer.iter_batched(|| pages::fresh(&frames), push, BatchSize::PerIteration)
    });
    let scene = road::Drive::new((1280, 720)).film(40, &Camera::default(), &mut Random::seed_from_u64(1));
    let mut spotter = Spotter::new(SignModel::embedded());
    criterion.bench_function("signs in a frame of 720p", |timer| timer.iter(|| spotter.step(&scene)));
}
