//! The characters that the line network knows.

/// In the order of the network's classes, which begin with a blank before these.
pub const ALPHABET: &str = concat!(
    " !\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_`abcdefghijklmnopqrstuvwxyz{|}~",
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝŒ",
    "€£¥¢°§©®µ±×«»¿¡•²³½",
);

/// The characters that may be read. A space always may.
#[derive(Clone, Debug, Default)]
pub struct Allowed(pub Option<String>);

impl Allowed {
    pub fn has(&self, character: char) -> bool {
        self.0.as_ref().is_none_or(|set| set.contains(character))
    }
}
