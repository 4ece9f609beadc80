//! The MODBUS instruction. Driven ones take turns, in the order of the program.

use takt_engine::clock::Nanos;
use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Moves;

use super::modbus_frame::{
    AsciiReader, BROADCAST, EXCEPTION, Framing, Message, WRITE_COIL, WRITE_REGISTER, data_len,
    is_about_coils, is_read, is_single, unwrap_rtu,
};
use super::modbus_unanswered::Unanswered;
use super::{Flaw, Request, Wire};
use crate::fx::fault::{Fault, require};
use crate::fx::peripherals::Owner;

/// The bytes of a request that the reply to a write repeats.
const HEAD: usize = 6;
/// In time-outs: the silence after which no late reply is expected, and the longest wait for it.
const SETTLING: Nanos = 3;
const LONGEST_SETTLING: Nanos = 30;

pub(super) type Head = [u8; HEAD];

struct Exchange {
    owner: Owner,
    head: Head,
    count: u16,
    buffer: IntCell,
    /// When the line was last in use.
    quiet_since: Nanos,
    /// The request's time on the line, until a device has sent it.
    unsent_for: Option<Nanos>,
    /// Since when it has waited for silence, after a reply that may have been another's.
    settling_since: Option<Nanos>,
    rtu: Message,
    ascii: AsciiReader,
    /// Whether it failed with the slave's refusal, so that no other reply is due.
    is_refused: bool,
    /// The values that were read, once it is over.
    outcome: Option<Result<Message, Flaw>>,
}

pub(super) struct Master {
    framing: Framing,
    exchange: Option<Exchange>,
    unanswered: Unanswered,
}

impl Master {
    pub(super) fn new(framing: Framing) -> Self {
        Self {
            framing,
            exchange: None,
            unanswered: Unanswered::default(),
        }
    }

    pub(super) fn is_free(&self) -> bool {
        self.exchange.is_none()
    }

    /// One execution of an instruction, which has a request if it is driven.
    pub(super) fn run(
        &mut self,
        wire: &mut Wire,
        owner: Owner,
        request: Option<&Request>,
    ) -> Result<(), Fault> {
        match (&self.exchange, request) {
            (Some(_), _) => _ = self.conclude(wire, Some(owner)),
            (None, Some(request)) => self.exchange = Some(self.begin(wire, request)?),
            (None, None) => {}
        }
        Ok(())
    }

    fn begin(&self, wire: &mut Wire, request: &Request) -> Result<Exchange, Fault> {
        let [code, address, count, _] = request.values.map(|value| value as u16);
        let [station, function] = code.to_be_bytes();
        let most = wire.most_items(function).ok_or(Fault::OUT_OF_RANGE)?;
        let count = if is_single(function) { 1 } else { count };
        require((1..=most).contains(&count) && (station != BROADCAST || !is_read(function)))?;
        let len = data_len(function, count);
        let buffer = request.buffer(3, len.div_ceil(2) as i64)?;
        let last = match function {
            WRITE_COIL if buffer.get(wire.memory) != 0 => 0xFF00,
            WRITE_COIL | WRITE_REGISTER => buffer.get(wire.memory) as u16,
            _ => count,
        };
        let ([a, b], [c, d]) = (address.to_be_bytes(), last.to_be_bytes());
        let head = [station, function, a, b, c, d];
        let mut message: Message = head.into_iter().collect();
        if function > WRITE_REGISTER {
            message.push(len as u8);
            message.extend((0..len).map(|place| {
                let (cell, mask) = byte_of(buffer, function, count, place);
                cell.get(wire.memory) as u8 & mask
            }));
        }
        wire.devices.busy.set(wire.memory, true);
        let mut exchange = Exchange {
            owner: request.owner,
            head,
            count,
            buffer,
            quiet_since: wire.now,
            unsent_for: None,
            settling_since: None,
            rtu: Message::new(),
            ascii: AsciiReader::default(),
            is_refused: false,
            outcome: None,
        };
        exchange.ask(wire, self.framing, &message);
        Ok(exchange)
    }

    /// END concludes an exchange whose instruction is gone.
    pub(super) fn follow(&mut self, moves: &Moves) {
        if let Some(exchange) = self.exchange.as_mut().filter(|it| it.owner != Owner::TABLE) {
            exchange.owner = exchange.owner.moved(moves).unwrap_or(Owner::GONE);
        }
    }

    pub(super) fn listen(&mut self, wire: &mut Wire) {
        if let Some(exchange) = self.exchange.as_mut().filter(|it| it.outcome.is_none()) {
            exchange.outcome = match exchange.settling_since {
                None => exchange.listen(wire, self.framing),
                Some(since) => exchange.settle(wire, self.framing, since, &mut self.unanswered),
            };
            // Modbus TCP numbers its replies.
            if wire.port.is_connected() && !wire.parameters.is_modbus_tcp() {
                exchange.doubt(wire.now, &mut self.unanswered);
            }
        }
        wire.port.drop_received();
    }

    /// Hands over the outcome when the scan reaches its instruction. END, which names none, does it
    /// for one that the scan no longer reaches, so that the others still get their turns.
    /// Returns whether the exchange failed, if it is now over.
    pub(super) fn conclude(&mut self, wire: &mut Wire, reached: Option<Owner>) -> Option<bool> {
        let is_due = |it: &mut Exchange| {
            it.outcome.is_some() && reached.is_none_or(|owner| owner == it.owner)
        };
        let Some(Exchange {
            head,
            count,
            buffer,
            outcome: Some(outcome),
            ..
        }) = self.exchange.take_if(is_due)
        else {
            return None;
        };
        let has_failed = outcome.is_err();
        wire.devices.busy.set(wire.memory, false);
        wire.devices.outcome.set(wire.memory, has_failed);
        match outcome {
            Err(flaw) => wire.report(flaw),
            Ok(data) => {
                for (place, byte) in data.into_iter().enumerate() {
                    let (cell, mask) = byte_of(buffer, head[1], count, place);
                    let kept = cell.get(wire.memory) as u8 & !mask;
                    cell.set(wire.memory, (kept | byte & mask).into());
                }
            }
        }
        Some(has_failed)
    }
}

/// Where a byte of a message's data lies in the buffer, and which of its bits count.
fn byte_of(buffer: IntCell, function: u8, count: u16, place: usize) -> (IntCell, u8) {
    let (place, bits) = match is_about_coils(function) {
        true => (place, (usize::from(count) - 8 * place).min(8)),
        false => (place ^ 1, 8),
    };
    (
        IntCell::new(buffer.offset + place as u32, Width::Byte),
        u8::MAX >> (8 - bits),
    )
}

impl Exchange {
    fn ask(&mut self, wire: &mut Wire, framing: Framing, message: &[u8]) {
        wire.port.begin_request();
        self.quiet_since = wire.send(&framing.wrap(message));
        self.unsent_for = (wire.port.is_connected()).then(|| self.quiet_since - wire.now);
    }

    /// Sets a reply aside that may be the late one to an earlier request.
    fn doubt(&mut self, now: Nanos, unanswered: &mut Unanswered) {
        match self.outcome {
            Some(Ok(_)) if unanswered.has_look_alike(self.head, now) => {
                self.outcome = None;
                (self.settling_since, self.quiet_since) = (Some(now), now);
                self.rtu.clear();
            }
            Some(Ok(_)) => unanswered.renew(self.head, now),
            Some(Err(_)) if !self.is_refused => unanswered.note(self.head, now),
            _ => {}
        }
    }

    /// Lets all late replies pass, and then reads again.
    fn settle(
        &mut self,
        wire: &mut Wire,
        framing: Framing,
        since: Nanos,
        unanswered: &mut Unanswered,
    ) -> Option<Result<Message, Flaw>> {
        if wire.port.receive().is_some() {
            self.quiet_since = wire.now;
        }
        if wire.now >= self.quiet_since + SETTLING * wire.timeout() {
            let request = self.head;
            unanswered.clear();
            self.settling_since = None;
            self.ask(wire, framing, &request);
            return None;
        }
        (wire.now >= since + LONGEST_SETTLING * wire.timeout()).then_some(Err(Flaw::Frame))
    }

    fn listen(&mut self, wire: &mut Wire, framing: Framing) -> Option<Result<Message, Flaw>> {
        // Given up while it was still on its way, it would be answered in another's turn.
        if let Some(length) = self.unsent_for {
            self.quiet_since = wire.now + length;
            self.unsent_for.take_if(|_| wire.port.unsent() == 0);
        }
        if self.head[0] == BROADCAST {
            if wire.port.is_down() {
                return Some(Err(Flaw::Timeout));
            }
            // The slaves are given a time-out's length to act on it.
            return (wire.now >= self.quiet_since + wire.timeout()).then(|| Ok(Message::new()));
        }
        while let Some(byte) = wire.port.receive() {
            let reply = match framing {
                Framing::Ascii => self.ascii.push(byte),
                Framing::Rtu => self.push_rtu(byte),
            };
            if let Some(reply) = reply {
                let [station, function, ..] = self.head;
                let is_refusal = |it: &Message| it.starts_with(&[station, function | EXCEPTION]);
                self.is_refused = reply.as_ref().is_ok_and(is_refusal);
                return Some(reply.and_then(|reply| self.data_of(&reply)));
            }
            if self.has_begun() {
                self.quiet_since = self.quiet_since.max(wire.now);
            }
        }
        let flaw = if self.has_begun() {
            Flaw::Length
        } else {
            Flaw::Timeout
        };
        (wire.now >= self.quiet_since + wire.timeout()).then_some(Err(flaw))
    }

    fn has_begun(&self) -> bool {
        !self.rtu.is_empty() || self.ascii.has_begun()
    }

    fn push_rtu(&mut self, byte: u8) -> Option<Result<Message, Flaw>> {
        if self.rtu.try_push(byte).is_err() {
            return Some(Err(Flaw::Overflow));
        }
        let len = match *self.rtu {
            [_, EXCEPTION..=u8::MAX, ..] => 3,
            [_, function, bytes, ..] if is_read(function) => 3 + usize::from(bytes),
            _ => HEAD,
        };
        (self.rtu.len() == len + 2).then(|| unwrap_rtu(&self.rtu))
    }

    fn data_of(&self, reply: &[u8]) -> Result<Message, Flaw> {
        let [station, function, ..] = self.head;
        let len = data_len(function, self.count);
        match *reply {
            [other, ..] if other != station => Err(Flaw::Station),
            [_, refused, code] if refused == function | EXCEPTION => Err(match code {
                1 => Flaw::Function,
                2 => Flaw::Address,
                3 => Flaw::Data,
                _ => Flaw::Frame,
            }),
            [_, other, ..] if other != function => Err(Flaw::Function),
            [_, _, bytes, ref data @ ..]
                if is_read(function) && [data.len(), bytes.into()] == [len; 2] =>
            {
                Ok(data.iter().copied().collect())
            }
            _ if is_read(function) || reply.len() != HEAD => Err(Flaw::Length),
            _ if reply != self.head => Err(Flaw::Data),
            _ => Ok(Message::new()),
        }
    }
}
