//! A reading as a file.

use crate::reader::{Line, Reading};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TextFormat {
    Plain,
    Json,
    Tsv,
}

impl TextFormat {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Json, Self::Tsv];

    /// Its name and a name for its files.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Plain => ("text", "reading.txt"),
            Self::Json => ("JSON", "reading.json"),
            Self::Tsv => ("TSV", "reading.tsv"),
        }
    }

    pub fn render(self, reading: &Reading) -> String {
        match self {
            Self::Plain => format!("{}\n", reading.text),
            Self::Json => serde_json::to_string(reading).expect("a reading is plain data") + "\n",
            Self::Tsv => reading
                .lines
                .iter()
                .fold("text\tconfidence\tx1\ty1\tx2\ty2\tx3\ty3\tx4\ty4\n".into(), |table, line| table + &row(line)),
        }
    }
}

fn row(line: &Line) -> String {
    // A spreadsheet would run such a cell as a formula, or take the quote for the start of one.
    let guard = if line.text.starts_with(['=', '+', '-', '@', '"']) { "'" } else { "" };
    let corners = line.quad.map(|corner| format!("{:.1}\t{:.1}", corner.x, corner.y)).join("\t");
    format!("{guard}{}\t{:.3}\t{corners}\n", line.text, line.confidence)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reader::Character;

    #[test]
    fn a_cell_never_becomes_a_formula() {
        for (text, cell) in [("=1+1", "'=1+1"), ("@SUM(A1)", "'@SUM(A1)"), ("\"=1\"", "'\"=1\""), ("a=1", "a=1")] {
            let line = Line::new(
                text.chars().map(|text| Character { text, confidence: 1.0, quad: Default::default() }).collect(),
            );
            assert_eq!(row(&line.unwrap()).split('\t').next(), Some(cell));
        }
    }
}
