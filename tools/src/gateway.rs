//! The gateway: a side process that serves other people's protocols.

mod access;
mod computer_link;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod fx_port;
mod mc;
mod modbus;
mod mqtt;
mod opcua;
mod plc;
pub(crate) mod ranges;
mod sbus;
pub(crate) mod settings;
mod transport;

use std::convert::Infallible;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use access::Access;
use anyhow::{Context, Result};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use plc::Plc;
use settings::{Place, Protocol, Server, Settings};
use transport::Conversation;

use crate::side::{self, Endpoint};

/// How often a port that cannot be opened, or a broker that is away, is tried again.
const RETRY: Duration = Duration::from_secs(1);

pub(crate) fn serve() -> Result<()> {
    // Half a gateway would look well and answer nobody. The PLC starts a whole one.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!("an internal error ends the gateway: {panic}");
        std::process::exit(1);
    }));
    let (client, settings): (_, Settings) = side::enter()?;
    if let Ok((_, most)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, most, most);
    }
    let dialect = settings.dialect.parse().map_err(anyhow::Error::msg)?;
    let plc = Arc::new(Plc::new(client, dialect));
    let count = settings.servers.len();
    for (number, server) in settings.servers.into_iter().enumerate() {
        let (plc, address) = (Arc::clone(&plc), server.place.to_string());
        let health = Health::new(number, server.protocol.name(), address);
        keep_trying(health, move |health| run(&server, &plc, health));
    }
    if let Some(mqtt) = settings.mqtt {
        let (plc, health) = (Arc::clone(&plc), Health::new(count, "mqtt", mqtt.address()));
        keep_trying(health, move |health| mqtt::run(&mqtt, &plc, health));
    }
    plc.follow_symbols()
}

/// How one server or connection is, as `takt status` shows it.
#[derive(Clone)]
struct Health(Endpoint);

impl Health {
    fn new(number: usize, protocol: &str, address: String) -> Self {
        Self(Endpoint {
            number,
            protocol: protocol.to_owned(),
            address,
            problem: None,
        })
    }

    fn report(&self, problem: Option<String>) {
        let endpoint = self.0.clone();
        side::report(Endpoint {
            problem,
            ..endpoint
        });
    }

    /// With port 0, only now is it known where.
    fn report_listening(&self, address: std::net::SocketAddr) {
        let (endpoint, address) = (self.0.clone(), address.to_string());
        side::report(Endpoint {
            address,
            ..endpoint
        });
    }
}

fn keep_trying(health: Health, work: impl Fn(&Health) -> Result<Infallible> + Send + 'static) {
    thread::spawn(move || {
        loop {
            let Err(error) = work(&health);
            health.report(Some(format!("{error:#}")));
            thread::sleep(RETRY);
        }
    });
}

fn run(server: &Server, plc: &Arc<Plc>, health: &Health) -> Result<Infallible> {
    let access = Arc::new(Access::new(plc, server.writable.as_deref())?);
    let is_serial = matches!(server.place, Place::Serial { .. });
    let station = server.station;
    match &server.protocol {
        Protocol::Opcua(settings) => opcua::run(server, settings, &access, health),
        Protocol::Modbus(settings) => {
            let map = Arc::new(modbus::Map::new(plc, settings)?);
            let slave = modbus::Slave::new(access, map, settings.framing, station);
            converse(server, health, slave)
        }
        Protocol::FxPort => converse(server, health, fx_port::Port(access)),
        &Protocol::ComputerLink { sum, line_end } => {
            let link = takt_dialects::wire::ComputerLink::new(plc.dialect);
            let slave = computer_link::Slave {
                link: Arc::new(link.context("only an FX speaks it")?),
                access,
                station,
                is_serial,
                sum,
                line_end,
            };
            converse(server, health, slave)
        }
        Protocol::Mc1e => converse(server, health, mc::Frame1e(access)),
        Protocol::Mc3e => converse(server, health, mc::Frame3e(access)),
        Protocol::Sbus => {
            let is_ethernet = matches!(server.place, Place::Udp(_));
            converse(
                server,
                health,
                sbus::Slave {
                    access,
                    station,
                    is_ethernet,
                },
            )
        }
    }
}

/// Each connection gets a copy of `fresh`.
fn converse(server: &Server, health: &Health, fresh: impl Conversation) -> Result<Infallible> {
    match &server.place {
        &Place::Tcp(address) => transport::tcp::serve(address, server, health, fresh),
        &Place::Udp(address) => transport::udp::serve(address, server, health, fresh),
        Place::Serial { path, baud, format } => {
            transport::serial::serve(path, *baud, format, health, fresh)
        }
    }
}
