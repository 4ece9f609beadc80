//! The FX's computer link.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use takt_dialects::wire::ascii::ENQ;
use takt_dialects::wire::{ComputerLink, Devices, LinkFormat};

use super::access::Access;
use super::transport::{Conversation, Step};

#[derive(Clone)]
pub(super) struct Slave {
    pub(super) access: Arc<Access>,
    pub(super) link: Arc<ComputerLink>,
    pub(super) station: Option<u8>,
    pub(super) is_serial: bool,
    pub(super) sum: Option<bool>,
    pub(super) line_end: Option<bool>,
}

impl Conversation for Slave {
    fn hear(&mut self, input: &[u8], is_quiet: bool) -> Step {
        if let Some(noise) = Step::skip_to(input, &[ENQ]) {
            return noise;
        }
        let request = input[1..].split(|&it| it == ENQ).next().unwrap_or_default();
        let is_followed = 1 + request.len() < input.len();
        let unfinished = || {
            if is_followed {
                Step::skip(1)
            } else {
                Step::Wait
            }
        };
        let Some(len) = ComputerLink::request_len(request) else {
            return unfinished();
        };
        let Some(mut visit) = self.access.visit() else {
            return Step::skip(1);
        };
        let program = ComputerLink::format_of_program(visit.image());
        let line_end = self.line_end.or(program.map(|it| it.has_line_end));
        let mut format = LinkFormat {
            station: (self.station.or(program.and_then(|it| it.station)))
                .or(self.is_serial.then_some(0)),
            has_sum: self.sum.or(program.map(|it| it.has_sum)).unwrap_or(true),
            has_line_end: false,
        };
        // A command that is not known has no length, so all that has come by the pause is its own.
        let is_over = is_quiet || is_followed || request.ends_with(b"\r\n");
        let len = match request.get(len + format.tail_len()..) {
            None if is_over && len == request.len() => {
                format.has_line_end = line_end.unwrap_or(request.ends_with(b"\r\n"));
                len
            }
            None => return unfinished(),
            Some([]) if line_end.is_none() && !is_over => return Step::Wait,
            Some(rest) => {
                format.has_line_end = line_end.unwrap_or(rest.starts_with(b"\r"));
                len + format.tail_len()
            }
        };
        let Some(request) = request.get(..len) else {
            return unfinished();
        };
        let (reply, wait) = self
            .link
            .answer(request, format, &mut visit)
            .unwrap_or_default();
        thread::sleep(Duration::from_nanos(wait));
        Step::Took(1 + len, reply)
    }
}
