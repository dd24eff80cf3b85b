//! A document of numbered pages as a source. Each page is decoded only when it is asked for.

use std::path::Path;

use super::clock::USUAL_RATE;
use super::frames::{Fault, Pace, Source};
use crate::error::{About, Cause, ErrorKind};
use crate::picture::Frame;

pub const MOST_PAGES: usize = 10_000;

/// Pages a second, when a document is played in the window or watched.
const PAGES_PER_SECOND: f32 = 0.5;

pub fn check_count(pages: usize) -> Result<(), Cause> {
    match pages {
        0 => Err(ErrorKind::Invalid.because("it has no pages")),
        1..=MOST_PAGES => Ok(()),
        _ => Err(ErrorKind::TooLarge.because(format_args!("it has more than the limit of {MOST_PAGES} pages"))),
    }
}

/// Gives the pages from index `first` on. `rest` says why there are no more than `count`, if there should be.
pub fn source(
    name: &Path,
    first: usize,
    count: usize,
    rest: Option<Cause>,
    mut decode: impl FnMut(usize) -> Result<Frame, Cause> + 'static,
) -> Source {
    let is_paged = count > 1 || rest.is_some();
    let (loss, name) = (rest.map(|cause| Err(cause).about(name).map_err(Fault::Lost)), name.to_owned());
    let pages = (first..count).map(move |index| {
        let page = decode(index).map_err(|cause| if is_paged { cause.on_page(index + 1) } else { cause });
        page.about(&name).map_err(if is_paged { Fault::Damaged } else { Fault::Lost })
    });
    let pace = Pace::Recorded(if is_paged { PAGES_PER_SECOND } else { USUAL_RATE });
    Source { length: is_paged.then_some(count), is_paged, ..Source::new(pace, pages.chain(loss)) }
}
