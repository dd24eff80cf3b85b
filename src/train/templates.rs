//! The elastic templates for strings: specimens of each character in, a subspace at each of its widths out
//! (Ishida's thesis, §4.2 and §4.3.1).

use rand::SeedableRng;

use super::glyphs::Original;
use super::principal::principal_axes;
use super::progress::{OnProgress, each};
use super::recipe::Recipe;
use super::specimens::Specimen;
use crate::generate::Random;
use crate::layout::CAPITAL;
use crate::picture::{add_scaled, median};
use crate::recognize::strings::{Bank, DIMENSIONS, Edges, ROWS, Templates, WIDTHS};
use crate::recognize::{Vectors, normalise};

/// t of Eq. 4.10: a stretch must be within this many columns of a character's own width.
const WIDTH_LIMIT: f32 = 1.0;

/// Training images for each template.
const IMAGES: usize = 360;

/// A gap counts as a space from this share of the font's own.
const SPACE_SHARE: f32 = 0.55;

/// `space` is the width of the font's space, in capitals.
pub fn generated_templates(
    originals: &[Original],
    space: f32,
    recipe: &Recipe,
    report: OnProgress,
) -> Result<Templates, String> {
    let small: Vec<&Original> = originals.iter().filter(|original| original.character.is_lowercase()).collect();
    let neighbours = if small.is_empty() { originals.iter().collect() } else { small };
    let specimens = |category: usize| Specimen::generated(&originals[category], &neighbours, recipe);
    templates(originals.len(), specimens, SPACE_SHARE * space * CAPITAL, report)
}

/// `word_gap` is the columns between two templates from which they are in different words.
pub fn templates(
    categories: usize,
    specimens: impl Fn(usize) -> Vec<Specimen> + Sync,
    word_gap: f32,
    report: OnProgress,
) -> Result<Templates, String> {
    let learnt = each("strings", categories, report, |category| {
        let specimens = specimens(category);
        let own = median(specimens.iter().map(|specimen| specimen.span.end - specimen.span.start));
        let own = own.clamp(*WIDTHS.start() as f32, *WIDTHS.end() as f32);
        let widths = WIDTHS.filter(|&width| (width as f32 - own).abs() < WIDTH_LIMIT);
        (widths.map(|width| (width, subspace(&specimens, width))).collect::<Vec<_>>(), edges(&specimens))
    })?;
    let bank = |width: usize| {
        let all =
            learnt.iter().enumerate().flat_map(|(category, (widths, _))| widths.iter().map(move |one| (category, one)));
        let (categories, axes): (Vec<usize>, Vec<&[f32]>) =
            all.filter(|(_, one)| one.0 == width).map(|(category, one)| (category, one.1.as_slice())).unzip();
        (!categories.is_empty()).then(|| Bank::new(width, categories, axes.concat()))
    };
    let banks = WIDTHS.filter_map(bank).collect();
    Ok(Templates { banks, edges: learnt.into_iter().map(|(_, edges)| edges).collect(), word_gap: word_gap.max(2.0) })
}

/// Eqs. 4.5 and 4.6, with the first eigenvector turned to point towards the images.
fn subspace(specimens: &[Specimen], width: usize) -> Vectors {
    let mut random = Random::seed_from_u64(0);
    let numbers = specimens.iter().cycle().take(IMAGES).flat_map(|specimen| specimen.segmented(width, &mut random));
    let images = Vectors::from_iterator(width * ROWS, IMAGES, numbers);
    let (mut axes, _) = principal_axes(&images, DIMENSIONS);
    let sign = axes.column(0).dot(&images.column_mean()).signum();
    axes.column_mut(0).scale_mut(sign);
    axes
}

/// The mean of the specimens' outer columns.
fn edges(specimens: &[Specimen]) -> Edges {
    let mut columns = [[0.0; ROWS]; 2];
    for outer in specimens.iter().map(Specimen::outer_columns) {
        columns.iter_mut().zip(&outer).for_each(|(sum, column)| add_scaled(sum, 1.0, column));
    }
    columns.iter_mut().for_each(|column| normalise(column));
    let inset = |of: fn(&Specimen) -> f32| median(specimens.iter().map(of)).round() as u8;
    Edges { columns, insets: [inset(|one| one.ink.start - one.span.start), inset(|one| one.span.end - one.ink.end)] }
}
