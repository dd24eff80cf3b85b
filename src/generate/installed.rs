//! Finding a font by its file or by its name.

use std::path::Path;

use fontdb::{Database, FaceInfo, Source, Style};

use super::Font;
use crate::error::{About, Result};
use crate::storage::read_limited;

const LARGEST_FILE: u64 = 256 << 20;

impl Font {
    /// Opens a font file or, if there is no such file, the installed font of that name.
    pub fn open(wanted: &Path) -> Result<Self> {
        if wanted.exists() {
            return Self::new(read_limited(wanted, LARGEST_FILE)?).about(wanted);
        }
        let (fonts, typed) = (installed(), wanted.to_string_lossy());
        let is_typed = |name: &str| name.eq_ignore_ascii_case(typed.trim());
        let is_named = |face: &FaceInfo| is_typed(&name(face)) || is_typed(&face.post_script_name);
        let in_family = |face: &FaceInfo| face.families.iter().any(|(family, _)| is_typed(family));
        // A family's name stands for its most ordinary face.
        let oddness = |face: &&FaceInfo| {
            (
                !is_named(face),
                face.style != Style::Normal,
                face.stretch.to_number().abs_diff(5),
                face.weight.0.abs_diff(400),
            )
        };
        match fonts.faces().filter(|face| is_named(face) || in_family(face)).min_by_key(oddness) {
            Some(FaceInfo { source: Source::File(path), index, .. }) => {
                Self::in_collection(read_limited(path, LARGEST_FILE)?, *index).about(path)
            }
            _ => Err("there is no such font file, and no installed font of that name; `blurread fonts` lists them")
                .about(wanted),
        }
    }

    /// The names that [`open`](Self::open) knows, in order.
    pub fn installed_names() -> Vec<String> {
        let mut names: Vec<String> = installed().faces().map(name).collect();
        names.sort();
        names.dedup();
        names
    }
}

fn installed() -> Database {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts
}

fn name(face: &FaceInfo) -> String {
    let family = face.families.first().map_or(&face.post_script_name, |(family, _)| family);
    let weight = match face.weight.0 {
        ..250 => " Thin",
        250..350 => " Light",
        350..450 => "",
        450..550 => " Medium",
        550..650 => " Semibold",
        650..750 => " Bold",
        750.. => " Black",
    };
    let slant = if face.style == Style::Normal { "" } else { " Italic" };
    format!("{family}{weight}{slant}").replace(char::is_control, " ")
}
