//! The monitor with no connection, for the fuzzers.

use std::net::Ipv4Addr;
use std::sync::Arc;

use axum::Extension;
use axum::body::{Body, to_bytes};
use axum::http::{Request, StatusCode};
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use takt_shmem::Client;
use tokio::runtime::Runtime;

use super::listener::Ends;
use super::plc::Plc;
use super::{Settings, Token};

/// The routes of one PLC's monitor.
pub struct Monitor {
    plc: Arc<Plc>,
    token: Token,
    runtime: Runtime,
}

impl Monitor {
    /// For the PLC behind that client.
    pub fn new(client: Client) -> Self {
        Self {
            plc: Arc::new(Plc::new(client, true)),
            token: Token::new().unwrap(),
            runtime: super::runtime().unwrap(),
        }
    }

    /// Answers a request as HTTP writes it, but with LF and no version. `TOKEN` and `EDITION` stand
    /// for the right ones. Gives the status, unless the request is not HTTP.
    pub fn answer(&self, text: &str) -> Option<u16> {
        let edition = self.plc.edition().map(|it| it.id.clone());
        let text = text.replace("EDITION", &edition.unwrap_or_default());
        let text = text.replace("TOKEN", self.token.link("").split_once('=')?.1);
        let (head, body) = text.split_once("\n\n").unwrap_or((&text, ""));
        let mut lines = head.lines();
        let (method, uri) = lines.next()?.split_once(' ')?;
        let mut request = Request::builder().method(method).uri(uri);
        for (name, value) in lines.filter_map(|line| line.split_once(": ")) {
            request = request.header(name, value);
        }
        let request = request.body(Body::from(body.to_owned())).ok()?;

        let (own, peer) = (Ipv4Addr::LOCALHOST.into(), Ipv4Addr::LOCALHOST.into());
        let routes = super::routes(self.plc.clone(), &Settings::for_demo(), self.token.clone());
        let service = TowerToHyperService::new(routes.layer(Extension(Ends { own, peer })));
        self.runtime.block_on(async {
            let response = service.call(request).await.unwrap();
            let status = response.status();
            assert_ne!(status, StatusCode::INTERNAL_SERVER_ERROR);
            to_bytes(response.into_body(), usize::MAX).await.unwrap();
            Some(status.as_u16())
        })
    }
}
