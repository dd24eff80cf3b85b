//! A stream's URL, and how its secrets are kept out of messages and saved files.

use std::fmt::{self, Display};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// Replaces a secret in messages and saved files.
pub const HIDDEN: &str = "***";

/// Parameters of a query that are known to choose a stream and to hold no secret.
const HARMLESS_PARAMETERS: [&str; 8] =
    ["action", "camera", "channel", "fps", "profile", "resolution", "stream", "subtype"];

const ENDS_A_LOGIN: &AsciiSet = &CONTROLS.add(b'/').add(b'?').add(b'#').add(b'@').add(b' ');

/// A URL that stores its login separately, so that displaying it cannot reveal the password.
#[derive(Clone)]
pub struct Url {
    scheme: String,
    login: Option<String>,
    /// From the host onwards.
    rest: String,
}

impl Url {
    pub(super) fn new(scheme: &str, rest: &str) -> Self {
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
        // Escape the login, so that ffmpeg finds its end where we do.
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

    /// The URL to request. Its query may still hold a password, so it must not be displayed.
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

    /// The URL for a saved file. It hides more than a message does: every value in the query that is not known to be
    /// harmless.
    pub(super) fn saveable(&self) -> String {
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
        // A field may hold several settings, as `user=me_password=...` does. Then everything after the secret's name is
        // hidden.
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
