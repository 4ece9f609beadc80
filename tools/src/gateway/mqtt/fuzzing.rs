//! Messages with no broker, for the fuzzers.

use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use rumqttc::{Publish, QoS};

use super::connection::Broker;
use super::link::Station;
use super::writes::Writes;
use crate::gateway::plc::Plc;
use crate::gateway::settings::{Block, Link, Mqtt};

static BROKER: LazyLock<Broker> = LazyLock::new(Broker::unconnected);

/// Each message is a topic and a payload. An FX has the link that its devices set up.
pub(in crate::gateway) fn hear(plc: &Arc<Plc>, messages: &[[&[u8]; 2]]) {
    let known = |names: &[&str]| {
        let names = names.iter().filter(|it| plc.layout().resolve(it).is_ok());
        Vec::from_iter(names.map(|it| it.to_string()))
    };
    let writable = known(&["D0", "D1", "M3", "R1", "F1", "400001", "000001"]);
    let block = |station| Block {
        station,
        devices: writable.clone(),
        failed: None,
    };
    let is_fx = takt_dialects::wire::ComputerLink::new(plc.dialect).is_some();
    let link = Link {
        name: "line".into(),
        timeout: Duration::from_secs(60),
        stations: (!is_fx).then(|| (2, vec![block(1), block(2)])),
    };
    let settings = Mqtt {
        host: String::new(),
        port: 0,
        tls: None,
        login: None,
        topic: None,
        publish: Vec::new(),
        writable,
        interval: Duration::ZERO,
        link: None,
    };
    let mut writes = Writes::new(plc, &settings, "plc").unwrap();
    let mut station = Station::new(plc, &link).unwrap();
    for [topic, payload] in messages {
        let message = Publish::new(String::from_utf8_lossy(topic), QoS::AtMostOnce, *payload);
        writes.hear(&message, &BROKER);
        writes.advance(&BROKER);
        station.hear(&message, Instant::now());
    }
    station.advance(Some(&BROKER));
}
