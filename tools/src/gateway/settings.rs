//! What the machine file asks of the gateway. Tags stay text, and have been checked.

use std::collections::BTreeMap;
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use ipnet::IpNet;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) dialect: String,
    pub(crate) servers: Vec<Server>,
    pub(crate) mqtt: Option<Mqtt>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Server {
    pub(crate) protocol: Protocol,
    pub(crate) place: Place,
    pub(crate) station: Option<u8>,
    /// The ranges that clients may write, unless they may write all.
    pub(crate) writable: Option<Vec<String>>,
    /// Where clients may be, unless they may be anywhere.
    pub(crate) allow: Option<Vec<IpNet>>,
    /// How long a connection may be silent.
    pub(crate) timeout: Duration,
}

impl Server {
    pub(super) fn allows(&self, client: IpAddr) -> bool {
        let client = client.to_canonical();
        (self.allow.iter()).all(|nets| nets.iter().any(|net| net.contains(&client)))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Protocol {
    Modbus(Modbus),
    FxPort,
    /// What is not given follows the program, or else the host.
    ComputerLink {
        sum: Option<bool>,
        line_end: Option<bool>,
    },
    Mc1e,
    Mc3e,
    Sbus,
    Opcua(Opcua),
}

impl Protocol {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Modbus(_) => "modbus",
            Self::FxPort => "fx-port",
            Self::ComputerLink { .. } => "computer-link",
            Self::Mc1e => "mc-1e",
            Self::Mc3e => "mc-3e",
            Self::Sbus => "sbus",
            Self::Opcua(_) => "opcua",
        }
    }
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) enum Place {
    Tcp(SocketAddr),
    Udp(SocketAddr),
    Serial {
        path: String,
        baud: u32,
        format: String,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tcp(address) | Self::Udp(address) => address.fmt(out),
            Self::Serial { path, .. } => path.fmt(out),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Modbus {
    pub(crate) framing: Framing,
    /// Without one, that of the dialect.
    pub(crate) map: Option<OwnMap>,
    pub(crate) is_high_word_first: bool,
}

/// For coils, discrete inputs, holding registers and input registers: each first address, and the
/// tags from there on.
pub(crate) type OwnMap = [Vec<(u32, String)>; 4];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Framing {
    Tcp,
    Rtu,
    Ascii,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Opcua {
    /// With none, it is anonymous and unencrypted.
    pub(crate) users: BTreeMap<String, User>,
    /// The folder of certificates.
    pub(crate) pki: PathBuf,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct User {
    pub(crate) password: Secret,
    pub(crate) is_read_only: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Secret {
    Text(String),
    File(PathBuf),
}

impl Secret {
    pub(super) fn read(&self) -> Result<String> {
        let path = match self {
            Self::Text(text) => return Ok(text.clone()),
            Self::File(path) => path,
        };
        let text = crate::credentials::text(path);
        let text = text.with_context(|| format!("cannot read {}", path.display()))?;
        let password = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches(['\r', '\n']);
        anyhow::ensure!(!password.is_empty(), "{} is empty", path.display());
        Ok(password.to_owned())
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Mqtt {
    pub(crate) host: String,
    pub(crate) port: u16,
    pub(crate) tls: Option<Tls>,
    pub(crate) login: Option<(String, Option<Secret>)>,
    /// What its topics start with, if not `takt/` and the PLC's name.
    pub(crate) topic: Option<String>,
    pub(crate) publish: Vec<String>,
    pub(crate) writable: Vec<String>,
    /// How often the tags are compared.
    pub(crate) interval: Duration,
    pub(crate) link: Option<Link>,
}

impl Mqtt {
    pub(super) fn address(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tls {
    /// Without one, the system's authorities are trusted.
    pub(crate) ca: Option<PathBuf>,
    /// The client's certificate and its key.
    pub(crate) identity: Option<[PathBuf; 2]>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Link {
    pub(crate) name: String,
    pub(crate) timeout: Duration,
    /// This PLC's number and every station's block, unless the program sets the link up.
    pub(crate) stations: Option<(u8, Vec<Block>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Block {
    pub(crate) station: u8,
    pub(crate) devices: Vec<String>,
    /// The bit that is on while nothing comes from that station.
    pub(crate) failed: Option<String>,
}
