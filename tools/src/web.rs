//! The browser monitor: a side process that serves a page, and what that page asks for.

mod access;
mod assets;
mod change;
mod diagram;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod health;
mod listener;
mod live;
mod plc;
mod refusal;
mod search;
mod settings;
mod token;

use std::io;
use std::sync::Arc;

pub(crate) use access::computer_name;
use anyhow::Result;
use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};
use axum::{Router, middleware};
pub(crate) use settings::Settings;
pub(crate) use token::Token;
use tokio::runtime::Runtime;

use self::access::Guard;
use self::plc::Plc;
use crate::side;
use crate::status::Status;

/// That of its side process.
const NAME: &str = "web";
const LONGEST_BODY: usize = 64 << 10;
/// Those that talk to the PLC, and draw.
const THREADS: usize = 8;

pub(crate) fn serve() -> Result<()> {
    let (client, (settings, token)) = side::enter::<(Settings, Token)>()?;
    let plc = Arc::new(Plc::new(client, settings.shows_program));
    runtime()?.block_on(listener::serve(&settings, routes(plc, &settings, token)));
    Ok(())
}

fn runtime() -> io::Result<Runtime> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.max_blocking_threads(THREADS).enable_all().build()
}

fn routes(plc: Arc<Plc>, settings: &Settings, token: Token) -> Router {
    let api = Router::new()
        .route("/live", post(live::frame))
        .route("/program", get(diagram::outline))
        .route("/rungs", get(diagram::rungs))
        .route("/references", get(diagram::references))
        .route("/search", get(search::search))
        .route("/health", get(health::health))
        .route("/change", post(change::change))
        .layer(DefaultBodyLimit::max(LONGEST_BODY));
    let guard = Arc::new(Guard::new(settings, token));
    Router::new()
        .nest(access::API, api)
        .fallback(get(assets::asset))
        .layer(middleware::from_fn_with_state(guard, access::admit))
        .with_state(plc)
}

/// Where a browser finds the monitor of a PLC, once it listens.
pub(crate) fn address(status: &Status) -> Option<&side::Endpoint> {
    let process = status.processes.iter().find(|it| it.name == NAME)?;
    process.endpoints.first()
}
