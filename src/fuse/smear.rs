//! Finds a frame's motion blur by comparing it with a sharper frame, when the displacements do not predict it.
//!
//! Between the photographs of a burst the camera moves unobserved, so their positions say nothing about their blur.

use super::probes::Probes;
use crate::optics::Blur;
use crate::picture::{Complex, Point};

/// The blur lengths that are tried, in canvas pixels. Gauss-Newton steps refine the best one later.
const LENGTHS: [f32; 7] = [2.5, 4.0, 6.0, 8.5, 12.0, 17.0, 24.0];
const DIRECTIONS: usize = 12;

/// The straight blur that best turns the `sharp` spectrum into the `seen` one, at any gain. Both are aligned, and given
/// at the lowest probes.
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
