//! A PDF's pages, drawn one at a time by hayro. A text layer in the file is not used: what shows is what is read.

mod annotations;
mod bytes;
mod contents;
mod installed;
mod resolution;
mod substitutes;
mod typeset;

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use hayro::hayro_interpret::{InterpreterSettings, InterpreterWarning};
use hayro::hayro_syntax::object::dict::keys::{CONTENTS, COUNT, PAGES};
use hayro::hayro_syntax::object::{Dict, Stream};
use hayro::hayro_syntax::page::Page;
use hayro::hayro_syntax::{LoadPdfError, Pdf};
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::{PixmapSettings, RenderCache, RenderSettings};

use super::frames::Source;
use super::pages;
use crate::error::{About, Cause, ErrorKind, Result};
use crate::picture::{Affine, Frame, Metadata, PixelFormat, Point};
use bytes::Bytes;
use contents::Contents;
use installed::Installed;
use resolution::Resolution;
use substitutes::Substitutes;
use typeset::Sheet;

/// hayro caches all that it has decoded, so the file is opened again after this many bytes of page contents.
const MOST_DECODED: usize = 2 << 20;

/// The bytes at a file's start within which its signature must lie.
const HEAD: usize = 1024;

/// The bytes at its end within which its end marker must lie. Some scanners pad their files.
const TAIL: usize = 1 << 16;

const UNUSABLE_FONT: &str = "a font is damaged or of an unknown kind, so text may be missing";
const DYNAMIC_FORM: &str = "this is an XFA form, which cannot be drawn; print it to PDF from Adobe Reader";

pub fn is_pdf(start: &[u8]) -> bool {
    contains(&start[..start.len().min(HEAD)], b"%PDF-")
}

pub fn open(input: impl Read, name: &Path, first: usize) -> Result<Source> {
    let bytes = Bytes::read(input).about(name)?;
    let pdf = guarded(|| parse(&bytes)).about(name)?;
    let (count, stated) = (pdf.pages().len(), stated_count(&pdf).unwrap_or(0));
    pages::check_count(count).about(name)?;
    let rest = (count < stated).then(|| damaged(&format!("only {count} of its {stated} pages could be found")));
    let (mut opened, mut decoded, mut installed) = (Some(pdf), 0, Installed::default());
    bytes.unload();
    Ok(pages::source(name, first, count, rest, move |index| {
        let frame = guarded(|| {
            if decoded > MOST_DECODED {
                (opened, decoded) = (None, 0);
            }
            let pdf = opened.take().map_or_else(|| parse(&bytes), Ok)?;
            let page = &opened.insert(pdf).pages()[index];
            decoded += page.page_stream().map_or(0, <[u8]>::len);
            draw(page, index + 1, &mut installed)
        });
        bytes.unload();
        frame
    }))
}

fn parse(bytes: &Bytes) -> Result<Pdf, Cause> {
    let data = bytes.lend();
    let whole = data.as_ref();
    // hayro would give the pages that are left of a cut-off file, and say nothing.
    if !contains(&whole[whole.len().saturating_sub(TAIL)..], b"%%EOF") {
        return Err(damaged("it is cut off"));
    }
    Pdf::new(data).map_err(|error| match error {
        LoadPdfError::Decryption(_) => ErrorKind::Encrypted
            .because("the PDF is encrypted; save a copy without the password, as `qpdf --decrypt` does"),
        LoadPdfError::Invalid => damaged("its pages cannot be found"),
    })
}

fn stated_count(pdf: &Pdf) -> Option<usize> {
    pdf.xref().get::<Dict>(pdf.xref().root_id())?.get::<Dict>(PAGES)?.get(COUNT)
}

fn draw(page: &Page, number: usize, installed: &mut Installed) -> Result<Frame, Cause> {
    let has_contents = page.raw().get::<Stream>(CONTENTS).is_some_and(|contents| !contents.raw_data().is_empty());
    if has_contents && page.page_stream().is_none() {
        return Err(damaged("the page's contents cannot be decoded"));
    }
    let (mut substitutes, entries) = (Substitutes::default(), annotations::entries(page));
    let mut contents = Contents::of(page, substitutes.settings());
    if substitutes.improve(&contents, installed) {
        contents = Contents::of(page, substitutes.settings());
    }
    contents.has_type |= !entries.is_empty();
    let Resolution { scale: (x_scale, y_scale), enlarges } = Resolution::of(page, &contents)?;

    let (warn, warnings) = crossbeam_channel::unbounded();
    let mut drawn = hayro::render(
        page,
        &RenderCache::new(),
        &InterpreterSettings { warning_sink: Arc::new(move |it| _ = warn.send(it)), ..substitutes.settings() },
        &RenderSettings { force_image_interpolation: enlarges, hinting: false, ..RenderSettings::default() },
        &PixmapSettings { x_scale, y_scale, bg_color: WHITE },
    );
    let mut omissions = Vec::from_iter(substitutes.omission(&contents));
    for warning in warnings.try_iter() {
        match warning {
            InterpreterWarning::ImageDecodeFailure => return Err(damaged("a picture cannot be decoded")),
            InterpreterWarning::UnsupportedFont => omissions.push(UNUSABLE_FONT.into()),
            _ => {}
        }
    }
    omissions.extend(annotations::is_dynamic_form(page).then(|| DYNAMIC_FORM.into()));

    let (width, height) = (usize::from(drawn.width()), usize::from(drawn.height()));
    let from_points = Affine::shift(Point::new(-0.5, -0.5)) * Affine::stretch(x_scale, y_scale);
    let mut sheet = Sheet { pixels: drawn.data_mut(), width, from_points };
    omissions.extend(entries.iter().filter_map(|entry| sheet.draw(entry, installed)));
    omissions.dedup();

    let pixels = drawn.data();
    let frame = if pixels.iter().all(|pixel| pixel.r == pixel.g && pixel.g == pixel.b) {
        Frame::from_grey(width, height, pixels.iter().map(|pixel| pixel.g).collect())?
    } else {
        Frame::from_rows(width, height, 4 * width, PixelFormat::Rgbx, drawn.data_as_u8_slice())?
    };
    let omissions = omissions.iter().map(|omission| format!("page {number}: {omission}")).collect();
    Ok(frame.with_metadata(Metadata { resolution: Some(72.0 * x_scale), omissions }))
}

/// A file that makes hayro panic must not end the reading of the others.
fn guarded<T>(work: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("it cannot be drawn")))
}

fn damaged(how: &str) -> Cause {
    ErrorKind::Invalid.because(format_args!("the PDF is damaged: {how}"))
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}
