//! The generation parameters of a captured sign, by a genetic algorithm (Ishida's thesis, §5.3.1).

use rand::{RngExt, SeedableRng};

use super::locate::Detection;
use super::model::SignModel;
use super::patch::Patch;
use crate::generate::Random;
use crate::generate::road::{PARAMETERS, Parameters, Pictogram};
use crate::picture::Frame;
use crate::sort::SortByFloat;

/// Nc, G, Pc and Pm. With more mutation than the thesis's 0.01, a third of its images are enough.
const POPULATION: usize = 50;
const GENERATIONS: usize = 60;
const CROSSOVER: f64 = 0.7;
const MUTATION: f64 = 0.5;

/// A crop that no image resembles this much shows something else, and would spoil the distribution.
const LEAST_FITNESS: f32 = 0.8;

type Chromosome = [f32; PARAMETERS.len()];

/// The p̂ whose image is most like the sign in `crop`, unless none is like it.
///
/// `model` places the window, so the segmentation errors are those that recognition makes.
pub fn estimate(model: &SignModel, pictogram: &Pictogram, crop: &Frame) -> Option<Parameters> {
    let detection = Detection::in_crop(model, crop);
    let (window, _) = model.nearest(2.0 * detection.radius());
    let captured = Patch::new(crop, detection.ring, window).vectors(&[detection.ring]);
    let similarity = |genes: Chromosome| {
        window.generated(&Parameters::from(genes).image(pictogram, window.size as f32)).dot(&captured)
    };
    let (genes, fitness) = evolve(similarity, &mut Random::seed_from_u64(crc32fast::hash(crop.grey()).into()));
    (fitness >= LEAST_FITNESS).then(|| genes.into())
}

/// Table 5.3, but the fittest always survives, and one child of each two is a blend.
fn evolve(fitness: impl Fn(Chromosome) -> f32, random: &mut Random) -> (Chromosome, f32) {
    let gene = |index: usize, random: &mut Random| random.random_range(PARAMETERS[index].1..PARAMETERS[index].2);
    let founders = (0..POPULATION).map(|_| std::array::from_fn(|index| gene(index, random)));
    let mut parents: Vec<(Chromosome, f32)> = founders.map(|genes| (genes, fitness(genes))).collect();
    for _ in 0..GENERATIONS {
        parents.sort_descending(|&(_, fitness)| fitness);
        let mut children = vec![parents[0]];
        while children.len() < POPULATION {
            // All similarities are near one, so the roulette's slots go by rank.
            let couple = [(); 2].map(|()| parents[(random.random::<f32>().powi(3) * POPULATION as f32) as usize]);
            let [mut first, mut second] = couple.map(|(genes, _)| genes);
            if random.random_bool(CROSSOVER) {
                let cut = random.random_range(1..PARAMETERS.len());
                first[cut..].copy_from_slice(&second[cut..]);
                // Blur and exposure nearly make up for each other, and only a blend can follow that ridge.
                let ([(one, _), (other, _)], share) = (couple, random.random_range(-1.0..2.0));
                second = std::array::from_fn(|index| {
                    (one[index] + share * (other[index] - one[index])).clamp(PARAMETERS[index].1, PARAMETERS[index].2)
                });
            }
            for mut genes in [first, second] {
                if random.random_bool(MUTATION) {
                    let index = random.random_range(0..PARAMETERS.len());
                    genes[index] = gene(index, random);
                }
                let known = couple.into_iter().find(|(parent, _)| *parent == genes);
                children.push(known.unwrap_or_else(|| (genes, fitness(genes))));
            }
        }
        parents = children;
    }
    parents.iter().copied().fold(parents[0], |best, other| if other.1 > best.1 { other } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blur_and_exposure_are_recovered_and_another_sign_is_left_out() {
        let (model, all) = (SignModel::embedded(), Pictogram::built_in());
        let found = |blur: f32, exposure: f32, shown: usize| {
            estimate(&model, &all[8], &Parameters { blur, exposure, ..Parameters::ideal() }.image(&all[shown], 20.0))
        };
        let (soft, glaring) = (found(1.2, -1.0, 8).unwrap(), found(0.5, 1.5, 8).unwrap());
        assert!((soft.blur - 1.2).abs() < 0.25 && soft.exposure < 0.7, "{soft:?}");
        assert!((glaring.blur - 0.5).abs() < 0.25 && (glaring.exposure - 1.5).abs() < 0.6, "{glaring:?}");
        assert_eq!(found(0.5, 0.0, 0), None);
    }
}
