//! The `takt` command, as a user runs it.

mod changing;
mod examples;
mod files;
mod gateway;
mod limits;
mod marks;
mod measuring;
mod memocon;
mod monitor;
mod motion;
mod network;
mod ports;
mod privilege;
mod projects;
mod retention;
mod running;
mod saia;
mod service;
mod site;
mod terminals;
mod tracing;
mod values;
