//! `blurread packs`, and the pack that `--pack` means.

use std::ffi::OsStr;
use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{complain, print, print_json};
use super::outcome::Outcome;
use crate::error::Result;
use crate::pack::{Choice, Hub, Listing, Pack, Store};

#[derive(Debug, clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print one JSON object for each pack
    #[arg(long)]
    json: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Download a pack from its makers' pages on huggingface.co, or from HF_ENDPOINT
    Get { name: String },
    /// Delete an installed pack
    Remove { name: String },
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let store = Store::usual();
    let done = match &arguments.action {
        None => list(&store, arguments.json),
        Some(Action::Get { name }) => get(&store, name),
        Some(Action::Remove { name }) => store.remove(name).and_then(|()| print(format_args!("{name} is removed"))),
    };
    done.map(|()| Outcome::Found)
}

/// The pack that `--pack` names. Without the flag it is an installed one, which is reported and skipped if it is
/// damaged.
pub fn chosen(argument: Option<&OsStr>) -> Result<Option<Pack>> {
    let store = Store::usual();
    match argument {
        Some(argument) => store.open(&store.choice(argument)),
        None => Ok(store.open(&store.usual_choice()).unwrap_or_else(|error| {
            complain(&format_args!("{error}; reading without this pack"));
            None
        })),
    }
}

fn list(store: &Store, json: bool) -> Result<()> {
    let (installed, usual) = (store.installed(), store.usual_choice());
    let own = installed.iter().map(String::as_str).filter(|name| store.listing(name).is_err());
    for name in store.catalogue.iter().map(|listing| listing.name).chain(own) {
        let (listing, folder) = (store.listing(name).ok(), store.folder_of(name).ok());
        let is_default = usual == Choice::Installed(name.into());
        if json {
            print_json(&serde_json::json!({
                "name": name,
                "description": listing.map(|listing| listing.description),
                "bytes": listing.map(Listing::bytes),
                "licence": listing.map(|listing| listing.licence),
                "installed": folder.is_some(),
                "default": is_default,
                "folder": folder.as_ref().map(|folder| folder.to_string_lossy()),
            }))?;
            continue;
        }
        let state = match (&folder, is_default) {
            (None, _) => format!("not installed; `blurread packs get {name}` downloads it"),
            (Some(folder), false) => format!("installed in {}", folder.display()),
            (Some(folder), true) => format!("installed in {}, and used by default", folder.display()),
        };
        print(format!("{name}: {state}").replace(char::is_control, " "))?;
        if let Some(listing) = listing {
            print(format_args!("    {}\n    {}, {}", listing.description, listing.size(), listing.licence))?;
        }
    }
    Ok(())
}

fn get(store: &Store, name: &str) -> Result<()> {
    let listing = store.listing(name)?;
    if store.open(&Choice::Installed(name.into())).is_ok() {
        return print(format_args!("{name} is already installed"));
    }
    let style = ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
    let (hub, bar) =
        (Hub::usual()?, ProgressBar::new(listing.bytes()).with_style(style.expect("the template is valid")));
    let installed = store.install(listing, &hub, |bytes| {
        bar.set_position(bytes);
        ControlFlow::Continue(())
    });
    bar.finish_and_clear();
    installed?;
    print(format_args!("{name} ({}) is installed in {}", listing.licence, store.folder_of(name)?.display()))
}
