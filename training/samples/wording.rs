//! What is printed: prose, foreign words, codes, prices and plain noise.
//!
//! Much of it follows no language, so that the network does not turn codes into words.

use std::path::Path;

use blurread::lab::{ALPHABET, Random};

use crate::dice::Dice;

const UPPER: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const LOWER: &str = "abcdefghijklmnopqrstuvwxyz";
const DIGITS: &str = "0123456789";
const ALPHANUMERIC: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

/// `9` is a digit, `A` a capital, `a` a small letter, `X` a capital or digit, `h` a hexadecimal
/// digit, `w` a word, `W` one in capitals and `¤` a currency. A backslash keeps the next as it is.
const PATTERNS: &[&str] = &[
    "¤9.99",
    "¤99.99",
    "¤999",
    "9,999.99",
    "99,99 ¤",
    "9.999,99",
    "-9.99",
    "0.99",
    "99%",
    "(99%)",
    "9.9%",
    "9",
    "99",
    "999",
    "9999",
    "1999",
    "2099",
    "100",
    "10",
    "11",
    "99/99/9999",
    "2099-99-99",
    "2099/09/19",
    "99.99.99",
    "99:99",
    "9:99:99",
    "#9999999",
    "No.99",
    "(999) 999-9999",
    "+99 999 9999",
    "999.99.9.999",
    "v9.99.9",
    "XXXX-XXXXX",
    "XXXXXXXXXX",
    "AA99 9AA",
    "AAA-9999",
    "A9",
    "XXX/XX",
    "hhhh",
    "hh:hh:hh",
    "0xhhhh",
    "S/N: XXXXXXX",
    "w@w.com",
    "aaaaa@w.org",
    "w.w@w.net",
    "\\w\\w\\w.w.com/w/",
    "w.com/aaaaaa",
    "\\https://w.org/w?a=99&a=w",
    "w_w(w)",
    "w.w(a, 9)",
    "w[9] = {a};",
    ">>> w = w",
    "<w>",
    "~/w/w.aaa",
    "A:\\\\w",
    "99°C",
    "9.9 kg",
    "999 ml",
    "9 x 99",
    "9×99",
    "99 m²",
    "9 cm³",
    "±9.9",
    "99 µm",
    "§ 99",
    "© 2099",
    "W®",
    "9½",
    "99¢",
    "W",
    "W:",
    "W",
    "A.A.",
    "9.",
    "(a)",
    "9st",
    "9t\\h",
    "9a",
    "*",
    "•",
    "&",
    "-",
    "|",
    "w/w",
    "9-99",
    "a+a=9",
    "9^9",
    "`w`",
    "W!!",
    "99.9",
    "9 999",
];

/// Common in speech and letters, and rare in a dictionary's examples.
const SPOKEN: &[&str] = &[
    "I", "I", "I", "I'm", "I'll", "I've", "I'd", "you", "your", "you're", "It", "It's", "If", "In", "Is", "don't",
    "can't", "isn't", "we", "my", "me", "our", "O", "A", "all", "will", "shall", "but", "that's", "Mr.", "Mrs.", "Dr.",
    "e.g.", "etc.", "II", "III", "please",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Prose,
    Title,
    Capitals,
    /// Words with a letter swapped for one like it, which must be read as printed.
    NearWords,
    Foreign,
    Codes,
    Letters,
    Anything,
}

pub struct Wording {
    sentences: Vec<String>,
    foreign: Vec<String>,
}

impl Style {
    pub fn pick(random: &mut Random) -> Self {
        match random.count(0, 99) {
            0..38 => Self::Prose,
            38..43 => Self::Title,
            43..50 => Self::Capitals,
            50..58 => Self::NearWords,
            58..69 => Self::Foreign,
            69..88 => Self::Codes,
            88..96 => Self::Letters,
            _ => Self::Anything,
        }
    }
}

impl Wording {
    pub fn open(folder: &Path) -> std::io::Result<Self> {
        let lines = |name: &str| {
            std::fs::read_to_string(folder.join(name)).map(|text| text.lines().map(String::from).collect())
        };
        Ok(Self { sentences: lines("sentences.txt")?, foreign: lines("foreign.txt")? })
    }

    /// At least `length` characters, starting at some word.
    pub fn text(&self, style: Style, length: usize, random: &mut Random) -> String {
        let mut text = String::new();
        while text.chars().count() < length + 30 {
            text += &self.phrase(style, random);
            text.push(' ');
        }
        let skipped = random.count(0, 3).min(text.split(' ').count().saturating_sub(3));
        text.splitn(skipped + 1, ' ').last().unwrap_or_default().into()
    }

    pub fn lone_character(random: &mut Random) -> char {
        if random.chance(0.93) { random.letter(ALPHANUMERIC) } else { random.letter("#$%&?@€£§+") }
    }

    fn phrase(&self, style: Style, random: &mut Random) -> String {
        let noise =
            |letters: &str, random: &mut Random| (0..random.count(1, 10)).map(|_| random.letter(letters)).collect();
        match style {
            Style::Prose => self.sentence(random),
            Style::Title => self.sentence(random).split(' ').map(capitalised).collect::<Vec<_>>().join(" "),
            Style::Capitals => self.sentence(random).to_uppercase(),
            Style::NearWords => {
                let words = self.phrase(*random.pick(&[Style::Prose, Style::Capitals]), random);
                words
                    .chars()
                    .map(|letter| if random.chance(0.2) { look_alike(letter, random) } else { letter })
                    .collect()
            }
            Style::Foreign => {
                let word = if random.chance(0.75) { random.pick(&self.foreign).clone() } else { self.word(random) };
                let cased = [
                    word.clone(),
                    word.clone(),
                    word.clone(),
                    capitalised(&word),
                    capitalised(&word),
                    word.to_uppercase(),
                ];
                punctuated(
                    random.pick::<String>(&cased),
                    &["{},", "{}.", "«{}»", "¿{}?", "¡{}!", "l'{}", "à {}", "{} é"],
                    0.25,
                    random,
                )
            }
            Style::Codes if random.chance(0.2) => capitalised(&self.word(random)),
            Style::Codes => self.filled(random.pick::<&str>(PATTERNS), random),
            Style::Letters => {
                noise(random.pick::<&str>(&[ALPHANUMERIC, ALPHANUMERIC, ALPHANUMERIC, UPPER, LOWER, DIGITS]), random)
            }
            Style::Anything => noise(if random.chance(0.6) { &ALPHABET[1..95] } else { &ALPHABET[1..] }, random),
        }
    }

    fn sentence(&self, random: &mut Random) -> String {
        const MARKS: &[&str] = &[
            "{},", "{},", "{},", "{},", "{},", "{},", "{};", "{}:", "({})", "\"{}\"", "'{}'", "{}'s", "{} -", "{}-",
            "“{}”", "{}’s", "{} –",
        ];
        let mut words = Vec::new();
        for word in random.pick(&self.sentences).split(' ') {
            match random.count(0, 99) {
                0..4 => words.push(random.pick(SPOKEN).to_string()),
                4 => words.push(self.phrase(Style::Codes, random)),
                5..7 => words.push(capitalised(&self.word(random))),
                _ => {}
            }
            words.push(punctuated(word, MARKS, 0.08, random));
        }
        let sentence = words.join(" ");
        let ending = random.pick(&[".", ".", ".", ".", ".", ".", ",", ",", ";", "!", "?", ":", ".\"", "...", ""]);
        let stem = sentence.trim_end_matches([',', ';', ':']);
        let text = if random.chance(0.8) { capitalised(stem) } else { stem.into() } + ending;
        // Careless print leaves out the space after a comma.
        if random.chance(0.03) { text.replace(", ", ",") } else { text }
    }

    fn word(&self, random: &mut Random) -> String {
        let words: Vec<&str> = random.pick(&self.sentences).split(' ').collect();
        random.pick(&words).chars().filter(char::is_ascii_alphabetic).collect()
    }

    fn filled(&self, pattern: &str, random: &mut Random) -> String {
        let (mut text, mut marks) = (String::new(), pattern.chars());
        while let Some(mark) = marks.next() {
            match mark {
                '9' => text.push(random.letter(DIGITS)),
                'A' => text.push(random.letter(UPPER)),
                'a' => text.push(random.letter(LOWER)),
                'X' => text.push(random.letter("ABCDEFGHIJKLMNOPQRSTUVWXYZ01234567890123456789")),
                'h' => text.push(random.letter("0123456789ABCDEF")),
                '¤' => text.push(random.letter("$$$$€€£¥")),
                'w' => text += &self.word(random).to_lowercase(),
                'W' => text += &self.word(random).to_uppercase(),
                '\\' => text.extend(marks.next()),
                other => text.push(other),
            }
        }
        text
    }
}

/// The class that a printed character is read as. Typographic quotes and dashes read as plain ones.
pub fn class_of(character: char) -> Option<u8> {
    let plain = match character {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '–' => '-',
        other => other,
    };
    ALPHABET.chars().position(|known| known == plain).map(|index| index as u8 + 1)
}

fn look_alike(letter: char, random: &mut Random) -> char {
    const GROUPS: [&str; 14] =
        ["il1", "I1T", "O0DQ", "S5", "B8", "Z2", "G6C", "EF", "ceo", "uvn", "hbk", "as", "tfr", "gq9"];
    GROUPS.iter().find(|group| group.contains(letter)).map_or(letter, |group| random.letter(group))
}

fn punctuated(word: &str, forms: &[&str], probability: f32, random: &mut Random) -> String {
    if word.ends_with(char::is_alphabetic) && random.chance(probability) {
        random.pick(forms).replace("{}", word)
    } else {
        word.into()
    }
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
