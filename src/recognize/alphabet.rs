//! The characters that the line network can be taught. A trained one knows the first so many.
//!
//! Latin, Cyrillic and Greek share many shapes, and the network has one class for each shape.
//! Which letter a shape stands for is settled afterwards, for a whole word at a time.

/// The shapes, in the order of the network's classes, which begin with a blank before these.
pub const ALPHABET: &str = concat!(
    " !\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_`abcdefghijklmnopqrstuvwxyz{|}~",
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝŒ",
    "€£¥¢°§©®µ±×«»¿¡•²³½",
    "āăąćċčďđēėęěğġģħīįıķĺļľłńņňőŕřśşšșťțūůűųŵŷźżžðþ",
    "ĀĂĄĆĊČĎĐĒĖĘĚĞĠĢĦĪĮİĶĹĻĽŁŃŅŇŐŔŘŚŞŠȘŤȚŪŮŰŲŴŶŸŹŻŽÞ",
    "бвгджзийклмнптфцчшщъыьэюяєґђљњџўѓќБГДЖЗИЙЛПУФЦЧШЩЪЫЬЭЮЯЄҐЂЉЊЋЏЎЃЌ№",
    "αβγδεζηθιλξπρςστυφχψωάέήίύώϋΐΔΘΛΞΣΨΩΆΈΉΊΌΎΏ",
);

/// Letters that have no class of their own, and in the same order the shapes that they are read as.
struct Homoglyphs {
    letters: &'static str,
    shapes: &'static str,
}

const CYRILLIC: Homoglyphs = Homoglyphs {
    letters: "аеорсухіјѕёїћАВЕКМНОРСТХІЈЅЁЇ",
    shapes: "aeopcyxijsëïħABEKMHOPCTXIJSËÏ",
};
const GREEK: Homoglyphs = Homoglyphs {
    letters: "κμνοόϊΑΒΓΕΖΗΙΚΜΝΟΠΡΤΥΦΧΪΫ", shapes: "кµvoóïABГEZHIKMNOПPTYФXÏŸ"
};
const ICELANDIC: Homoglyphs = Homoglyphs { letters: "Ð", shapes: "Đ" };

/// The letters beyond ASCII of each language that is written in Latin. Some stand for their near relatives too.
const LANGUAGES: [&str; 19] = [
    "àâæçèéêëîïôùûüÿœ",  // French, Dutch and Albanian
    "äöüßé",             // German
    "áéíñóúü",           // Spanish and Irish
    "àáâãçéêíóôõú",      // Portuguese
    "àçèéìíîïòóùúü",     // Italian and Catalan
    "åæøäöé",            // Danish, Norwegian and Swedish
    "áæðéíóöøúýþ",       // Icelandic and Faroese
    "äåõöüšž",           // Estonian and Finnish
    "āčēģīķļņšūž",       // Latvian
    "ąčęėįšųūž",         // Lithuanian
    "ąćęłńóśźż",         // Polish
    "áčďéěíňóřšťúůýž",   // Czech
    "áäčďéíĺľňóôŕšťúýž", // Slovak
    "áéíóöőúüű",         // Hungarian
    "ăâîșțş",            // Romanian
    "čćđšž",             // Croatian and Slovene
    "âçğıîöşûü",         // Turkish
    "àèìòùċġħż",         // Maltese
    "âêîïôûŵŷ",          // Welsh
];

/// How many of a word's accented letters have no place in the language that suits it best.
pub fn foreign_accents(word: &str) -> usize {
    let accented = || word.chars().flat_map(char::to_lowercase).filter(|letter| ('ß'..='ț').contains(letter));
    LANGUAGES.iter().map(|own| accented().filter(|&letter| !own.contains(letter)).count()).min().unwrap_or(0)
}

/// Letters that differ only in an accent, and are so narrow that two could stand a step apart.
const NARROW_LETTERS: [&str; 4] = ["iìíîïīįı", "IÌÍÎÏĪĮİ", "lĺļľł", "ιίΐ"];

/// Whether two shapes that the network gives one after the other may be two views of one letter.
pub fn is_same_letter(one: char, other: char) -> bool {
    let are_variants = || NARROW_LETTERS.iter().any(|letters| letters.contains(one) && letters.contains(other));
    // Many small Cyrillic and Greek letters differ from their capitals only in size.
    let are_cases = || one.to_lowercase().eq(other.to_lowercase());
    one == other || !(one.is_ascii() && other.is_ascii()) && (are_variants() || are_cases())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Script {
    Latin,
    Cyrillic,
    Greek,
}

impl Script {
    /// The commonest first.
    pub const ALL: [Self; 3] = [Self::Latin, Self::Cyrillic, Self::Greek];

    /// What a shape stands for in this script, if it has a place there. Digits and marks have one in all.
    pub fn letter(self, shape: char) -> Option<char> {
        let own = match shape {
            'Ѐ'..='ӿ' => Self::Cyrillic,
            'Ά'..='ώ' => Self::Greek,
            _ if shape.is_alphabetic() => Self::Latin,
            _ => self,
        };
        match self {
            _ if own == self => Some(shape),
            Self::Latin => None,
            Self::Cyrillic => translated(shape, CYRILLIC.shapes, CYRILLIC.letters),
            Self::Greek => translated(shape, GREEK.shapes, GREEK.letters),
        }
    }

    /// How many of these shapes have no place in this script.
    pub fn strangers(self, shapes: impl Iterator<Item = char>) -> usize {
        shapes.filter(|&shape| self.letter(shape).is_none()).count()
    }
}

/// The shape in [`ALPHABET`] that a character is printed with, if there is one.
pub fn shape_of(character: char) -> Option<char> {
    if ALPHABET.contains(character) {
        return Some(character);
    }
    [CYRILLIC, GREEK, ICELANDIC].into_iter().find_map(|it| translated(character, it.letters, it.shapes))
}

/// The other characters that many typefaces print as they do this one, but for size, so that only the context tells them apart.
pub fn twins(character: char) -> impl Iterator<Item = char> {
    const LOOK_ALIKES: [&str; 13] = ["0Oo", "1Il|", "Cc", "Jj", "Kk", "Pp", "Ss", "Uu", "Vv", "Ww", "Xx", "Yy", "Zz"];
    let shape = shape_of(character).unwrap_or(character);
    let in_other_scripts = Script::ALL.into_iter().filter_map(move |script| script.letter(shape));
    let look_alikes = LOOK_ALIKES.into_iter().filter(move |group| group.contains(shape)).flat_map(str::chars);
    let mut twins: Vec<char> = in_other_scripts.chain(look_alikes).filter(|&twin| twin != character).collect();
    twins.sort_unstable();
    twins.dedup();
    twins.into_iter()
}

fn translated(character: char, from: &str, to: &str) -> Option<char> {
    from.chars().zip(to.chars()).find(|&(from, _)| from == character).map(|(_, to)| to)
}

/// The characters that may be read. A space always may.
#[derive(Clone, Debug, Default)]
pub struct Allowed(pub Option<String>);

impl Allowed {
    pub fn has(&self, character: char) -> bool {
        self.0.as_ref().is_none_or(|set| set.contains(character))
    }

    /// The allowed character that is printed with this shape.
    pub fn with_shape(&self, shape: char) -> Option<char> {
        match &self.0 {
            Some(set) if !set.contains(shape) => set.chars().find(|&allowed| shape_of(allowed) == Some(shape)),
            _ => Some(shape),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_letter_comes_back_from_its_shape() {
        let alphabets = [
            (Script::Latin, "ąćęłńóśźżčďěňřšťůžőűăâîșțğşāēģīķļņūėįųđ"),
            (Script::Cyrillic, "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґђјљњћџўѓѕќ"),
            (Script::Greek, "αβγδεζηθικλμνξοπρστυφχψωάέήίόύώ"),
        ];
        for (script, small) in alphabets {
            for letter in small.chars().chain(small.to_uppercase().chars()) {
                assert_eq!(shape_of(letter).and_then(|shape| script.letter(shape)), Some(letter));
            }
        }
    }
}
