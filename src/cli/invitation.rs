//! Starts the server for the source `browser`, and tells the terminal how to reach its page.

use std::io::{IsTerminal, Write};

use console::Style;

use super::console::complain;
use crate::error::Result;
use crate::picture::Plane;
use crate::source::{Address, CERTIFICATE_ADVICE, LOCAL_ONLY, Server, qr_code};
use crate::storage::settings_folder;

/// Any other source needs no server. The page is served until the result is dropped.
pub fn serve(address: &Address) -> Result<Option<Server>> {
    let server = address.serve(settings_folder().as_deref())?;
    server.iter().for_each(invite);
    Ok(server)
}

fn invite(server: &Server) {
    let Some((url, others)) = server.urls().split_first() else { return };
    let mut lines = vec![format!("open this address on a phone in the same network: {url}")];
    lines.extend(CERTIFICATE_ADVICE.map(String::from));
    lines.extend(others.iter().map(|other| format!("If the page does not load, try {other}")));
    if server.is_local_only() {
        lines.push(LOCAL_ONLY.into());
    }
    if let Some(code) = qr_code(url).filter(|_| std::io::stderr().is_terminal()) {
        // Fixed colours, since many scanners read no inverted code. Without colours it suits a dark terminal.
        let style = Style::new().for_stderr().color256(231).on_color256(16);
        for row in half_blocks(&code) {
            writeln!(std::io::stderr(), "{}", style.apply_to(row)).ok();
        }
    }
    complain(&lines.join("\n  "));
}

/// Two rows of modules to a row of text, which makes them about square. The light ones are drawn.
fn half_blocks(code: &Plane<bool>) -> impl Iterator<Item = String> {
    (0..code.height() as isize).step_by(2).map(|y| {
        let block = |modules| match modules {
            (false, false) => '█',
            (false, true) => '▀',
            (true, false) => '▄',
            (true, true) => ' ',
        };
        code.nearest_row(y).iter().copied().zip(code.nearest_row(y + 1).iter().copied()).map(block).collect()
    })
}
