//! Writes training samples for the two networks, from the product's own generator and fusion.

mod capture;
mod clutter;
mod dice;
mod finish;
mod fonts;
mod maps;
mod page;
mod photographs;
mod ribbons;
mod segments;
mod sign;
mod wording;

use std::error::Error;
use std::path::{Path, PathBuf};

use blurread::lab::{Plane, Random};
use clap::{Parser, ValueEnum};
use rand::SeedableRng;

use capture::Studio;
use dice::Dice;
use maps::Maps;
use photographs::Crop;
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
    /// Signs and packets.
    Signs,
    /// Real words, from the labelled crops.
    Crops,
    /// Seven-segment displays.
    Displays,
    /// Sharp print in which the reading turns on small details.
    Closeups,
    /// Large figures with small captions.
    Keypads,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, kind, first_seed, count } = Arguments::parse();
    let studio = Studio::open(&folder)?;
    let crops = if matches!(kind, Kind::Crops) { Crop::all(&folder.join("crops.tsv"))? } else { Vec::new() };
    // How many pictures a pair of files holds, and the share of them that the detector is shown.
    let (pictures, map_share) = match kind {
        Kind::Scenes | Kind::Bursts | Kind::Keypads => (500, 1.0),
        Kind::Photos | Kind::Closeups => (500, 0.5),
        Kind::Signs | Kind::Crops | Kind::Displays => (5000, 0.6),
    };
    for seed in first_seed..first_seed + count {
        let random = &mut Random::seed_from_u64(seed * 7 + kind as u64);
        let (mut maps, mut ribbons) = (Maps::new(), Ribbons::default());
        for _ in 0..pictures {
            let shot = match kind {
                Kind::Scenes => studio.scene(random),
                Kind::Photos => studio.photo(random),
                Kind::Bursts => studio.burst(random),
                Kind::Signs => studio.sign(random),
                Kind::Closeups => studio.closeup(random),
                Kind::Keypads => studio.keypad(random),
                Kind::Displays => studio.display(random),
                Kind::Crops => capture::crop(random.pick(&crops), random),
            };
            if random.chance(map_share) {
                maps.add(&shot, random);
            }
            match kind {
                Kind::Scenes => ribbons.add_clutter(&shot, random),
                _ => ribbons.add_lines(&shot, random),
            }
        }
        let stem = folder.join(format!("{kind:?}-{seed}").to_lowercase());
        write_whole(&stem.with_extension("maps"), &maps.into_records())?;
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
