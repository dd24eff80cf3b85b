//! Writes training samples for the networks, from the product's own generator and fusion.

mod burst;
mod capture;
mod clutter;
mod codec;
mod counter;
mod dice;
mod display;
mod finish;
mod fonts;
mod lenses;
mod maps;
mod page;
mod photographs;
mod real;
mod ribbons;
mod segments;
mod sign;
mod table;
mod wording;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use blurread::lab::{Plane, Random};
use clap::{Parser, ValueEnum};
use rand::SeedableRng;

use capture::{Shot, Studio};
use dice::Dice;
use maps::Maps;
use ribbons::Ribbons;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Arguments {
    /// The folder that `prepare.py` wrote; the samples go there too.
    folder: PathBuf,
    /// Each round writes a pair of files of each kind, about 150 MB in all. Files that exist are kept.
    rounds: usize,
    /// Only these kinds.
    kinds: Vec<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Kind {
    /// Whole cluttered scenes, as the first search of a frame sees them.
    Scenes,
    /// Tiny print in a scene that is enlarged, from one frame or from the mean of several.
    Enlargements,
    /// Blocks of text cut from single photographs.
    Photos,
    /// Blocks of text fused from bursts of frames.
    Bursts,
    /// Signs and packets, painted, stamped or stacked.
    Signs,
    /// Subtitles and time stamps.
    Overlays,
    /// Seven-segment displays and mechanical counters.
    Displays,
    /// Sharp print in which the reading turns on small details.
    Closeups,
    /// Large figures with small captions.
    Keypads,
    /// Real words, from the labelled crops.
    Crops,
    /// Real scenes with labelled words.
    Streets,
    /// Real lines of till receipts.
    Receipts,
}

impl Kind {
    /// How many pictures a pair of files holds, and the share of them that the detector is shown.
    fn quota(self) -> (usize, f32) {
        match self {
            Self::Scenes => (250, 1.0),
            Self::Enlargements | Self::Keypads => (70, 1.0),
            Self::Photos | Self::Closeups => (200, 0.3),
            Self::Bursts => (450, 0.3),
            Self::Signs => (10_000, 0.06),
            Self::Overlays => (700, 0.15),
            Self::Displays => (4000, 0.07),
            Self::Crops => (600, 0.15),
            Self::Streets => (300, 0.4),
            Self::Receipts => (700, 0.06),
        }
    }

    /// `None` if the real pictures that it needs were not given.
    fn shoot(self, studio: &Studio, random: &mut Random) -> Option<Shot> {
        Some(match self {
            Self::Scenes => studio.scene(random),
            Self::Enlargements => studio.enlargement(random),
            Self::Photos => studio.photo(random),
            Self::Bursts => studio.burst(random),
            Self::Signs => studio.sign(random),
            Self::Overlays => studio.overlay(random),
            Self::Displays => studio.display(random),
            Self::Closeups => studio.closeup(random),
            Self::Keypads => studio.keypad(random),
            Self::Crops => studio.real.word(random)?,
            Self::Streets => studio.real.street(random)?,
            Self::Receipts => studio.real.receipt_line(random)?,
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, rounds, kinds } = Arguments::parse();
    let kinds = if kinds.is_empty() { Kind::value_variants() } else { &kinds };
    let (studio, next) = (Studio::open(&folder)?, AtomicUsize::new(0));
    let jobs: Vec<(usize, Kind)> = (0..rounds).flat_map(|round| kinds.iter().map(move |&kind| (round, kind))).collect();
    // Each worker has a pool of its own, so that one which waits within fusion does not take up a second job.
    let work = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(std::io::Error::other)?;
        let mut own = std::iter::from_fn(|| jobs.get(next.fetch_add(1, Ordering::Relaxed)));
        own.try_for_each(|&(round, kind)| pool.install(|| write_samples(&studio, &folder, kind, round)))
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| Ok(worker.join().map_err(|_| "a worker failed")??))
    })
}

fn write_samples(studio: &Studio, folder: &Path, kind: Kind, round: usize) -> std::io::Result<()> {
    let stem = folder.join(format!("{kind:?}-{round}").to_lowercase());
    if stem.with_extension("ribbons").exists() {
        return Ok(());
    }
    let random = &mut Random::seed_from_u64((round << 8 | kind as usize) as u64);
    let ((pictures, map_share), mut maps, mut ribbons) = (kind.quota(), Maps::new(), Ribbons::default());
    for _ in 0..pictures {
        let Some(shot) = kind.shoot(studio, random) else { break };
        if random.chance(map_share) {
            maps.add(&shot, random);
        }
        if matches!(kind, Kind::Scenes | Kind::Streets) {
            ribbons.add_clutter(&shot, random);
        }
        if !matches!(kind, Kind::Scenes | Kind::Enlargements) {
            ribbons.add_lines(&shot, random);
        }
    }
    write_whole(&stem.with_extension("maps"), &maps.into_records())?;
    write_whole(&stem.with_extension("ribbons"), &ribbons.into_records())
}

/// A running trainer picks up new files, so it must never see half of one.
fn write_whole(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let partial = path.with_extension("partial");
    std::fs::write(&partial, bytes)?;
    std::fs::rename(partial, path)
}

/// Network inputs as signed bytes, 24 to the unit.
fn quantised(plane: &Plane) -> impl Iterator<Item = u8> {
    plane.values().iter().map(|value| (value * 24.0).round() as i8 as u8)
}
