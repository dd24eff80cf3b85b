//! From a character's distances to each category, to the nearest and a confidence in it.

/// The category with the least squared distance, and a confidence from the ratios of the others to it.
pub fn closest(distances: impl Iterator<Item = (usize, f32)>) -> Option<(usize, f32)> {
    /// A rival a quarter farther off has about one chance in fifteen.
    const STEEPNESS: i32 = 12;
    let distances: Vec<(usize, f32)> = distances.map(|(category, distance)| (category, distance.max(1e-3))).collect();
    let &(category, least) = distances.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((category, 1.0 / distances.iter().map(|(_, distance)| (least / distance).powi(STEEPNESS)).sum::<f32>()))
}
