//! The `[mqtt]` table.

use std::collections::HashSet;
use std::time::Duration;

use super::gateway::Context;
use crate::document::{Node, Result, Table};
use crate::gateway::settings::{Block, Link, Mqtt, Tls};

const KEYS: [&str; 12] = [
    "broker",
    "user",
    "password",
    "password_file",
    "ca",
    "certificate",
    "key",
    "topic",
    "publish",
    "writable",
    "interval",
    "link",
];
const MOST_PUBLISHED: usize = 10_000;
/// The other stations' blocks and flags land in one batch, which has room for 2048 cells.
const MOST_LINKED: u32 = 2048;

pub(super) fn parse(node: Node, context: &Context) -> Result<Mqtt> {
    let table = node.table(&KEYS)?;
    let (is_secure, host, port) = table.require("broker")?.parsed(broker)?;
    let password = context.password(&table)?;
    if password.is_some() {
        table.require("user")?;
    }
    if let Some(list) = table.get("publish") {
        let counts = list.one_or_more().map(|it| Ok(context.tags(it)?.len()));
        if counts.sum::<Result<usize>>()? > MOST_PUBLISHED {
            return Err(list.wrong(format!("publish at most {MOST_PUBLISHED} tags")));
        }
    }
    let ranges = |key| {
        Ok(table
            .read(key, |it| context.ranges(it))?
            .unwrap_or_default())
    };
    let intervals = Duration::from_millis(5)..=Duration::from_secs(3600);
    Ok(Mqtt {
        host,
        port,
        tls: tls(&table, is_secure, context)?,
        login: table
            .read("user", Node::text)?
            .map(|user| (user.to_owned(), password)),
        topic: table.read("topic", |it| topic(it, &['+', '#']))?,
        publish: ranges("publish")?,
        writable: ranges("writable")?,
        interval: (table.read("interval", |it| it.time_within(intervals))?)
            .unwrap_or(Duration::from_millis(100)),
        link: table.read("link", |it| link(it, context))?,
    })
}

fn broker(text: &str) -> std::result::Result<(bool, String, u16), &'static str> {
    let advice = "write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS; a user goes in `user`";
    let text = text.trim().trim_end_matches('/').to_lowercase();
    let (is_secure, rest) = match text.split_once("://") {
        Some(("mqtts" | "ssl", rest)) => (true, rest),
        Some(("mqtt" | "tcp", rest)) => (false, rest),
        Some(_) => return Err(advice),
        None => (false, &*text),
    };
    let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
        Some((host, port)) => (host, port.parse().map_err(|_| advice)?),
        None => (rest, if is_secure { 8883 } else { 1883 }),
    };
    let is_plain = !host.is_empty() && !host.contains(['@', '/', ' ']);
    is_plain
        .then(|| (is_secure, host.to_owned(), port))
        .ok_or(advice)
}

fn tls(table: &Table, is_secure: bool, context: &Context) -> Result<Option<Tls>> {
    let given = |keys: &[&str]| keys.iter().find_map(|key| table.get(key));
    if !is_secure {
        let stray = given(&["ca", "certificate", "key"]);
        let advice = "start the broker's address with mqtts://";
        return stray.map_or(Ok(None), |it| Err(it.key_error("this is for TLS", advice)));
    }
    let path = |key| context.path(table.require(key)?);
    let identity = given(&["certificate", "key"]).map(|_| Ok([path("certificate")?, path("key")?]));
    Ok(Some(Tls {
        ca: table.read("ca", |it| context.path(it))?,
        identity: identity.transpose()?,
    }))
}

fn topic(node: Node, forbidden: &[char]) -> Result<String> {
    let text = node.text()?.trim_end_matches('/');
    let is_sound = (1..=200).contains(&text.len())
        && !text.contains(forbidden)
        && !text.contains(char::is_control);
    let advice = || {
        format!(
            "write up to 200 characters, with none of {}",
            String::from_iter(forbidden)
        )
    };
    is_sound
        .then(|| text.to_owned())
        .ok_or_else(|| node.wrong(advice()))
}

fn link(node: Node, context: &Context) -> Result<Link> {
    let table = node.table(&["name", "timeout", "station", "block"])?;
    let timeouts = Duration::from_millis(50)..=Duration::from_secs(60);
    let is_of_program = context.is_fx() && table.get("block").or(table.get("station")).is_none();
    Ok(Link {
        name: topic(table.require("name")?, &['+', '#', '/'])?,
        timeout: (table.read("timeout", |it| it.time_within(timeouts))?)
            .unwrap_or(Duration::from_millis(500)),
        stations: (!is_of_program)
            .then(|| stations(&table, context))
            .transpose()?,
    })
}

fn stations(link: &Table, context: &Context) -> Result<(u8, Vec<Block>)> {
    let number = |table: &Table| Ok(table.require("station")?.integer(0..=255)? as u8);
    let (own, mut blocks) = (number(link)?, Vec::<Block>::new());
    let (mut taken, mut cells) = (HashSet::new(), 0);
    for node in link.require("block")?.one_or_more() {
        let table = node.table(&["station", "devices", "failed"])?;
        let (station, devices) = (number(&table)?, table.require("devices")?);
        if blocks.iter().any(|it| it.station == station) {
            return Err(table
                .require("station")?
                .wrong("give each station one block"));
        }
        if let Some(flag) = table.get("failed")
            && !matches!(context.tags(flag)?[..], [tag] if tag.is_bit())
        {
            return Err(flag.wrong("name one bit"));
        }
        for range in devices.one_or_more().chain(table.get("failed")) {
            for tag in context.tags(range)? {
                let lock = context.layout.lock_reason(tag).filter(|_| station != own);
                let is_free = tag.bytes().all(|byte| taken.insert(byte));
                if let Some(reason) = lock.or((!is_free).then_some("it is in the link already")) {
                    let name = context.layout.name(tag);
                    return Err(range.error(format!("the link cannot have {name}"), reason));
                }
                cells += u32::from(station != own) * tag.bits().div_ceil(16);
            }
        }
        if cells > MOST_LINKED {
            return Err(devices.wrong(format!(
                "the other stations have at most {MOST_LINKED} bits and words in all"
            )));
        }
        blocks.push(Block {
            station,
            devices: context.ranges(devices)?,
            failed: table.read("failed", Node::text)?.map(String::from),
        });
    }
    match blocks.iter().any(|it| it.station == own) {
        true => Ok((own, blocks)),
        false => Err(link
            .require("station")?
            .wrong("add a [[mqtt.link.block]] for this station")),
    }
}
