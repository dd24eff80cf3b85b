//! What is printed: prose, foreign words, codes, prices and plain noise.
//!
//! Much of it follows no language, so that the network does not turn codes into words.

use std::path::Path;

use blurread::lab::{ALPHABET, Random, shape_of};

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
    "~99",
    "a~a",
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
    "w_w__a9",
    "W_W",
    "--w-w",
    "A<AAAW<<W<W<<<<<<<<<<",
    "XXXXXXXX9<9AAA9999999A9999999<<<<<<<<99",
    "0O0X-XO0X",
    "I1Xl-0hO",
    "1000000",
    "+9.99",
    "-999.99",
    "99.00",
];

/// Pieces of programs and of sums, in the notation of [`PATTERNS`].
const SOURCE: &[&str] = &[
    "w(w)",
    "w(w)",
    "w(w, 9);",
    "w()",
    "w.w()",
    "w(\"w\")",
    "w_w(a):",
    "w[a]",
    "w[9]",
    "w{a}",
    "if (a)",
    "w<w>",
    "w::w(&a)",
    "= w",
    "== 9",
    "+= 1",
    "=> {",
    "};",
    "// w",
    "# w",
    "$w",
    "w | w",
    "w | w",
    "| 99 |",
    "w|w",
    "a || a",
    "| W",
    "9*9",
    "a * a",
    "**w**",
    "*w",
    "w*",
    "* w",
    "/* w */",
    "****9999",
    "9 × 9",
    "99×99",
    "×9",
    "9.9 × 10",
    "9x9",
    "l |",
    "I | 1",
];

/// Serial numbers, as on a tool, an engine or a container.
const SERIALS: &[&str] =
    &["AAAU 999999", "AAAA 999999 9", "AA99 A9999", "XXXXXXXXX", "AAA-9999", "999999", "XXX XXXX XXX", "A9999 99"];

const TIME_STAMPS: &[&str] =
    &["2099-09-19 19:59:59", "99/99/2099 99:99:99", "99:99:99", "CAM 99", "99.99.2099 9:99 PM"];

const PASSPORT: &[&str] =
    &["A<AAAW<<W<W<<<<<<", "XXXXXXXX9<", "9AAA9909909A", "9909909<<<<<99", "XO0X0OXX", "AAO99", "AOA0"];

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
    Foreign(Tongue),
    Codes,
    Letters,
    Anything,
    /// Lines of a program.
    Source,
    /// Codes that are thick with characters which look alike.
    LookAlikes,
    /// The lines that machines read in a passport.
    Passport,
    /// Foreign words in which the rarest accents are as common as any.
    Accents,
}

/// A group of languages that need the same of a font.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tongue {
    Western,
    Eastern,
    Cyrillic,
    Greek,
}

pub struct Wording {
    sentences: Vec<String>,
    /// Every English word and name, each once.
    names: Vec<String>,
    /// For each [`Tongue`], rows of words in one language.
    foreign: [Vec<String>; 4],
}

impl Style {
    pub fn pick(random: &mut Random) -> Self {
        match random.count(0, 99) {
            0..30 => Self::Prose,
            30..33 => Self::Title,
            33..40 => Self::Capitals,
            40..47 => Self::NearWords,
            47..52 => Self::Foreign(Tongue::Western),
            52..60 => Self::Foreign(Tongue::Eastern),
            60..68 => Self::Foreign(Tongue::Cyrillic),
            68..72 => Self::Foreign(Tongue::Greek),
            72..87 => Self::Codes,
            87..90 => Self::Source,
            90..97 => Self::Letters,
            _ => Self::Anything,
        }
    }

    /// One in which the reading turns on a dot, a serif or an accent.
    pub fn pick_fine(random: &mut Random) -> Self {
        match random.count(0, 99) {
            0..18 => Self::LookAlikes,
            18..27 => Self::Source,
            27..36 => Self::NearWords,
            36..42 => Self::Passport,
            42..48 => Self::Codes,
            48..66 => Self::Accents,
            66..85 => Self::Foreign(Tongue::Eastern),
            85..89 => Self::Foreign(Tongue::Western),
            89..94 => Self::Foreign(Tongue::Cyrillic),
            _ => Self::Foreign(Tongue::Greek),
        }
    }

    /// Letters that a font must have.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Foreign(Tongue::Western) => "é",
            Self::Foreign(Tongue::Eastern) | Self::Accents => "řőș",
            Self::Foreign(Tongue::Cyrillic) => "жЯ",
            Self::Foreign(Tongue::Greek) => "λάΞ",
            _ => "",
        }
    }
}

impl Wording {
    pub fn open(folder: &Path) -> std::io::Result<Self> {
        let lines = |name: &str| {
            let text = std::fs::read_to_string(folder.join(name).with_extension("txt"));
            text.map(|text| text.lines().map(String::from).collect())
        };
        let foreign = [lines("western")?, lines("eastern")?, lines("cyrillic")?, lines("greek")?];
        Ok(Self { sentences: lines("sentences")?, names: lines("names")?, foreign })
    }

    /// A few words, as on a sign or a packet.
    pub fn slogan(&self, style: Style, random: &mut Random) -> String {
        let word = |random: &mut Random| match style {
            Style::Foreign(tongue) => {
                random.pick(&self.foreign[tongue as usize]).split(' ').next().unwrap_or_default().into()
            }
            Style::Codes | Style::Letters => self.phrase(style, random),
            _ if random.chance(0.35) => random.pick(&self.names).clone(),
            _ => (0..3).map(|_| self.word(random)).find(|word| word.len() > 3).unwrap_or_else(|| self.word(random)),
        };
        let words = (0..*random.pick(&[1, 1, 1, 2, 2, 3])).map(|_| word(random));
        let words: Vec<String> = words.collect();
        let text = words.join(random.pick::<&str>(&[" ", " ", " ", " ", " ", " ", " ", " & ", "-", ", ", "'s ", ". "]));
        let text = punctuated(&text, &["{}.", "{}!", "{}?", "{}:", "{},"], 0.06, random);
        match random.count(0, 9) {
            _ if matches!(style, Style::Codes | Style::Letters) => text,
            0..5 => in_capitals(&text),
            5..8 => text.split(' ').map(capitalised).collect::<Vec<_>>().join(" "),
            _ => text,
        }
    }

    /// A subtitle or a time stamp.
    pub fn cue(&self, random: &mut Random) -> String {
        let mut shortest =
            |tries: usize| (0..tries).map(|_| self.word(random)).filter(|it| it.len() > 1).min_by_key(String::len);
        let word = shortest(2).unwrap_or_else(|| "No".into());
        let ending = *random.pick(&[".", ".", "!", "?", "...", ",", ""]);
        match random.count(0, 9) {
            0..3 => capitalised(&word) + ending,
            3..5 => self.filled(random.pick::<&str>(TIME_STAMPS), random),
            _ => {
                let sentence = self.sentence(random);
                let words: Vec<&str> = sentence.split(' ').take(random.count(2, 6)).collect();
                words.join(" ").trim_end_matches(|it: char| it.is_ascii_punctuation()).to_string() + ending
            }
        }
    }

    pub fn serial(&self, random: &mut Random) -> String {
        self.filled(random.pick::<&str>(SERIALS), random)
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
            Style::Foreign(tongue) => self.foreign_phrase(tongue, random),
            Style::Codes if random.chance(0.2) => capitalised(&self.word(random)),
            Style::Codes => self.filled(random.pick::<&str>(PATTERNS), random),
            Style::Letters => {
                noise(random.pick::<&str>(&[ALPHANUMERIC, ALPHANUMERIC, ALPHANUMERIC, UPPER, LOWER, DIGITS]), random)
            }
            Style::LookAlikes => {
                let pools = ["0O0O0O1I8B5SDQ2ZC6AEKX49", "1l1l1lIi0oOaecnhdtk", "~~~--==.,:;&1l25axy"];
                let (pool, count) = (*random.pick(&pools), random.count(1, 3));
                (0..count)
                    .map(|_| noise(pool, random))
                    .collect::<Vec<String>>()
                    .join(random.pick::<&str>(&["-", "-", "_", "/"]))
            }
            Style::Source => self.filled(random.pick::<&str>(SOURCE), random),
            Style::Passport => (0..3).map(|_| self.filled(random.pick::<&str>(PASSPORT), random)).collect(),
            Style::Accents => {
                let accented = ALPHABET.chars().filter(|letter| ('À'..='ț').contains(letter) && letter.is_alphabetic());
                let (small, capitals): (String, String) = accented.partition(|letter| letter.is_lowercase());
                let words =
                    self.phrase(*random.pick(&[Style::Title, Style::Title, Style::Prose, Style::Capitals]), random);
                let swapped = |letter: char| match letter {
                    'a'..='z' if random.chance(0.45) => random.letter(&small),
                    'A'..='Z' if random.chance(0.45) => random.letter(&capitals),
                    _ => letter,
                };
                words.chars().map(swapped).collect()
            }
            Style::Anything => {
                let end = if random.chance(0.6) { ALPHABET.find('à') } else { ALPHABET.find('ā') };
                noise(&ALPHABET[1..end.unwrap_or(ALPHABET.len())], random)
            }
        }
    }

    fn foreign_phrase(&self, tongue: Tongue, random: &mut Random) -> String {
        // A dictionary has few of the one-letter words, whose case shows only by their size.
        let marks: &[&str] = match tongue {
            Tongue::Western => &["{},", "{}.", "«{}»", "¿{}?", "¡{}!", "l'{}", "à {}", "{} é"],
            Tongue::Cyrillic => &[
                "{},", "{},", "{}.", "{}.", "«{}»", "{}?", "{}:", "{} №", "{} в", "{} и", "{} с", "{} к", "{} у",
                "{} я", "Її {}", "{} її", "Їх {}", "Ї{}",
            ],
            Tongue::Eastern => &["{},", "{},", "{}.", "{}.", "({})", "{}!", "{}:", "{} w", "{} z", "{} v", "{} s"],
            Tongue::Greek => &["{},", "{},", "{}.", "{}.", "({})", "{}!", "{}:", "{} η", "{} ο"],
        };
        let (mut words, shouted) = (Vec::new(), random.chance(0.2));
        for word in random.pick(&self.foreign[tongue as usize]).split(' ') {
            if random.chance(0.06) {
                words.push(self.phrase(Style::Codes, random));
            }
            let cased = match random.count(0, 3) {
                _ if shouted => in_capitals(word),
                0 => capitalised(word),
                _ => word.into(),
            };
            words.push(punctuated(&cased, marks, 0.2, random));
        }
        words.join(" ")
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
pub fn class_of(character: char) -> Option<u16> {
    let plain = match character {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '–' => '-',
        other => other,
    };
    let shape = shape_of(plain)?;
    ALPHABET.chars().position(|known| known == shape).map(|index| index as u16 + 1)
}

/// Greek drops its accents in capitals.
pub fn in_capitals(text: &str) -> String {
    let plain =
        |letter| "ΆΈΉΊΌΎΏ".chars().zip("ΑΕΗΙΟΥΩ".chars()).find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1);
    text.to_uppercase().chars().map(plain).collect()
}

/// Random letters of a script that the network cannot read, and must only tell from those that it can.
pub fn unknown_script(random: &mut Random) -> String {
    let scripts = [
        '一'..='龥',
        '一'..='龥',
        '一'..='龥',
        'ぁ'..='ん',
        'ァ'..='ン',
        '가'..='힣',
        'ا'..='غ',
        'א'..='ת',
        'क'..='न',
        'ก'..='ฮ',
        'ა'..='ჰ',
    ];
    let (first, last) = random.pick(&scripts).clone().into_inner();
    (0..random.count(2, 12))
        .filter_map(|_| char::from_u32(random.count(first as usize, last as usize) as u32))
        .collect()
}

fn look_alike(letter: char, random: &mut Random) -> char {
    const GROUPS: [&str; 14] =
        ["il1", "I1T", "O0DQ", "S5", "B8", "Z2", "G6C", "EF", "ceo0", "uvn", "hbk", "as", "tfr", "gq9"];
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
