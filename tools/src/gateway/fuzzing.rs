//! The gateway's protocols with no transport, for the fuzzers.

use std::sync::Arc;

use takt_dialects::Dialect;
use takt_dialects::wire::ComputerLink;
use takt_shmem::Client;

use super::access::Access;
use super::plc::Plc;
use super::settings::{Framing, Modbus};
use super::transport::{Conversation, Step};
use super::{computer_link, fx_port, mc, modbus, mqtt, sbus};

/// Bytes that arrive together, and whether a pause follows.
type Pieces<'a> = &'a mut dyn Iterator<Item = (Vec<u8>, bool)>;
/// Each call is one connection.
type Server = Box<dyn Fn(Pieces) + Send + Sync>;

/// Every server that one PLC can have.
pub struct Gateway {
    plc: Arc<Plc>,
    /// Those that may write all, and those that may write nothing.
    servers: [Vec<Server>; 2],
}

impl Gateway {
    /// For the PLC behind that client.
    pub fn new(client: Client, dialect: Dialect) -> Self {
        let plc = Arc::new(Plc::new(client, dialect));
        let access = |writable| Arc::new(Access::new(&plc, writable).unwrap());
        let servers = [None, Some(&[][..])].map(|it| servers(&access(it)));
        Self { plc, servers }
    }

    /// How many servers it has.
    pub fn servers(&self) -> u8 {
        self.servers[0].len() as u8
    }

    /// Opens a connection to one server, and sends it the pieces.
    pub fn converse(
        &self,
        server: u8,
        is_read_only: bool,
        mut pieces: impl Iterator<Item = (Vec<u8>, bool)>,
    ) {
        self.servers[usize::from(is_read_only)][usize::from(server % self.servers())](&mut pieces);
    }

    /// Hands over what a broker sends: each a topic and a payload.
    pub fn hear_messages(&self, messages: &[[&[u8]; 2]]) {
        mqtt::fuzzing::hear(&self.plc, messages);
    }
}

fn servers(access: &Arc<Access>) -> Vec<Server> {
    let (plc, access) = (&access.plc, || Arc::clone(access));
    let settings = Modbus {
        framing: Framing::Tcp,
        map: None,
        is_high_word_first: false,
    };
    let map = Arc::new(modbus::Map::new(plc, &settings).unwrap());
    let mut servers = Vec::from_iter(
        [Framing::Tcp, Framing::Rtu, Framing::Ascii]
            .map(|framing| server(modbus::Slave::new(access(), map.clone(), framing, None))),
    );
    if let Some(link) = ComputerLink::new(plc.dialect).map(Arc::new) {
        servers.extend([None, Some(true)].map(|fixed| {
            server(computer_link::Slave {
                link: Arc::clone(&link),
                access: access(),
                station: None,
                is_serial: fixed.is_some(),
                sum: fixed,
                line_end: fixed,
            })
        }));
        servers.push(server(fx_port::Port(access())));
        servers.push(server(mc::Frame1e(access())));
        servers.push(server(mc::Frame3e(access())));
    } else if plc.dialect.name() == "fupla" {
        servers.extend([true, false].map(|is_ethernet| {
            server(sbus::Slave {
                access: access(),
                station: None,
                is_ethernet,
            })
        }));
    }
    servers
}

fn server(fresh: impl Conversation) -> Server {
    Box::new(move |pieces| {
        let (mut conversation, mut input) = (fresh.clone(), Vec::new());
        for (piece, is_quiet) in pieces {
            input.extend(piece);
            while !input.is_empty() {
                match conversation.hear(&input, is_quiet) {
                    Step::Wait => break,
                    Step::Lost(_) => {
                        (conversation, input) = (fresh.clone(), Vec::new());
                    }
                    Step::Took(count, _) => {
                        assert!((1..=input.len()).contains(&count));
                        input.drain(..count);
                    }
                }
            }
        }
    })
}
