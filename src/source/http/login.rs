//! Answers a server's demand for a login: its `WWW-Authenticate` headers go in, an `Authorization` header comes out.
//!
//! Basic sends the password itself, so it is never the answer where Digest is offered, even a Digest that we cannot
//! make. Challenges are parsed here because cameras write them in any case and spelling, which `digest_auth` refuses.

use std::collections::HashMap;

use base64::Engine;
use digest_auth::{Algorithm, AuthContext, Charset, Qop, WwwAuthenticateHeader};

/// The scheme and the parameters' names are in lower case.
#[derive(Debug, PartialEq)]
struct Challenge {
    scheme: String,
    parameters: HashMap<String, String>,
}

pub fn authorization(headers: &[String], (user, password): (&str, &str), path: &str) -> Result<String, String> {
    let offered: Vec<Challenge> = headers.iter().flat_map(|header| challenges(header)).collect();
    let context = AuthContext::new(user, password, path);
    let mut digests = offered.iter().filter(|offer| offer.scheme == "digest").filter_map(Challenge::digest);
    if let Some(answer) = digests.find_map(|mut digest| digest.respond(&context).ok()) {
        return Ok(answer.to_header_string());
    }
    // Any mention counts, however badly its header is formed.
    let names_digest =
        |header: &String| header.split('"').step_by(2).any(|text| text.to_lowercase().contains("digest"));
    if headers.iter().any(names_digest) {
        Err("it wants a kind of Digest login that blurread does not know; the password was not sent".into())
    } else if offered.is_empty() || offered.iter().any(|offer| offer.scheme == "basic") {
        Ok(format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}"))))
    } else {
        Err("it wants a login other than Basic or Digest; the password was not sent".into())
    }
}

impl Challenge {
    fn digest(&self) -> Option<WwwAuthenticateHeader> {
        let get = |name: &str| self.parameters.get(name).cloned();
        let lower = |name: &str| get(name).map(|value| value.to_lowercase());
        let algorithm = get("algorithm").map(|name| name.to_uppercase().replace("-SESS", "-sess"));
        let mut qualities: Option<Vec<Qop>> =
            lower("qop").map(|list| list.split(',').filter_map(|quality| quality.trim().parse().ok()).collect());
        // Servers list `auth-int` more often than they can check it.
        if let Some(list) = qualities.as_mut().filter(|list| list.contains(&Qop::AUTH)) {
            *list = vec![Qop::AUTH];
        }
        Some(WwwAuthenticateHeader {
            domain: None,
            realm: get("realm")?,
            nonce: get("nonce")?,
            opaque: get("opaque"),
            stale: false,
            algorithm: algorithm.map_or(Some(Algorithm::default()), |name| name.parse().ok())?,
            qop: qualities,
            userhash: lower("userhash").is_some_and(|value| value == "true"),
            charset: Charset::UTF8,
            nc: 0,
        })
    }
}

/// A word with `=` after it is a parameter, and any other begins a challenge. Commas count only as spaces.
fn challenges(header: &str) -> Vec<Challenge> {
    let is_gap = |c: char| c == ',' || c.is_whitespace();
    let (mut found, mut rest) = (Vec::<Challenge>::new(), header.trim_start_matches(is_gap));
    while !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find(|c| c == '=' || is_gap(c)).unwrap_or(rest.len()));
        rest = match after.trim_start().strip_prefix('=').map(str::trim_start) {
            Some(text) => {
                let (value, after) = text.strip_prefix('"').map(quoted).unwrap_or_else(|| {
                    let (value, after) = text.split_at(text.find(is_gap).unwrap_or(text.len()));
                    (value.into(), after)
                });
                if let Some(challenge) = found.last_mut() {
                    challenge.parameters.insert(word.to_lowercase(), value);
                }
                after
            }
            None => {
                found.push(Challenge { scheme: word.to_lowercase(), parameters: HashMap::new() });
                after
            }
        }
        .trim_start_matches(is_gap);
    }
    found
}

/// The text up to the closing quote, and what follows that.
fn quoted(text: &str) -> (String, &str) {
    let (mut value, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next().filter(|&character| character != '"') {
        value.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    (value, characters.as_str())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;

    fn answer(headers: &[&str]) -> Result<String, String> {
        let headers: Vec<String> = headers.iter().map(|header| header.to_string()).collect();
        authorization(&headers, ("Mufasa", "CircleOfLife"), "/dir/index.html")
    }

    #[test]
    fn digest_is_answered_however_it_is_spelt() {
        // The example of RFC 2069, with the response that its errata give.
        let (realm, nonce) = ("testrealm@host.com", "dcd98b7102dd2f0e8b11d0f600bfb0c093");
        for challenge in [
            format!(r#"Digest realm="{realm}", nonce="{nonce}", algorithm=md5"#),
            format!(r#"Digest realm="{realm}", nonce="{nonce}", charset="utf-8", domain="/café""#),
            format!(r#"digest Realm = "{realm}" NONCE={nonce} algorithm="MD5""#),
            format!(r#"Basic realm="a \"b\", c", Digest realm="{realm}",nonce="{nonce}", Basic realm="other""#),
            format!(r#"Digest realm="x", nonce="y", algorithm=SHA3, Digest realm="{realm}", nonce="{nonce}""#),
        ] {
            let answer = answer(&[r#"Basic realm="cam""#, &challenge]).unwrap();
            assert!(answer.contains(r#"response="1949323746fe6a43ef61f9606e7febea""#), "{challenge}: {answer}");
        }
        let answer = answer(&[r#"Digest realm="r", nonce="n", qop="auth-int, AUTH, other", algorithm=sha-256-SESS"#]);
        assert!(["qop=auth,", "SHA-256-sess"].iter().all(|part| answer.as_ref().unwrap().contains(part)), "{answer:?}");
    }

    #[test]
    fn the_password_goes_in_clear_only_where_nothing_better_is_offered() {
        let basic = r#"Basic realm="Digest of news""#;
        assert_eq!(answer(&[basic]).unwrap(), "Basic TXVmYXNhOkNpcmNsZU9mTGlmZQ==");
        for unknown in [r#"Digest realm="r", nonce="n", algorithm=SHA3"#, "Digest", r#"Digest;realm="r""#] {
            assert!(answer(&[basic, unknown]).unwrap_err().contains("not sent"), "{unknown}");
        }
        assert!(answer(&["Negotiate"]).unwrap_err().contains("not sent"));
    }

    #[test]
    fn no_damage_to_a_digest_challenge_gets_basic() {
        let mut random = Random::seed_from_u64(1);
        let pieces = ["realm", "nonce", "qop", "Basic", "=", "\"", "\\", ",", " ", "é"];
        for _ in 0..2000 {
            let rest: String = (0..12).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
            assert!(!answer(&[&format!("Digest {rest}")]).is_ok_and(|answer| answer.starts_with("Basic")), "{rest}");
        }
    }
}
