//! Finds a frame's blur by comparing it with a sharper frame, where displacement does not give it.
//!
//! Between the photographs of a burst the camera moves unseen, so their places say nothing of their paths.

use super::probes::Probes;
use crate::optics::Blur;
use crate::picture::{Complex, Point};

/// The lengths that are tried, in canvas pixels, and in how many directions. Gauss-Newton steps do the rest.
const LENGTHS: [f32; 7] = [2.5, 4.0, 6.0, 8.5, 12.0, 17.0, 24.0];
const DIRECTIONS: usize = 12;

/// The straight blur that best turns a `sharp` picture into what was `seen`, at any gain. Both are given at the lowest
/// probes, and lie in one place.
pub fn likeliest_smear(probes: &Probes, seen: &[Complex], sharp: &[Complex], weights: &[f32]) -> Blur {
    let explained = |blur: Blur| {
        let (mut agreement, mut power) = (0.0_f32, f32::MIN_POSITIVE);
        for (probe, ((seen, sharp), weight)) in seen.iter().zip(sharp).zip(weights).enumerate() {
            let passed = blur.transfer(Point::new(probes.across[probe], probes.down[probe]));
            agreement += weight * passed * (seen * sharp.conj()).re;
            power += weight * passed * passed * sharp.norm_sqr();
        }
        agreement / power.sqrt()
    };
    let turned = |length: f32| (0..DIRECTIONS).map(move |step| Blur::new(length, (180 * step / DIRECTIONS) as f32));
    let blurs = LENGTHS.into_iter().flat_map(turned).chain([Blur::default()]);
    blurs.map(|blur| (explained(blur), blur)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Blur::default(), |best| best.1)
}
