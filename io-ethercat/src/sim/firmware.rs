//! The processor behind a slave controller: its states, its mailbox and its process data.

use std::sync::Arc;

use takt_engine::clock::Nanos;

use super::controller::Controller;
use super::devices::{Behaviour, Context};
use super::dictionary::Dictionary;
use super::field::Field;
use super::mailbox::{Mailbox, REPLIES, REQUESTS};
use super::model::Model;
use super::pdo::{Direction, Layout};
use super::registers::{AL_CONTROL, AL_STATUS, END};
use super::state::*;

/// The frames that pass between a request for a state and the answer.
const DELAY: u8 = 2;
/// After a longer silence, the earlier SYNC0 pulses are only counted.
const MOST_PULSES: u64 = 1000;

#[derive(Debug)]
pub(super) struct Firmware {
    pub(super) objects: Dictionary,
    /// Set when an SDO or a power-up may have changed a setting.
    pub(super) has_changed: bool,
    behaviour: Behaviour,
    mailbox: Mailbox,
    layouts: [Layout; 2],
    /// The frames until it looks at the control register.
    pondering: Option<u8>,
    /// Whether outputs have come since PRE-OP, and a SYNC0 pulse.
    has_had_outputs: bool,
    has_had_pulse: bool,
    /// The system time of outputs that no pulse has taken yet.
    fresh_outputs: Option<Nanos>,
}

impl Firmware {
    pub(super) fn new(model: &Arc<Model>, catalog: &[Arc<Model>]) -> Self {
        Self {
            objects: Dictionary::new(model, catalog),
            has_changed: true,
            behaviour: model.behaviour,
            mailbox: Mailbox::new(),
            layouts: [Layout::new(), Layout::new()],
            pondering: None,
            has_had_outputs: false,
            has_had_pulse: false,
            fresh_outputs: None,
        }
    }

    pub(super) fn power_up(&mut self, model: &Arc<Model>) {
        self.objects.power_up(model);
        (self.behaviour, self.mailbox) = (model.behaviour, Mailbox::new());
        (self.has_changed, self.pondering) = (true, None);
        self.load_layouts();
    }

    pub(super) fn request_state(&mut self) {
        self.pondering = Some(DELAY);
    }

    /// Lets `span` pass, with the outputs as they are.
    pub(super) fn run(&mut self, chip: &Controller, field: &mut Field, span: Nanos) {
        let is_live = chip.is_live();
        if !is_live {
            self.layouts[Direction::Outputs as usize].unpack(&mut self.objects, &[]);
        }
        self.behaviour.run(&mut Context {
            objects: &mut self.objects,
            field,
            span,
            is_live,
        });
    }

    /// Gives a drive the SYNC0 pulses that have come.
    pub(super) fn take_pulses(&mut self, chip: &mut Controller, field: &mut Field) {
        let Behaviour::Drive(servo) = &mut self.behaviour else {
            return;
        };
        let Some((first, count)) = chip.clock.take_pulses(&chip.memory, chip.now) else {
            return;
        };
        self.has_had_pulse = true;
        let arrived = self.fresh_outputs.take();
        if chip.state() == Some(State::Op) {
            let missed = count - u64::from(arrived.is_some());
            field
                .synchrony
                .count(count, missed, arrived.map(|it| first.saturating_sub(it)));
        }
        let mut context = Context {
            objects: &mut self.objects,
            field,
            span: chip.clock.pulse_period(&chip.memory).unwrap_or(0),
            is_live: chip.is_live(),
        };
        (0..count.min(MOST_PULSES)).for_each(|_| servo.cycle(&mut context));
    }

    pub(super) fn begin_frame(&mut self, chip: &mut Controller, field: &mut Field) {
        match &mut self.pondering {
            Some(frames @ 1..) => *frames -= 1,
            Some(0) => self.change_state(chip, field),
            None => {}
        }
        let (state, model) = (chip.state(), &self.objects.model);
        let (layout, start) = (&self.layouts[1], model.buffers[Direction::Inputs as usize]);
        if state >= Some(State::SafeOp) {
            let buffer = &mut chip.memory.0[start..END.min(start + layout.bytes)];
            layout.pack(&self.objects, buffer);
        }
        if let Some(places) = model.mailboxes.filter(|_| state >= Some(State::PreOp)) {
            let (memory, is_pre_op) = (&mut chip.memory, state == Some(State::PreOp));
            self.has_changed |=
                (self.mailbox).tick(places, memory, &mut self.objects, field, is_pre_op);
        }
    }

    pub(super) fn take_outputs(&mut self, chip: &Controller, field: &mut Field) {
        self.has_had_outputs = true;
        self.fresh_outputs = Some(chip.clock.system_time(&chip.memory, chip.now));
        let start = self.objects.model.buffers[Direction::Outputs as usize];
        self.layouts[Direction::Outputs as usize]
            .unpack(&mut self.objects, &chip.memory.0[start..]);
        self.run(chip, field, 0);
    }

    fn change_state(&mut self, chip: &mut Controller, field: &Field) {
        self.pondering = None;
        let (request, now) = (
            chip.memory.word(AL_CONTROL),
            chip.state().unwrap_or(State::Init),
        );
        let is_barred = chip.memory.word(AL_STATUS) & ERROR != 0 && request & ERROR == 0;
        let outcome = match State::of(request) {
            Some(State::Init) => Ok(State::Init),
            _ if is_barred => return,
            None => Err(UNKNOWN_STATE),
            Some(wanted) if wanted <= now => Ok(wanted),
            Some(wanted) if wanted as u16 != 2 * now as u16 => Err(SKIPPED_STATE),
            Some(State::Op) if self.objects.model.is_drive() && !self.has_had_pulse => {
                return self.request_state();
            }
            Some(wanted) => match wanted.held_back(field.trouble.refusals) {
                Some((_, code)) => Err(code),
                None => self.check(chip, wanted).map(|()| wanted),
            },
        };
        if outcome == Ok(State::Init) {
            self.mailbox = Mailbox::new();
        }
        chip.show_state(outcome.unwrap_or(now), outcome.err().unwrap_or(0));
    }

    /// Whether it is set up for the next state above its own.
    fn check(&mut self, chip: &Controller, wanted: State) -> Result<(), u16> {
        let require = |holds: bool, code| holds.then_some(()).ok_or(code);
        let has = |index, start: usize, bytes, master_writes, is_mailbox| {
            let manager = chip.sync_managers.get(index);
            let found = manager.map(|it| (it.buffer.clone(), it.master_writes, it.is_mailbox));
            found == (bytes > 0).then_some((start..start + bytes, master_writes, is_mailbox))
        };
        match (wanted, self.objects.model.mailboxes) {
            (State::PreOp, Some(it)) => {
                require(
                    has(REQUESTS, it.requests, it.bytes, true, true),
                    BAD_MAILBOX,
                )?;
                require(has(REPLIES, it.replies, it.bytes, false, true), BAD_MAILBOX)
            }
            (State::SafeOp, _) => {
                self.load_layouts();
                let ([outputs, inputs], starts) = (&self.layouts, self.objects.model.buffers);
                require(has(2, starts[0], outputs.bytes, true, false), BAD_OUTPUTS)?;
                require(has(3, starts[1], inputs.bytes, false, false), BAD_INPUTS)?;
                let wanted = self.behaviour.pulse_period(&self.objects);
                let period = chip.clock.pulse_period(&chip.memory);
                require(wanted.is_none() || wanted == period, BAD_CLOCK)
            }
            _ => require(
                self.has_had_outputs || self.layouts[0].bytes == 0,
                NO_OUTPUTS,
            ),
        }
    }

    fn load_layouts(&mut self) {
        for (layout, direction) in self.layouts.iter_mut().zip(Direction::BOTH) {
            layout.load(&self.objects, direction);
        }
        (self.has_had_outputs, self.has_had_pulse) = (false, false);
    }
}
