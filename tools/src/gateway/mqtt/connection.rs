//! Reaching a broker, and reaching it again.

use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rumqttc::{
    Client, Event, LastWill, MqttOptions, Packet, Publish, QoS, TlsConfiguration, Transport,
};
use rustls::pki_types::CertificateDer;
use rustls::{ClientConfig, RootCertStore};

use crate::credentials;
use crate::gateway::settings::{Mqtt, Tls};

const KEEP_ALIVE: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(250);
const LONGEST_MESSAGE: usize = 256 << 10;
/// How many messages may wait, each way.
pub(super) const QUEUED: usize = 1024;

pub(super) enum News {
    /// The session is new: it has no subscriptions, and the broker may have forgotten all.
    Connected,
    Lost(String),
    /// With the time at which it came.
    Message(Publish, Instant),
}

pub(super) struct Broker(Client);

impl Broker {
    /// One to which nothing can be sent.
    #[cfg(fuzzing)]
    pub(super) fn unconnected() -> Self {
        Self(Client::new(MqttOptions::new("none", "", 0), 1).0)
    }

    /// `will` is a topic and what the broker is to keep there once this client has gone.
    pub(super) fn connect(
        settings: &Mqtt,
        name: &str,
        will: (String, &str),
    ) -> Result<(Self, Receiver<News>)> {
        // Two PLCs of one name must not throw each other out.
        let id = format!("{}-{:08x}", name.replace('/', "-"), unique() as u32);
        let mut options = MqttOptions::new(id, &settings.host, settings.port);
        options.set_keep_alive(KEEP_ALIVE);
        options.set_max_packet_size(LONGEST_MESSAGE, LONGEST_MESSAGE);
        options.set_last_will(LastWill::new(will.0, will.1, QoS::AtLeastOnce, true));
        if let Some((user, password)) = &settings.login {
            let password = password.as_ref().map(|it| it.read()).transpose()?;
            options.set_credentials(user, password.unwrap_or_default());
        }
        if let Some(tls) = &settings.tls {
            let config = TlsConfiguration::Rustls(Arc::new(tls_config(tls)?));
            options.set_transport(Transport::Tls(config));
        }
        let (client, mut connection) = Client::new(options, QUEUED);
        connection.eventloop.network_options.set_tcp_nodelay(true);
        let (tell, news) = mpsc::sync_channel(QUEUED);
        thread::spawn(move || {
            while let Ok(event) = connection.recv() {
                let told = match event {
                    Ok(Event::Incoming(Packet::ConnAck(_))) => tell.send(News::Connected),
                    Ok(Event::Incoming(Packet::Publish(message))) => {
                        tell.send(News::Message(message, Instant::now()))
                    }
                    Ok(_) => Ok(()),
                    Err(error) => {
                        let told = tell.send(News::Lost(error.to_string()));
                        thread::sleep(RETRY);
                        // What was queued for the old session is stale by now.
                        connection.eventloop.clean();
                        connection.eventloop.pending.clear();
                        told
                    }
                };
                if told.is_err() {
                    return;
                }
            }
        });
        Ok((Self(client), news))
    }

    /// Returns whether there was room for it.
    pub(super) fn publish(&self, topic: &str, is_kept: bool, text: impl Into<Vec<u8>>) -> bool {
        (self.0.try_publish(topic, QoS::AtMostOnce, is_kept, text)).is_ok()
    }

    /// Call it first in a session, while the queue has room.
    pub(super) fn subscribe(&self, filter: &str) {
        if let Err(error) = self.0.try_subscribe(filter, QoS::AtLeastOnce) {
            tracing::warn!("cannot subscribe to {filter}: {error}");
        }
    }
}

/// A number that no other process has.
pub(super) fn unique() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

fn tls_config(tls: &Tls) -> Result<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &tls.ca {
        Some(path) => certificates(path)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    #[expect(
        deprecated,
        reason = "the other provider takes minutes longer to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = ClientConfig::builder_with_provider(provider);
    let builder = builder
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots);
    let Some([certificate, key]) = &tls.identity else {
        return Ok(builder.with_no_client_auth());
    };
    let private = credentials::key(key).with_context(|| cannot_read(key))?;
    Ok(builder.with_client_auth_cert(certificates(certificate)?, private)?)
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    credentials::certificates(path).with_context(|| cannot_read(path))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {} as PEM", path.display())
}
