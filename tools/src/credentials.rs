//! The files that hold passwords, certificates and keys.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

pub(crate) fn text(path: &Path) -> Result<String> {
    Ok(String::from_utf8(bytes(path)?)?)
}

/// There is at least one.
pub(crate) fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all: Vec<_> = CertificateDer::pem_slice_iter(&bytes(path)?).collect::<Result<_, _>>()?;
    ensure!(!all.is_empty(), "it has no certificate");
    Ok(all)
}

pub(crate) fn key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    Ok(PrivateKeyDer::from_pem_slice(&bytes(path)?)?)
}

/// The limits on a program's file keep a device or a pipe from being read for ever.
fn bytes(path: &Path) -> Result<Vec<u8>> {
    takt_dialects::read_bytes(path).map_err(|error| anyhow!(error.message))
}
