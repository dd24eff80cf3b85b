//! What the user typed to name a source.

use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::camera::ChosenCamera;
use super::{Browser, CameraFormat, Demo, Medium, Server, cameras};
use crate::error::Result;

/// Stands in the place of a secret.
pub const HIDDEN: &str = "***";

/// Parameters of a query that are known to choose a stream and to hold no secret.
const HARMLESS_PARAMETERS: [&str; 8] =
    ["action", "camera", "channel", "fps", "profile", "resolution", "stream", "subtype"];

const ENDS_A_LOGIN: &AsciiSet = &CONTROLS.add(b'/').add(b'?').add(b'#').add(b'@').add(b' ');

#[derive(Clone, Debug)]
pub enum Address {
    Demo(Demo),
    Camera(ChosenCamera),
    /// A page that this program serves. It must be [served](Self::serve) before it is opened.
    Browser(Browser),
    /// Plain HTTP, which is read without help.
    Http(Url),
    /// Any other URL, which ffmpeg reads.
    Stream(Url),
    Path(PathBuf),
    /// Standard input.
    Input,
}

/// A URL that keeps its login apart, so that showing it cannot show the password.
#[derive(Clone)]
pub struct Url {
    scheme: String,
    login: Option<String>,
    /// From the host onwards.
    rest: String,
}

impl Address {
    /// An existing file wins over a camera of the same name, and over `browser`.
    pub fn parse(typed: &OsStr) -> Self {
        let path = Path::new(typed);
        let Some(text) = typed.to_str().map(str::trim) else { return Self::Path(path.into()) };
        match text.split_once("://") {
            _ if let Some(demo) = Demo::named(text) => Self::Demo(demo),
            _ if text == "-" => Self::Input,
            _ if let Some(number) = device_number(path) => Self::camera(number, None),
            _ if path.exists() => Self::Path(path.into()),
            _ if text == "browser" => Self::browser(Medium::Camera),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("http") => Self::Http(Url::new("http", rest)),
            Some((scheme, rest)) => Self::Stream(Url::new(scheme, rest)),
            None if names_a_server(text) => Self::Http(Url::new("http", text)),
            None if text.parse::<u32>().is_ok() || cameras().iter().any(|camera| camera.is_named(text)) => {
                Self::Camera(ChosenCamera::new(text, None))
            }
            None => Self::Path(path.into()),
        }
    }

    pub fn camera(number: u32, format: Option<CameraFormat>) -> Self {
        Self::Camera(ChosenCamera::new(&number.to_string(), format))
    }

    pub fn browser(medium: Medium) -> Self {
        Self::Browser(Browser::new(medium))
    }

    pub fn as_browser(&self) -> Option<&Browser> {
        if let Self::Browser(browser) = self { Some(browser) } else { None }
    }

    /// Starts the server that a browser needs. Any other source has none.
    pub fn serve(&self, settings_folder: Option<&Path>) -> Result<Option<Server>> {
        self.as_browser().map(|browser| browser.serve(settings_folder)).transpose()
    }

    /// A stream's URL as it may be saved, with [`HIDDEN`] for whatever could be a password.
    pub fn saveable_url(&self) -> Option<String> {
        let (Self::Http(url) | Self::Stream(url)) = self else { return None };
        Some(url.saveable())
    }

    /// The name of the camera that this is, if it is one that is plugged in.
    pub fn camera_name(&self) -> Option<String> {
        let Self::Camera(camera) = self else { return None };
        camera.find().map(|entry| entry.name)
    }

    /// Whether it is live, or a demo that stands in for a camera.
    pub fn is_endless(&self) -> bool {
        self.is_live() || matches!(self, Self::Demo(_))
    }

    /// Whether it is worth opening again after a fault.
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Camera(..) | Self::Browser(_) | Self::Http(_) | Self::Stream(_))
    }
}

/// The number in `/dev/video2`, to which a path may also be a link.
fn device_number(path: &Path) -> Option<u32> {
    path.canonicalize().as_deref().unwrap_or(path).to_str()?.strip_prefix("/dev/video")?.parse().ok()
}

/// Whether this is a URL without its scheme: it has a port, a numeric host or a login.
fn names_a_server(text: &str) -> bool {
    let (login, rest) = text.rsplit_once('@').unwrap_or(("", text));
    let host = rest.split(['/', '?']).next().unwrap_or_default();
    let has_port = host.rsplit_once(':').is_some_and(|(name, port)| !name.is_empty() && port.parse::<u16>().is_ok());
    // A single letter before the colon is a drive.
    let has_login = login.split_once(':').is_some_and(|(user, _)| user.len() > 1 && !user.contains(['/', '\\']));
    has_port || has_login || host.parse::<Ipv4Addr>().is_ok()
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Demo(demo) => f.write_str(demo.name()),
            Self::Camera(camera) => camera.fmt(f),
            Self::Browser(browser) => browser.fmt(f),
            Self::Http(url) | Self::Stream(url) => url.fmt(f),
            Self::Path(path) => path.display().fmt(f),
            Self::Input => write!(f, "standard input"),
        }
    }
}

impl Url {
    fn new(scheme: &str, rest: &str) -> Self {
        // People type passwords with @ and / in them, so the login runs to the last @.
        let has_password = |login: &&str| {
            let before_path = login.split('/').next().unwrap_or_default();
            !login.contains('/')
                || before_path.split_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_err())
                || before_path.contains('@')
        };
        let split = rest.rsplit_once('@').filter(|(login, _)| has_password(login));
        let mut rest = split.map_or(rest, |(_, rest)| rest).to_string();
        if let Some(query) = rest.find(['/', '?']).filter(|&at| rest[at..].starts_with('?')) {
            rest.insert(query, '/');
        }
        // Escaped, so that ffmpeg finds the login's end where we do.
        let escaped = |(login, _)| utf8_percent_encode(login, ENDS_A_LOGIN).to_string();
        Self { scheme: scheme.to_lowercase(), login: split.map(escaped), rest }
    }

    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    /// The path and query.
    pub fn path(&self) -> &str {
        self.rest.find('/').map_or("/", |start| &self.rest[start..])
    }

    pub fn with_path(&self, path: &str) -> Self {
        Self { rest: format!("{}{path}", self.rest.split('/').next().unwrap_or_default()), ..self.clone() }
    }

    /// The user's name and password.
    pub fn login(&self) -> Option<(String, String)> {
        let login = self.login.as_deref()?;
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        Some((decoded(user), decoded(password)))
    }

    /// What to request. Its query may still hold a password, so it is not for showing.
    pub fn without_login(&self) -> String {
        format!("{}://{}", self.scheme, self.rest)
    }

    pub fn with_login(&self) -> String {
        self.login
            .as_ref()
            .map_or_else(|| self.without_login(), |login| format!("{}://{login}@{}", self.scheme, self.rest))
    }

    /// Another program's message, with whatever could be secret in this URL taken out.
    pub fn redact(&self, message: &str) -> String {
        let typed =
            self.login.as_deref().and_then(|login| login.split_once(':')).map(|(_, password)| password.to_string());
        let secrets = [typed, self.login().map(|(_, password)| password)]
            .into_iter()
            .flatten()
            .chain(self.secret_values().map(String::from));
        secrets
            .filter(|secret| !secret.is_empty())
            .fold(message.into(), |message: String, secret| message.replace(&secret, HIDDEN))
    }

    /// A file lasts, so this hides more than a message does: every value in the query that is not known to be harmless.
    fn saveable(&self) -> String {
        let parameter = |parameter: &str| match parameter.split_once('=') {
            Some((name, value)) if HARMLESS_PARAMETERS.contains(&name) && !value.contains('=') => parameter.into(),
            Some((name, _)) => format!("{name}={HIDDEN}"),
            None => HIDDEN.into(),
        };
        let shown = self.to_string();
        let (base, query) = shown.split_once('?').map_or((&*shown, None), |(base, query)| (base, Some(query)));
        let query =
            query.map(|query| format!("?{}", query.split('&').map(parameter).collect::<Vec<String>>().join("&")));
        // A login without a colon may be a token.
        let login = self.login.as_ref().map(|login| match login.split_once(':') {
            Some((user, _)) => format!("://{user}:{HIDDEN}@"),
            None => format!("://{HIDDEN}@"),
        });
        base.replacen("://", login.as_deref().unwrap_or("://"), 1) + query.as_deref().unwrap_or_default()
    }

    /// Some cameras take their password in the path or the query.
    fn secret_values(&self) -> impl Iterator<Item = &str> {
        let is_secret = |key: &str| {
            ["pass", "pwd", "token", "key", "auth", "secret"].iter().any(|word| key.to_lowercase().contains(word))
        };
        // A field may hold several settings, as `user=me_password=...` does; then all after the secret's name goes.
        self.path().split(['?', '&', ';', '/']).filter_map(move |field| {
            field.match_indices('=').find(|&(at, _)| is_secret(&field[..at])).map(|(at, _)| &field[at + 1..])
        })
    }
}

impl Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hide = |shown: String, value: &str| shown.replace(&format!("={value}"), &format!("={HIDDEN}"));
        f.write_str(&self.secret_values().filter(|value| !value.is_empty()).fold(self.without_login(), hide))
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Address {
        Address::parse(OsStr::new(text))
    }

    #[test]
    fn each_kind_of_source_is_recognised() {
        assert!(matches!(parsed("demo"), Address::Demo(_)));
        assert!(matches!(parsed("browser"), Address::Browser(_)));
        assert!(matches!(parsed("2"), Address::Camera(..)));
        assert!(matches!(parsed("127.0.0.1:8080"), Address::Http(_)));
        assert!(matches!(parsed("RTSP://127.0.0.1/live"), Address::Stream(_)));
        assert!(matches!(parsed("127.0.0.1/video"), Address::Http(_)));
        assert_eq!(parsed("/dev/video63").to_string(), "camera 63");
        for path in ["missing.png", r"C:\scans\page@2x.png", "scans/12:30@2x.png"] {
            assert!(matches!(parsed(path), Address::Path(_)), "{path}");
        }
    }

    #[test]
    fn a_saved_url_keeps_only_what_cannot_be_a_password() {
        for (typed, saved) in [
            ("127.0.0.1:8080/?action=stream", "http://127.0.0.1:8080/?action=stream"),
            ("rtsp://me:s3cret@127.0.0.1/v?channel=1&subtype=0", "rtsp://me:***@127.0.0.1/v?channel=1&subtype=0"),
            ("https://s3cret@127.0.0.1/v", "https://***@127.0.0.1/v"),
            (
                "http://127.0.0.1/v?loginuse=me&loginpas=s3cret&s3cret",
                "http://127.0.0.1/v?loginuse=***&loginpas=***&***",
            ),
        ] {
            assert_eq!(parsed(typed).saveable_url().unwrap(), saved);
        }
        assert_eq!(parsed("browser").saveable_url(), None);
    }

    #[test]
    fn a_password_is_never_shown() {
        for typed in [
            "http://me:s3cret@127.0.0.1:81/v",
            "me:s3cret@127.0.0.1:81",
            "rtsp://me:p@ss/s3cret@127.0.0.1/v",
            "http://127.0.0.1/v?user=me&pwd=s3cret",
            "http://127.0.0.1:81?pwd=s3cret",
            "me:s3cret@127.0.0.1/v",
            "rtsp://127.0.0.1/user=me_password=s3cret_channel=1",
        ] {
            let shown = format!("{0} {0:?} {1}", parsed(typed), parsed(typed).saveable_url().unwrap());
            assert!(!shown.contains("s3cret") && shown.contains("127.0.0.1"), "{shown}");
        }
        let url = Url::new("rtsp", "me:s3%63ret@127.0.0.1/v");
        assert_eq!(
            url.redact("rtsp://me:s3%63ret@127.0.0.1/v: s3cret refused"),
            "rtsp://me:***@127.0.0.1/v: *** refused"
        );
    }
}
