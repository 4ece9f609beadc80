//! An OPC UA server.

mod filter;
mod manager;
mod nodes;
mod values;

use std::convert::Infallible;
use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use manager::Manager;
use opcua::crypto::{CertificateStore, X509Data};
use opcua::server::node_manager::ServerContext;
use opcua::server::{ANONYMOUS_USER_TOKEN_ID, ServerBuilder, ServerEndpoint, ServerUserToken};
use opcua::types::BuildInfo;

use super::Health;
use super::access::Access;
use super::settings::{Opcua, Place, Server};

const MOST_SESSIONS: usize = 256;
/// In one read or write.
const MOST_NODES: usize = 2048;
const PRODUCT_URI: &str = "urn:takt";
const HELLO_SECONDS: u32 = 5;
const POLL_MS: u64 = 20;
/// A machine outlives the one year that is usual.
const CERTIFICATE_DAYS: u32 = 30 * 365;
/// Nothing can be made under it, so an anonymous server leaves no folders behind.
const NO_FOLDER: &str = "/dev/null/pki";

pub(super) fn run(
    server: &Server,
    settings: &Opcua,
    access: &Arc<Access>,
    health: &Health,
) -> Result<Infallible> {
    let Place::Tcp(address) = server.place else {
        bail!("it needs an address to listen on");
    };
    let listener = filter::listen(address, server.allow.as_deref())?;
    let address = listener.local_addr()?;
    let computer = nix::unistd::gethostname()?.to_string_lossy().into_owned();
    let name = format!("Takt {}", access.plc.client.name());
    let uri = format!("urn:{computer}:takt:{}", access.plc.client.name());
    let host = match address.ip() {
        ip if ip.is_unspecified() => computer,
        std::net::IpAddr::V6(ip) => format!("[{ip}]"),
        ip => ip.to_string(),
    };
    let mut builder = ServerBuilder::new()
        .application_name(&name)
        .application_uri(&uri)
        .product_uri(PRODUCT_URI)
        .build_info(BuildInfo {
            product_uri: PRODUCT_URI.into(),
            product_name: "Takt".into(),
            software_version: env!("CARGO_PKG_VERSION").into(),
            ..BuildInfo::default()
        })
        .max_array_length(MOST_NODES)
        .host(&host)
        .port(address.port())
        .discovery_urls(vec![format!("opc.tcp://{host}:{}/", address.port())])
        .hello_timeout(HELLO_SECONDS)
        .max_sessions(MOST_SESSIONS)
        .max_session_timeout_ms(server.timeout.as_millis() as u64)
        .subscription_poll_interval_ms(POLL_MS);
    let limits = builder.limits_mut();
    limits.operational.max_nodes_per_read = MOST_NODES;
    limits.operational.max_nodes_per_write = MOST_NODES;
    limits.subscriptions.min_sampling_interval_ms = POLL_MS as f64;
    limits.subscriptions.min_publishing_interval_ms = POLL_MS as f64;
    if settings.users.is_empty() {
        let anonymous = ServerEndpoint::new_none("/", &[ANONYMOUS_USER_TOKEN_ID.to_owned()]);
        builder = builder.pki_dir(NO_FOLDER).add_endpoint("none", anonymous);
    } else {
        make_certificate(&settings.pki, &name, &uri, &host)?;
        builder = secure(builder.pki_dir(&settings.pki), settings)?;
    }
    let readers = settings.users.iter().filter(|(_, user)| user.is_read_only);
    let readers = Vec::from_iter(readers.map(|(name, _)| token_id(name)));
    let access = Arc::clone(access);
    let manager = move |context: ServerContext| Manager::new(&context, access, readers);
    let builder = builder.with_node_manager(manager);

    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    runtime
        .worker_threads(2)
        .enable_all()
        .build()?
        .block_on(async {
            let (server, _handle) = builder.build().map_err(anyhow::Error::msg)?;
            listener.set_nonblocking(true)?;
            let listener = tokio::net::TcpListener::from_std(listener)?;
            health.report_listening(address);
            let ended = server.run_with(listener).await;
            Err(anyhow!(ended.err().unwrap_or("it has ended".into())))
        })
}

/// No user's can be that of the anonymous one.
fn token_id(user: &str) -> String {
    format!("user {user}")
}

/// Every endpoint signs and encrypts, and takes only the users and trusted certificates.
fn secure(mut builder: ServerBuilder, settings: &Opcua) -> Result<ServerBuilder> {
    let mut ids = Vec::new();
    for (name, user) in &settings.users {
        let token = ServerUserToken::user_pass(name.clone(), user.password.read()?);
        builder = builder.add_user_token(token_id(name), token);
        ids.push(token_id(name));
    }
    Ok(builder
        .add_endpoint(
            "basic256sha256",
            ServerEndpoint::new_basic256sha256_sign_encrypt("/", &ids),
        )
        .add_endpoint(
            "aes128",
            ServerEndpoint::new_aes128_sha256_rsaoaep_sign_encrypt("/", &ids),
        )
        .add_endpoint(
            "aes256",
            ServerEndpoint::new_aes256_sha256_rsapss_sign_encrypt("/", &ids),
        ))
}

/// Makes a self-signed one, unless the folder has one.
fn make_certificate(folder: &Path, name: &str, uri: &str, host: &str) -> Result<()> {
    let cannot = || format!("cannot keep certificates in {}", folder.display());
    let store = CertificateStore::new(folder);
    let key = store.own_private_key_path();
    DirBuilder::new()
        .recursive(true)
        .create(folder)
        .with_context(cannot)?;
    let mut private = DirBuilder::new();
    private.recursive(true).mode(0o700);
    private
        .create(key.parent().unwrap_or(folder))
        .with_context(cannot)?;
    if !key.exists() && !store.own_certificate_path().exists() {
        let mut data = X509Data::sample_cert();
        data.alt_host_names =
            X509Data::alt_host_names(uri, Some(vec![host.to_owned()]), true, true, true);
        (data.common_name, data.organization) = (name.to_owned(), "Takt".to_owned());
        (data.organizational_unit, data.certificate_duration_days) =
            ("PLC".to_owned(), CERTIFICATE_DAYS);
        (data.country, data.state) = ("XX".to_owned(), "none".to_owned());
        let made = store.create_and_store_application_instance_cert(&data, false);
        made.map_err(anyhow::Error::msg).with_context(cannot)?;
    }
    ensure!(
        store.read_own_cert().is_ok() && store.read_own_pkey().is_ok(),
        "cannot read {} and {}",
        store.own_certificate_path().display(),
        key.display()
    );
    Ok(())
}
