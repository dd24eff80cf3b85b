//! Writes training samples for the two networks, from the product's own generator and fusion.

mod capture;
mod clutter;
mod dice;
mod fonts;
mod maps;
mod page;
mod ribbons;
mod wording;

use std::error::Error;
use std::path::{Path, PathBuf};

use blurread::lab::{Plane, Random};
use clap::{Parser, ValueEnum};
use rand::SeedableRng;

use capture::Studio;
use dice::Dice;
use ribbons::Ribbons;

#[derive(Parser)]
struct Arguments {
    /// The folder that `prepare.py` wrote; the samples go there too.
    folder: PathBuf,
    kind: Kind,
    /// One pair of files is written for each seed from this one on.
    first_seed: u64,
    count: u64,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Kind {
    /// Whole cluttered scenes, as the first look at a frame finds them.
    Scenes,
    /// Blocks of text cut from single photographs.
    Photos,
    /// Blocks of text fused from bursts of frames.
    Bursts,
}

const PICTURES_PER_FILE: usize = 500;

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, kind, first_seed, count } = Arguments::parse();
    let studio = Studio::open(&folder)?;
    for seed in first_seed..first_seed + count {
        let random = &mut Random::seed_from_u64(seed * 3 + kind as u64);
        let (mut maps, mut ribbons) = (Vec::new(), Ribbons::default());
        for _ in 0..PICTURES_PER_FILE {
            let (shot, map_share) = match kind {
                Kind::Scenes => (studio.scene(random), 1.0),
                Kind::Photos => (studio.photo(random), 0.5),
                Kind::Bursts => (studio.burst(random), 1.0),
            };
            if random.chance(map_share) {
                maps.extend(maps::record(&shot, random));
            }
            match kind {
                Kind::Scenes => ribbons.add_clutter(&shot, random),
                Kind::Photos | Kind::Bursts => ribbons.add_lines(&shot, random),
            }
        }
        let stem = folder.join(format!("{kind:?}-{seed}").to_lowercase());
        write_whole(&stem.with_extension("maps"), &maps)?;
        write_whole(&stem.with_extension("ribbons"), &ribbons.into_records())?;
    }
    Ok(())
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
