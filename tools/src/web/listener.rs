//! Taking connections, with TLS or without.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;

use super::settings::{Settings, Tls};
use crate::credentials;
use crate::side::{self, Endpoint};

const MOST_CONNECTIONS: usize = 512;
const MOST_FROM_ONE_ADDRESS: usize = 128;
/// For a handshake, and for the head of the next request.
const PATIENCE: Duration = Duration::from_secs(10);
/// A connection ends after this long, so that one whose client reads nothing is not held for good.
const LIFE: Duration = Duration::from_secs(600);
const LONGEST_HEAD: usize = 32 << 10;
const RETRY: Duration = Duration::from_secs(1);

/// The two ends of a connection.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) own: IpAddr,
    pub(super) peer: IpAddr,
}

pub(super) fn acceptor(Tls { certificate, key }: &Tls) -> Result<TlsAcceptor> {
    let unread = |what, file: &std::path::Path| {
        format!("{} must hold the monitor's {what} as PEM", file.display())
    };
    let chain = credentials::certificates(certificate)
        .with_context(|| unread("certificate", certificate))?;
    let secret = credentials::key(key).with_context(|| unread("unencrypted key", key))?;
    #[expect(
        deprecated,
        reason = "the other provider takes minutes longer to build"
    )]
    let provider = ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, secret)
        .with_context(|| format!("{} is no key for {}", key.display(), certificate.display()))?;
    Ok(Arc::new(config).into())
}

/// It never returns. While it cannot listen, it says why and tries again.
pub(super) async fn serve(settings: &Settings, routes: Router) {
    let (listener, tls) = loop {
        match open(settings).await {
            Ok(opened) => break opened,
            Err(error) => report(settings, settings.listen, Some(format!("{error:#}"))),
        }
        sleep(RETRY).await;
    };
    report(
        settings,
        listener.local_addr().unwrap_or(settings.listen),
        None,
    );
    // Each connection holds a reference to the seat of its address.
    let mut seats = HashMap::<IpAddr, Arc<()>>::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            sleep(RETRY).await;
            continue;
        };
        seats.retain(|_, seat| Arc::strong_count(seat) > 1);
        let taken: usize = seats.values().map(|it| Arc::strong_count(it) - 1).sum();
        let seat = seats.entry(peer.ip()).or_default();
        if taken < MOST_CONNECTIONS && Arc::strong_count(seat) <= MOST_FROM_ONE_ADDRESS {
            let (seat, talk) = (seat.clone(), greet(stream, tls.clone(), routes.clone()));
            tokio::spawn(async move { (talk.await, seat) });
        }
    }
}

async fn open(settings: &Settings) -> Result<(TcpListener, Option<TlsAcceptor>)> {
    let tls = settings.tls.as_ref().map(acceptor).transpose()?;
    let listener = match TcpListener::bind(settings.listen).await {
        Err(_) if settings.takes_any_port => TcpListener::bind((settings.listen.ip(), 0)).await,
        bound => bound,
    };
    let advice = "cannot listen there; free the port, or change `listen` in [web]";
    Ok((listener.context(advice)?, tls))
}

fn report(settings: &Settings, address: SocketAddr, problem: Option<String>) {
    let scheme = settings.scheme();
    side::report(Endpoint {
        number: 0,
        protocol: "monitor".to_owned(),
        address: format!("{scheme}://{address}/"),
        problem,
    });
}

async fn greet(stream: TcpStream, tls: Option<TlsAcceptor>, routes: Router) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    let routes = routes.layer(Extension(Ends {
        own: stream.local_addr().ok()?.ip().to_canonical(),
        peer: stream.peer_addr().ok()?.ip().to_canonical(),
    }));
    match tls {
        Some(tls) => {
            talk(
                timeout(PATIENCE, tls.accept(stream)).await.ok()?.ok()?,
                routes,
            )
            .await
        }
        None => talk(stream, routes).await,
    }
}

async fn talk(stream: impl AsyncRead + AsyncWrite + Unpin, routes: Router) -> Option<()> {
    let mut http = http1::Builder::new();
    (http.timer(TokioTimer::new()).header_read_timeout(PATIENCE)).max_buf_size(LONGEST_HEAD);
    let connection = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
    let mut connection = std::pin::pin!(connection);
    if timeout(LIFE, &mut connection).await.is_err() {
        connection.as_mut().graceful_shutdown();
        timeout(super::access::LONGEST_REQUEST, connection)
            .await
            .ok()?
            .ok()?;
    }
    Some(())
}
