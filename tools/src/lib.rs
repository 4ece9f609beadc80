//! The `takt` command: all of Takt that is not real-time.

mod cli;
mod commands;
mod complaint;
mod control;
mod credentials;
mod devices;
mod document;
mod duration;
mod events;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gateway;
mod host;
mod jitter;
mod machine;
#[cfg(test)]
mod manual;
mod ports;
mod retain;
mod scenario;
mod side;
mod signals;
mod status;
mod svg;
mod web;

use std::process::ExitCode;

use clap::Parser;

/// Carries out the command line.
pub fn main() -> ExitCode {
    let command = cli::Cli::parse().command;
    match command {
        cli::Command::Side { .. } => events::forward_log(),
        _ => events::start_log(),
    }
    match commands::dispatch(command) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            complaint::show_error(&error);
            ExitCode::FAILURE
        }
    }
}
