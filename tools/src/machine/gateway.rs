//! What `[[server]]` and `[mqtt]` share.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use takt_dialects::Dialect;
use takt_shmem::{Layout, Tag};

use super::{Machine, mqtt, server};
use crate::document::{Node, Result, Table};
use crate::gateway::ranges;
use crate::gateway::settings::{Secret, Server, Settings};
use crate::ports::Address;
use crate::side;

/// In all ranges together. A few bytes of text name thousands.
const MOST_TAGS: usize = 1_000_000;

/// What the gateway's tables are read against.
pub(super) struct Context<'a> {
    pub(super) layout: &'a Layout,
    pub(super) dialect: Dialect,
    pub(super) ports: &'a [(usize, Address)],
    /// That of the machine file.
    folder: PathBuf,
    /// How many tags have been named so far.
    named: Cell<usize>,
}

pub(super) fn configure(machine: &mut Machine, file: &Table) -> Result<()> {
    let source = machine.origin.machine.as_ref().map_or("", |it| it.name());
    let context = Context {
        layout: &machine.program.application.layout,
        dialect: machine.program.dialect,
        ports: &machine.ports.serial,
        folder: Path::new(source).with_file_name(""),
        named: Cell::new(0),
    };
    let mut servers: Vec<Server> = Vec::new();
    for node in file.get("server").into_iter().flat_map(Node::one_or_more) {
        servers.push(server::parse(node, &context, &servers)?);
    }
    let settings = Settings {
        dialect: context.dialect.to_string(),
        mqtt: file.read("mqtt", |it| mqtt::parse(it, &context))?,
        servers,
    };
    machine.has_link = settings.mqtt.as_ref().is_some_and(|it| it.link.is_some());
    if settings.mqtt.is_some() || !settings.servers.is_empty() {
        machine.sides.push(side::Plan {
            name: "gateway",
            settings: serde_json::json!(settings),
        });
    }
    Ok(())
}

impl Context<'_> {
    pub(super) fn is_fx(&self) -> bool {
        takt_dialects::wire::ComputerLink::new(self.dialect).is_some()
    }

    pub(super) fn tags(&self, range: Node) -> Result<Vec<Tag>> {
        let tags = range.parsed(|text| ranges::resolve(self.layout, text))?;
        self.named.update(|named| named + tags.len());
        if self.named.get() > MOST_TAGS {
            let message = format!("the servers and MQTT name more than {MOST_TAGS} tags in all");
            return Err(range.error(message, "remove the ranges that repeat others"));
        }
        Ok(tags)
    }

    /// One range or a list of them, as text.
    pub(super) fn ranges(&self, list: Node) -> Result<Vec<String>> {
        let checked = |range: Node| self.tags(range).and(range.text().map(String::from));
        list.one_or_more().map(checked).collect()
    }

    pub(super) fn path(&self, file: Node) -> Result<PathBuf> {
        Ok(self.beside(file.text()?))
    }

    pub(super) fn beside(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }

    pub(super) fn password(&self, table: &Table) -> Result<Option<Secret>> {
        match (table.get("password"), table.get("password_file")) {
            (Some(_), Some(file)) => {
                Err(file.key_error("there is a password already", "remove one of the two"))
            }
            (Some(text), None) if text.text()?.is_empty() => {
                Err(text.wrong("a password is not empty"))
            }
            (Some(text), None) => Ok(Some(Secret::Text(text.text()?.to_owned()))),
            (None, file) => file.map(|it| self.path(it).map(Secret::File)).transpose(),
        }
    }
}
