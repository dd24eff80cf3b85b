//! Tables of short numbers, with or without rules. Each cell is a line by itself.

use blurread::lab::{Affine, Font, Plane, Point, Random, Rect};

use crate::dice::Dice;
use crate::page::{Paper, TrueLine, truth};

/// Fills the paper with a table, and returns its cells.
pub fn print(scene: &mut Plane, paper: &Paper, font: &Font, ink: f32, random: &mut Random) -> Vec<TrueLine> {
    let (bounds, longest) = (paper.bounds(), *random.pick(&[1, 1, 1, 2, 3]));
    let step = Point::new(longest as f32 + random.scale(1.7, 9.0), random.scale(1.55, 3.4));
    let characters = if random.chance(0.85) { "00123456789" } else { "ABCDEFGHJKLMNPRSTUVWXYZ" };
    let (alignment, inset, blanks) =
        (*random.pick(&[0.0, 0.5, 1.0, 1.0]), random.between(0.25, 0.8), random.sometimes(0.3, 0.1, 0.6));
    let (columns, rows) = (((paper.size.x / step.x) as usize).max(1), ((paper.size.y / step.y) as usize).max(1));
    let corner = |column: usize, row: usize| bounds.min + Point::new(column as f32 * step.x, row as f32 * step.y);

    let faded = ink + random.sometimes(0.6, 0.2, 0.8) * (scene.mean() - ink);
    let (weight, across, down) = (random.scale(0.02, 0.06), random.chance(0.55), random.chance(0.75));
    let across_rules = (0..=rows).map(|row| [corner(0, row), corner(columns, row)]);
    let down_rules = (0..=columns).map(|column| [corner(column, 0), corner(column, rows)]);
    for rule in across_rules.chain(down_rules.filter(|_| down)).filter(|_| across) {
        paper.fill(scene, Rect::around(rule).grown(weight, weight), faded);
    }

    let mut lines = Vec::new();
    for cell in 0..columns * rows {
        let text: String = (0..random.count(1, longest)).map(|_| random.letter(characters)).collect();
        let set = font.set(&text, 0.0);
        let indent = inset + alignment * (step.x - 2.0 * inset - set.width());
        let start = corner(cell % columns, cell / columns) + Point::new(indent, (step.y + 1.0) / 2.0);
        if !random.chance(blanks) {
            let place = |at: Point| paper.locate(Affine::shift(start) * at);
            set.0.iter().for_each(|glyph| glyph.outline.mapped(place).paint(scene, ink));
            lines.extend(truth(&set.0, f32::MAX, |x| paper.knot(start.x + x, start.y, 1.0)));
        }
    }
    lines
}
