//! A CiA 402 drive, with cyclic synchronous position and homing.

use takt_engine::clock::Nanos;
use takt_engine::io::Kind;

use super::custom::add_objects;
use super::{Behaviour, Context};
use crate::sim::dictionary::{Address, Dictionary, Rule};
use crate::sim::model::{Chip, Freedom, Model};
use crate::sim::pdo::Pdo;
use crate::sim::{Drive, seconds};

const ERROR_CODE: Address = (0x603F, 0);
const CONTROL: Address = (0x6040, 0);
const STATUS: Address = (0x6041, 0);
const MODE: Address = (0x6060, 0);
const MODE_SHOWN: Address = (0x6061, 0);
const POSITION: Address = (0x6064, 0);
const FOLLOWING_WINDOW: Address = (0x6065, 0);
const TARGET: Address = (0x607A, 0);
const HOME_OFFSET: Address = (0x607C, 0);
const HOMING_METHOD: Address = (0x6098, 0);
const HOMING_SPEED: Address = (0x6099, 1);
const PERIOD_VALUE: Address = (0x60C2, 1);
const PERIOD_EXPONENT: Address = (0x60C2, 2);

const HOMING_MODE: u8 = 6;
const POSITION_MODE: u8 = 8;
const START_HOMING: u16 = 1 << 4;
const RESET_FAULT: u16 = 1 << 7;
const FOLLOWING: u16 = 1 << 12;
const HOMED: u16 = 1 << 12 | 1 << 10;
const HOMING_FAILED: u16 = 1 << 13;

const LOST_BUS: u16 = 0x7500;
const FOLLOWING_ERROR: u16 = 0x8611;
/// The cycles for which the status is still that of the homing before.
const STALE_CYCLES: u8 = 3;

pub(in crate::sim) fn drive(drive: &Drive) -> Result<Model, String> {
    let model = Model::bare("Drive", (drive.vendor, drive.product), Chip::FOREIGN);
    let mut model = model.running(Behaviour::Drive(Servo::default()), Kind::Axis, 1);
    model.freedom = Freedom::Mappable;
    // As on most drives, the PDOs lack the mode until they are remapped.
    model.pdos = vec![
        Pdo::new(0x1600, true).value(CONTROL, 16).value(TARGET, 32),
        Pdo::new(0x1601, false).value(MODE, 8),
        Pdo::new(0x1A00, true).value(STATUS, 16).value(POSITION, 32),
        Pdo::new(0x1A01, false)
            .value(MODE_SHOWN, 8)
            .value(ERROR_CODE, 16),
    ];
    for (address, bytes, value) in [
        (MODE, 1, 0),
        (FOLLOWING_WINDOW, 4, drive.following_window),
        (HOME_OFFSET, 4, 0),
        (HOMING_METHOD, 1, 19),
        (HOMING_SPEED, 4, 50_000),
        ((0x6099, 2), 4, 5000),
        ((0x609A, 0), 4, 1_000_000),
        (PERIOD_VALUE, 1, 4),
        (PERIOD_EXPONENT, 1, -3_i32 as u32),
    ] {
        model.add(address, Rule::Volatile, &value.to_le_bytes()[..bytes]);
    }
    let modes: u32 = 1 << (HOMING_MODE - 1) | 1 << (POSITION_MODE - 1);
    model.add((0x6502, 0), Rule::Fixed, modes.to_le_bytes());
    add_objects(&mut model, &drive.objects)?;
    Ok(model.finish())
}

pub(super) fn period(objects: &Dictionary) -> Nanos {
    let exponent = i32::from(objects.get(PERIOD_EXPONENT) as i8);
    (objects.get(PERIOD_VALUE) as f64 * 10_f64.powi(9 + exponent)).round() as Nanos
}

/// Each with the bits that it shows in the status word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Disabled = 0x40,
    Ready = 0x21,
    SwitchedOn = 0x23,
    Enabled = 0x27,
    Fault = 0x08,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Servo {
    stage: Stage,
    mode: u8,
    control: u16,
    error_code: u16,
    position: u32,
    /// The target of the cycle before, which the motor reaches in this one.
    heading_for: u32,
    /// The cycles since homing began, while it lasts.
    homing: Option<u8>,
    homing_status: u16,
}

impl Servo {
    /// What needs no SYNC0 pulse: faults.
    pub(super) fn run(&mut self, context: &mut Context) {
        if let Some(count) = context.field.trouble.presets[0].take() {
            (self.position, self.heading_for) = (count, count);
        }
        match std::mem::take(&mut context.field.trouble.drive_fault) {
            0 if self.stage == Stage::Enabled && !context.is_live => self.trip(LOST_BUS),
            0 => {}
            code => self.trip(code),
        }
        self.show(context);
    }

    /// The work of one SYNC0 pulse.
    pub(in crate::sim) fn cycle(&mut self, context: &mut Context) {
        self.run(context);
        let control = context.objects.get(CONTROL) as u16;
        let rose = control & !std::mem::replace(&mut self.control, control);
        self.stage = match (self.stage, control & 0x8F) {
            (Stage::Fault, _) if rose & RESET_FAULT == 0 => Stage::Fault,
            (Stage::Fault, _) => Stage::Disabled,
            (_, 0x06 | 0x0E) => Stage::Ready,
            (Stage::Disabled, _) => Stage::Disabled,
            (_, 0x07) | (Stage::Ready, 0x0F) => Stage::SwitchedOn,
            (_, 0x0F) => Stage::Enabled,
            _ => Stage::Disabled,
        };
        self.mode = context.objects.get(MODE) as u8;
        let step = match (self.stage, self.mode) {
            (Stage::Enabled, POSITION_MODE) => self.follow(context),
            (Stage::Enabled, HOMING_MODE) => self.home(rose, context),
            _ => 0,
        };
        self.position = self.position.wrapping_add(step as u32);
        if !self.is_following() {
            self.heading_for = self.position;
        }
        let motor = &mut context.field.axes[0];
        motor.step(step);
        motor.hz = step as f64 / seconds(context.span.max(1));
        self.show(context);
    }

    fn is_following(&self) -> bool {
        (self.stage, self.mode) == (Stage::Enabled, POSITION_MODE)
    }

    fn follow(&mut self, context: &mut Context) -> i64 {
        let distance = |from: u32, to: u32| i64::from(to.wrapping_sub(from).cast_signed());
        let target = context.objects.get(TARGET) as u32;
        let reached = std::mem::replace(&mut self.heading_for, target);
        let (jump, motor) = (
            distance(reached, target).unsigned_abs(),
            &mut context.field.axes[0],
        );
        motor.largest_jump = motor.largest_jump.max(jump);
        if jump > context.objects.get(FOLLOWING_WINDOW) {
            self.trip(FOLLOWING_ERROR);
        }
        self.homing = None;
        distance(self.position, reached)
    }

    fn home(
        &mut self,
        rose: u16,
        Context {
            objects,
            field,
            span,
            ..
        }: &mut Context,
    ) -> i64 {
        self.homing = match self.homing {
            _ if rose & START_HOMING != 0 => Some(0),
            Some(cycles) if self.control & START_HOMING != 0 => Some(cycles.saturating_add(1)),
            _ => None,
        };
        let left = field.home - field.axes[0].position;
        match self.homing {
            None | Some(..STALE_CYCLES) => {}
            Some(STALE_CYCLES) => self.homing_status = 0,
            _ if !objects.is_on(HOMING_METHOD) => {
                (self.homing, self.homing_status) = (None, HOMING_FAILED)
            }
            _ if left == 0 => {
                (self.homing, self.homing_status) = (None, HOMED);
                self.position = objects.get(HOME_OFFSET) as u32;
            }
            _ => {
                let most = (objects.get(HOMING_SPEED) as f64 * seconds(*span)).ceil() as i64;
                return left.clamp(-most, most);
            }
        }
        0
    }

    fn trip(&mut self, code: u16) {
        (self.stage, self.error_code, self.homing) = (Stage::Fault, code, None);
    }

    fn show(&self, Context { objects, field, .. }: &mut Context) {
        let of_mode = match self.mode {
            HOMING_MODE => self.homing_status,
            _ => FOLLOWING * u16::from(self.is_following()),
        };
        objects.set(STATUS, self.stage as u16 | of_mode);
        objects.set(POSITION, self.position);
        objects.set(MODE_SHOWN, self.mode);
        objects.set(
            ERROR_CODE,
            self.error_code * u16::from(self.stage == Stage::Fault),
        );
        field.axes[0].is_enabled = self.stage == Stage::Enabled;
    }
}
