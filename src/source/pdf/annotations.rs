//! The text of a page's form fields and notes, where the file leaves it to the viewer to draw (ISO 32000, 12.7.4.3).

use hayro::hayro_interpret::{InterpreterSettings, RectExt, RenderContent, TransformExt};
use hayro::hayro_syntax::object::{Array, Dict, Name, Object, Rect as PdfRect, String as PdfString};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, Rect, Size, Vec2};

use super::contents::Contents;

/// The annotation flags Hidden and NoView.
const UNSEEN: u32 = 1 << 1 | 1 << 5;

/// Field flags.
const MULTILINE: u32 = 1 << 12;
const PASSWORD: u32 = 1 << 13;
const PUSH_BUTTON: u32 = 1 << 16;
const COMB: u32 = 1 << 24;

/// A field inherits from at most this many ancestors, since a damaged file may have a loop of them.
const MOST_ANCESTORS: usize = 32;

/// Text that is to be drawn in a box.
pub struct Annotation {
    pub text: String,
    /// The box, in points.
    pub size: Size,
    /// From the box, with the text level and y down, to the page as it is shown.
    pub place: Affine,
    /// In points, unless the text is to fit the box.
    pub font_size: Option<f32>,
    pub is_multiline: bool,
    /// The share of a line's spare room that comes before it.
    pub alignment: f32,
    /// Whether the box shows something that must be covered: an older value, or the cells of a comb field. Characters
    /// that were spread over those would be read as separate words.
    pub covers_ground: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Line,
    Paragraphs,
    Comb,
}

pub fn entries(page: &Page) -> Vec<Annotation> {
    let annotations = page.raw().get::<Array>("Annots").map(|all| Vec::from_iter(all.iter::<Dict>()));
    let form = catalogue(page).get::<Dict>("AcroForm").unwrap_or_default();
    let wants_new_appearances = form.get("NeedAppearances") == Some(true);
    let mut entries: Vec<Annotation> = annotations.iter().flatten().filter_map(|it| entry(it, &form, page)).collect();
    if entries.is_empty() {
        return entries;
    }
    // Writers leave appearances out, leave them blank, or leave the old value in them.
    let only_annotations = InterpreterSettings { render_content: RenderContent::ANNOTATIONS, ..Default::default() };
    let appearances = Contents::of(page, only_annotations);
    entries.retain_mut(|entry| {
        let bounds = entry.place.transform_rect_bbox(entry.size.to_rect());
        let letters = appearances.runs.iter().flat_map(|run| &run.letters).filter(|it| bounds.contains(it.place));
        let Some(shown) = letters.map(|letter| letter.character).collect::<Option<String>>() else { return false };
        let value = entry.text.replace(char::is_whitespace, "");
        let is_stale = wants_new_appearances && !shown.is_empty() && !shown.contains(&value);
        entry.covers_ground |= is_stale;
        shown.is_empty() || is_stale
    });
    entries
}

/// Whether the document is a form that only an XFA viewer can lay out. Its pages are then a placeholder.
pub fn is_dynamic_form(page: &Page) -> bool {
    catalogue(page).get("NeedsRendering") == Some(true)
}

fn catalogue<'a>(page: &Page<'a>) -> Dict<'a> {
    page.xref().get(page.xref().root_id()).unwrap_or_default()
}

fn entry<'a>(annotation: &Dict<'a>, form: &Dict<'a>, page: &Page) -> Option<Annotation> {
    let ancestors = std::iter::successors(Some(annotation.clone()), |field| field.get("Parent"));
    let field = Field(ancestors.take(MOST_ANCESTORS).chain([form.clone()]).collect());
    let (text, layout) = match &*annotation.get::<Name>("Subtype")? {
        _ if annotation.get::<u32>("F").unwrap_or(0) & UNSEEN != 0 => None,
        b"Widget" => field.value(),
        // Unlike a field's, these appearances may show their text as outlines or as a picture.
        _ if annotation.get::<Dict>("AP").is_some_and(|appearances| appearances.contains_key("N")) => None,
        b"FreeText" => field.text("Contents", "RC").map(|text| (text, Layout::Paragraphs)),
        b"Stamp" => annotation.get::<Name>("Name").map(|name| (stamp_text(name.as_str()), Layout::Line)),
        _ => None,
    }
    .filter(|(text, _)| !text.trim().is_empty())?;

    let bounds: Rect = annotation.get::<PdfRect>("Rect")?.to_kurbo().abs();
    let degrees = annotation.get::<Dict>("MK").and_then(|look| look.get("R")).or(annotation.get::<i32>("Rotate"));
    let quarters = degrees.unwrap_or(0) / 90;
    let size = if quarters % 2 == 0 { bounds.size() } else { Size::new(bounds.height(), bounds.width()) };
    let place = page.initial_transform(true).to_kurbo()
        * Affine::translate(bounds.center().to_vec2())
        * Affine::rotate(f64::from(quarters) * std::f64::consts::FRAC_PI_2)
        * Affine::FLIP_Y
        * Affine::translate(Vec2::new(size.width, size.height) * -0.5);
    let alignment = field.get::<u8>("Q").map_or(0.0, |code| f32::from(code.min(2)) / 2.0);
    let (is_multiline, covers_ground) = (layout == Layout::Paragraphs, layout == Layout::Comb);
    let entry = Annotation { text, size, place, font_size: field.font_size(), is_multiline, alignment, covers_ground };
    (size.min_side() >= 1.0).then_some(entry)
}

/// An annotation, its ancestors and the form: the dictionaries in which a property is looked for, in order.
struct Field<'a>(Vec<Dict<'a>>);

impl<'a> Field<'a> {
    fn get<T: TryFrom<Object<'a>>>(&self, key: &str) -> Option<T> {
        self.0.iter().find_map(|dictionary| dictionary.get::<Object>(key))?.try_into().ok()
    }

    fn text(&self, plain: &str, rich: &str) -> Option<String> {
        self.get(plain).and_then(text_of).or_else(|| self.get(rich).and_then(text_of).map(|it| without_markup(&it)))
    }

    fn value(&self) -> Option<(String, Layout)> {
        let flags = self.get::<u32>("Ff").unwrap_or(0);
        match &*self.get::<Name>("FT")? {
            b"Tx" if flags & PASSWORD == 0 => {
                let layout = if flags & MULTILINE != 0 { Layout::Paragraphs } else { Layout::Line };
                Some((self.text("V", "RV")?, if flags & COMB != 0 { Layout::Comb } else { layout }))
            }
            b"Ch" => {
                let values = match self.get("V")? {
                    Object::Array(values) => values.iter::<Object>().collect(),
                    value => vec![value],
                };
                let labels: Vec<String> = values.into_iter().filter_map(text_of).map(|it| self.label(it)).collect();
                Some((labels.join("\n"), if labels.len() > 1 { Layout::Paragraphs } else { Layout::Line }))
            }
            b"Btn" if flags & PUSH_BUTTON != 0 => Some((text_of(self.get::<Dict>("MK")?.get("CA")?)?, Layout::Line)),
            _ => None,
        }
    }

    /// What a list shows for the value that it exports.
    fn label(&self, value: String) -> String {
        let options = self.get::<Array>("Opt").unwrap_or_default();
        let label = |option: Object| {
            let mut texts = Array::try_from(option).ok()?.iter::<Object>().filter_map(text_of);
            texts.next().filter(|exported| *exported == value).and(texts.next())
        };
        options.iter::<Object>().find_map(label).unwrap_or(value)
    }

    /// The operand before `Tf` in the default appearance.
    fn font_size(&self) -> Option<f32> {
        let appearance = self.get::<PdfString>("DA")?;
        let appearance = String::from_utf8_lossy(&appearance);
        appearance.split_once("Tf")?.0.split_whitespace().last()?.parse().ok().filter(|&size| size > 0.0)
    }
}

/// A text string or a text stream, which is UTF-16, UTF-8 or PDFDocEncoding.
fn text_of(object: Object) -> Option<String> {
    /// PDFDocEncoding from 0x80 to 0xA0. The rest is Latin-1.
    const HIGH: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž €";
    let bytes = match object {
        Object::String(string) => string.to_vec(),
        Object::Stream(stream) => stream.decoded().ok()?.into_owned(),
        _ => return None,
    };
    let character =
        |&byte: &u8| byte.checked_sub(0x80).and_then(|at| HIGH.chars().nth(at.into())).unwrap_or(byte.into());
    let text: String = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into(),
        None => bytes.iter().map(character).collect(),
    };
    Some(text.replace("\r\n", "\n").replace('\r', "\n").replace(|it: char| it.is_control() && it != '\n', " "))
}

/// The text of rich text, which is XHTML.
fn without_markup(rich: &str) -> String {
    let mut text = String::new();
    for (tag, after) in rich.split('<').map(|part| part.split_once('>').unwrap_or(("", part))) {
        text.extend((tag == "/p" || tag.starts_with("br")).then_some('\n'));
        text.push_str(after);
    }
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&#13;", "\n"), ("&amp;", "&")];
    entities.iter().fold(text, |text, (entity, character)| text.replace(entity, character)).trim().into()
}

/// `NotApproved` is stamped as NOT APPROVED.
fn stamp_text(name: &str) -> String {
    let spaced = |(before, letter): (char, char)| {
        (before.is_lowercase() && letter.is_uppercase()).then_some(' ').into_iter().chain(letter.to_uppercase())
    };
    " ".chars().chain(name.chars()).zip(name.chars()).flat_map(spaced).collect()
}
