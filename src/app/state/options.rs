//! What the user has added to the command line's reader: models, profiles, a region and fields.

use crate::fields::Field;
use crate::optics::{Profile, Psf};
use crate::picture::Rect;
use crate::reader::Reader;
use crate::signs::SignModel;

pub struct Options {
    /// The command line's reader, with the models that were added since.
    pub base: Reader,
    /// The current source's profiles, newest last.
    pub profiles: Vec<(Profile, Psf)>,
    pub region: Option<Rect>,
    pub fields: Vec<Field>,
    /// Whether the fields are read. A remembered set costs nothing until its view is first opened.
    pub reads_fields: bool,
    /// The user's sign model, if one has been chosen.
    pub sign_model: Option<SignModel>,
}

impl Options {
    pub fn new(mut base: Reader) -> Self {
        let fields = std::mem::take(&mut base.fields);
        Self { base, fields, reads_fields: false, profiles: Vec::new(), region: None, sign_model: None }
    }

    pub fn add_profile(&mut self, profile: Profile) {
        let psf = Psf::from(&profile.0);
        self.profiles.push((profile, psf));
    }

    /// The window's own restrictions take the place of the command line's. A blank `only` restricts nothing.
    pub fn reader(&self, only: &str) -> Reader {
        let remember = |reader: Reader, (profile, psf): &(Profile, Psf)| reader.with_remembered(profile, psf.clone());
        let mut reader = self.profiles.iter().rev().fold(self.base.clone(), remember);
        reader.options.keeps_workings = true;
        if self.reads_fields {
            reader.fields.clone_from(&self.fields);
        }
        if !only.trim().is_empty() {
            reader = reader.with_only(only);
        }
        self.region.into_iter().fold(reader, Reader::within)
    }
}
