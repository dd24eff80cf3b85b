//! The self-signed certificate. It is kept between runs, so that a phone warns about it only once.

use std::error::Error;
use std::io::Write;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_STANDARD, Engine};
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, KeyPair, KeyUsagePurpose};
use rustls::ServerConfig;
use rustls::pki_types::PrivatePkcs8KeyDer;
use serde::{Deserialize, Serialize};
use tokio_rustls::TlsAcceptor;

use crate::storage;

const FILE: &str = "certificate.ron";
const VERSION: u32 = 1;

const DAY: u64 = 24 * 60 * 60;

/// Seconds for which a certificate is valid. Apple's systems refuse more than 825 days.
const VALIDITY: u64 = 800 * DAY;

/// A certificate that expires within this many seconds is replaced, so that it does not expire during a run.
const RENEWAL: u64 = 30 * DAY;

type Outcome<T> = Result<T, Box<dyn Error>>;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Identity {
    version: u32,
    /// The start of its validity, in seconds since 1970.
    not_before: u64,
    /// X.509 and PKCS #8, each as DER in Base64.
    certificate: String,
    private_key: String,
}

/// A new certificate names `hosts`. It is kept when they change, since no browser trusts it for its names.
pub fn acceptor(folder: Option<&Path>, hosts: &[IpAddr]) -> Result<TlsAcceptor, String> {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let config = kept_or_new(folder, hosts, now).and_then(|identity| identity.config());
    config.map(|config| Arc::new(config).into()).map_err(|error| format!("no certificate could be made: {error}"))
}

/// A file that cannot be read or written is no error: it costs only another warning on the phone.
fn kept_or_new(folder: Option<&Path>, hosts: &[IpAddr], now: u64) -> Outcome<Identity> {
    let kept = folder.and_then(|folder| storage::read_ron::<Identity>(&folder.join(FILE), VERSION).ok());
    if let Some(kept) = kept.filter(|kept| kept.is_current(now) && kept.config().is_ok()) {
        return Ok(kept);
    }
    let identity = Identity::new(hosts, now)?;
    if let Some(folder) = folder {
        identity.save(folder).ok();
    }
    Ok(identity)
}

impl Identity {
    fn new(hosts: &[IpAddr], now: u64) -> Outcome<Self> {
        // Dated back, for a phone whose clock is behind.
        let not_before = now.saturating_sub(DAY);
        let names: Vec<String> = hosts.iter().map(IpAddr::to_string).chain(["localhost".into()]).collect();
        let mut parameters = CertificateParams::new(names)?;
        parameters.distinguished_name.push(DnType::CommonName, "blurread");
        parameters.not_before = rcgen::date_time_ymd(1970, 1, 1) + Duration::from_secs(not_before);
        parameters.not_after = parameters.not_before + Duration::from_secs(VALIDITY);
        parameters.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        let key = KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?;
        let certificate = BASE64_STANDARD.encode(parameters.self_signed(&key)?.der());
        Ok(Self { version: VERSION, not_before, certificate, private_key: BASE64_STANDARD.encode(key.serialize_der()) })
    }

    fn is_current(&self, now: u64) -> bool {
        now.checked_sub(self.not_before).is_some_and(|age| age < VALIDITY - RENEWAL)
    }

    fn config(&self) -> Outcome<ServerConfig> {
        let certificate = BASE64_STANDARD.decode(&self.certificate)?;
        let key = PrivatePkcs8KeyDer::from(BASE64_STANDARD.decode(&self.private_key)?);
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but aws-lc is a far larger C build")]
        let provider = rustls::crypto::ring::default_provider();
        Ok(ServerConfig::builder_with_provider(Arc::new(provider))
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(vec![certificate.into()], key.into())?)
    }

    /// Unlike [`storage::write_whole`], this keeps a temporary file's permissions: only its owner may read it.
    fn save(&self, folder: &Path) -> Outcome<()> {
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(ron::ser::to_string_pretty(self, ron::ser::PrettyConfig::new())?.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(folder.join(FILE))?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: u64 = 1_800_000_000;

    #[test]
    fn a_certificate_is_kept_until_it_is_old_or_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let at = |now| kept_or_new(Some(folder.path()), &[[127, 0, 0, 1].into()], now).unwrap();
        let first = at(NOW);
        assert_eq!(at(NOW + 700 * DAY), first);
        let renewed = at(NOW + 790 * DAY);
        assert_ne!(renewed.certificate, first.certificate);

        Identity { private_key: first.private_key, ..renewed }.save(folder.path()).unwrap();
        assert!(at(NOW + 790 * DAY).config().is_ok());
        std::fs::write(folder.path().join(FILE), "(version: 1, not_bef").unwrap();
        assert_eq!(at(NOW), at(NOW));
    }

    #[test]
    fn a_folder_that_cannot_be_written_does_not_stop_the_server() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(acceptor(Some(&file.path().join("folder")), &[]).is_ok());
    }
}
