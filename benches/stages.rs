//! Each stage of reading, on ten frames of 640×480 with 500 characters: `cargo bench --bench stages`.

mod pages;

use blurread::lab::signs::{SignModel, Spotter};
use blurread::lab::{
    Allowed, Camera, Canvas, Lens, Network, Point, Random, Scores, Sighting, Tracker, follow, fuse, road, survey, trace,
};
use blurread::{Method, Reader};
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
    let canvas = Canvas::fused(&frames, 0, &block, Lens::WEBCAM);
    let (region, lines) = (block.region(), trace(&canvas.picture));
    let (_, sightings) = Sighting::all(&frames, &follow(&frames, 0, &region), block.pose, Point::default());

    criterion.bench_function("load", |timer| timer.iter(|| Network::embedded(include_bytes!("../models/line.onnx"))));
    criterion.bench_function("survey", |timer| timer.iter(|| survey(&frames[0])));
    criterion.bench_function("follow", |timer| timer.iter(|| follow(&frames, 0, &region)));
    criterion.bench_function("fuse", |timer| timer.iter(|| fuse(&mut sightings.clone(), 0, block.size, Lens::WEBCAM)));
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
    criterion.bench_function("track ten frames of 1080p", |timer| {
        let track = |frames: Vec<_>| {
            frames.iter().fold(Tracker::default(), |mut tracker, frame| {
                tracker.step(frame);
                tracker
            })
        };
        timer.iter_batched(|| pages::fresh(&frames), track, BatchSize::PerIteration)
    });
    let scene = road::Drive::new((1280, 720)).film(40, &Camera::default(), &mut Random::seed_from_u64(1));
    let mut spotter = Spotter::new(SignModel::embedded());
    criterion.bench_function("signs in a frame of 720p", |timer| timer.iter(|| spotter.step(&scene)));
}
