//! Starts the server for the source `browser`, and tells the terminal how to reach its page.

use std::io::{IsTerminal, Write};

use console::Style;

use super::console::complain;
use crate::error::Result;
use crate::picture::Plane;
use crate::source::{Address, CERTIFICATE_ADVICE, LOCAL_ONLY, Server, qr_code};
use crate::storage::settings_folder;

/// Indices in the 256-colour palette, which no theme changes. Many scanners cannot read a code with inverted colours.
const BLACK: u8 = 16;
const WHITE: u8 = 231;

/// Starts the server if the source is `browser`. The page is served until the result is dropped.
pub fn serve(address: &Address) -> Result<Option<Server>> {
    let server = address.serve(settings_folder().as_deref())?;
    server.iter().for_each(invite);
    Ok(server)
}

/// The advice and the code come last, so that they stay in view on a terminal of 24 rows.
fn invite(server: &Server) {
    let Some((url, others)) = server.urls().split_first() else { return };
    let mut lines = vec![format!("open this address on a phone in the same network: {url}")];
    lines.extend(others.iter().map(|other| format!("If the page does not load, try {other}")));
    lines.extend(server.is_local_only().then_some(LOCAL_ONLY).into_iter().chain(CERTIFICATE_ADVICE).map(String::from));
    complain(&lines.join("\n  "));
    if let Some(code) = qr_code(url).filter(|_| std::io::stderr().is_terminal()) {
        write!(std::io::stderr(), "{}", drawn(&code, console::colors_enabled_stderr())).ok();
    }
}

/// Two rows of modules to a row of text, which makes them about square.
fn drawn(code: &Plane<bool>, has_colour: bool) -> String {
    let row = |y: isize| {
        let pairs = code.nearest_row(y).iter().zip(code.nearest_row(y + 1));
        pairs.map(|(&upper, &lower)| cell(upper, lower, has_colour)).chain(["\n".into()]).collect::<String>()
    };
    (0..code.height() as isize).step_by(2).map(row).collect()
}

/// Each module is true if it is dark. Without colours the light ones are drawn, which suits a dark terminal.
fn cell(upper: bool, lower: bool, has_colour: bool) -> String {
    if !has_colour {
        return [["█", "▀"], ["▄", " "]][usize::from(upper)][usize::from(lower)].into();
    }
    // The upper module is the background, which fills the gap that many fonts leave above a block.
    let colour = |is_dark| if is_dark { BLACK } else { WHITE };
    Style::new().force_styling(true).on_color256(colour(upper)).color256(colour(lower)).apply_to('▄').to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cell_holds_two_modules_and_the_margin_closes_an_odd_last_row() {
        let code = Plane::new(4, 3, [0, 0, 1, 1, 0, 1, 0, 1, 0, 0, 0, 0].map(|module| module == 1).into());
        assert_eq!(drawn(&code, false), "█▀▄ \n████\n");
        assert_eq!(cell(true, false, true), "\x1b[38;5;231m\x1b[48;5;16m▄\x1b[0m");
    }

    #[test]
    fn the_code_of_the_longest_ipv4_address_and_its_advice_fit_a_small_terminal() {
        let code = qr_code(&format!("https://192.168.100.100:28443/{:032x}", u128::MAX)).unwrap();
        assert!(drawn(&code, false).lines().count() + CERTIFICATE_ADVICE.len() < 24);
    }
}
