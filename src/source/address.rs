//! What the user typed to name a source.

use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use nokhwa::utils::CameraFormat;

use super::browser::{Browser, Medium, Server};
use super::camera::{ChosenCamera, cameras};
use super::demo::Demo;
use super::url::Url;
use crate::error::Result;

#[derive(Clone, Debug)]
pub enum Address {
    Demo(Demo),
    Camera(ChosenCamera),
    /// A page that this program serves. It must be [served](Self::serve) before it is opened.
    Browser(Browser),
    /// Plain HTTP, which is read without ffmpeg.
    Http(Url),
    /// Any other URL, which ffmpeg reads.
    Stream(Url),
    Path(PathBuf),
    /// Standard input.
    Input,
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

    /// A stream's URL as it may be saved, with [`HIDDEN`](super::HIDDEN) for whatever could be a password.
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

    /// Whether it is a camera or a stream, and so worth opening again after a fault.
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
