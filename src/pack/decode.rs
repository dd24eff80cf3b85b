//! The recogniser's probabilities go in, a row for each step along the line, and characters come out.
//!
//! The likeliest class at each step is taken; a run of one class is one character, and blanks divide the runs (CTC).
//! That fixes how many characters there are and where. The allowed set only chooses what each is.

const BLANK: usize = 0;

/// One character that a pack read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Symbol {
    pub character: char,
    /// The network's own figure: not calibrated, and not raised when other characters are ruled out.
    pub probability: f32,
    /// Where the network saw it, in pixels of the line's picture.
    pub column: f32,
    /// The next likeliest allowed character, and its probability. A space has none, and is never one.
    pub rival: Option<(char, f32)>,
}

/// `column` gives the place of a step. Spaces are always allowed.
pub fn decode(
    probabilities: &[f32],
    classes: &[Box<str>],
    allowed: impl Fn(char) -> bool,
    column: impl Fn(f32) -> f32,
) -> Vec<Symbol> {
    let rows: Vec<&[f32]> = probabilities.chunks_exact(classes.len()).collect();
    let winners: Vec<(usize, usize)> = rows.iter().map(|row| likeliest(row)).enumerate().collect();
    let mut symbols = Vec::new();
    for run in winners.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 != BLANK) {
        let ((first, class), last) = (run[0], run[run.len() - 1].0);
        let peak = rows[first..=last].iter().max_by(|a, b| a[class].total_cmp(&b[class])).unwrap_or(&rows[first]);
        let column = column((first + last) as f32 / 2.0);
        let [best, second] =
            if &*classes[class] == " " { [Some((" ", peak[class])), None] } else { best_two(peak, classes, &allowed) };
        let Some((text, probability)) = best else { continue };
        let rival = second.and_then(|(text, probability)| Some((text.chars().next()?, probability)));
        symbols.extend(text.chars().map(|character| Symbol { character, probability, column, rival }));
    }
    symbols
}

/// Leaves single spaces, and none at the ends.
pub fn tidy_spaces(symbols: &mut Vec<Symbol>) {
    let mut after_space = true;
    symbols.retain(|symbol| !(std::mem::replace(&mut after_space, symbol.character == ' ') && after_space));
    symbols.pop_if(|last| last.character == ' ');
}

fn likeliest(row: &[f32]) -> usize {
    // Most steps are plainly blank, which saves searching thousands of classes.
    if row[BLANK] > 0.5 {
        return BLANK;
    }
    (0..row.len()).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(BLANK)
}

fn best_two<'a>(row: &[f32], classes: &'a [Box<str>], allowed: impl Fn(char) -> bool) -> [Option<(&'a str, f32)>; 2] {
    let mut best: [Option<(&str, f32)>; 2] = [None; 2];
    for (text, &probability) in classes.iter().zip(row) {
        let beats = |other: Option<(&str, f32)>| probability > other.map_or(-1.0, |(_, other)| other);
        if beats(best[1]) && !text.trim().is_empty() && text.chars().all(&allowed) {
            let this = Some((&**text, probability));
            best = if beats(best[0]) { [this, best[0]] } else { [best[0], this] };
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLANKS: [f32; 5] = [0.9, 0.1, 0.0, 0.0, 0.0];
    const SPACE: [f32; 5] = [0.2, 0.0, 0.0, 0.0, 0.8];
    const LETTER: [f32; 5] = [0.15, 0.7, 0.1, 0.05, 0.0];

    fn read(rows: &[[f32; 5]], allowed: &str) -> Vec<Symbol> {
        let classes = ["", "O", "0", "8", " "].map(Box::from);
        let mut symbols = decode(rows.as_flattened(), &classes, |c| allowed.contains(c), |step| 8.0 * step);
        tidy_spaces(&mut symbols);
        symbols
    }

    #[test]
    fn a_run_is_one_character_and_spaces_are_single() {
        let symbols = read(&[SPACE, LETTER, LETTER, BLANKS, LETTER, SPACE, BLANKS, SPACE, LETTER, SPACE], "O08");
        assert_eq!(symbols.iter().map(|symbol| symbol.character).collect::<String>(), "OO O");
        assert_eq!(symbols[0], Symbol { character: 'O', probability: 0.7, column: 12.0, rival: Some(('0', 0.1)) });
    }

    #[test]
    fn a_character_that_is_ruled_out_is_replaced_even_if_the_blank_is_likelier() {
        let digit = Symbol { character: '0', probability: 0.1, column: 0.0, rival: Some(('8', 0.05)) };
        assert_eq!(read(&[LETTER], "08"), [digit]);
        assert_eq!(read(&[LETTER, SPACE, LETTER], "Ж"), []);
    }
}
