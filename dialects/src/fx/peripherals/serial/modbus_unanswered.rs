//! The requests whose replies may still come. The reply to a read does not say what was read, so a
//! late one looks like that to any other read of as many bytes from the same station.

use arrayvec::ArrayVec;
use takt_engine::clock::{Nanos, SECOND};

use super::modbus_frame::{data_len, is_read, word_at};
use super::modbus_master::Head;

/// Longer than a TCP connection survives a stall.
const REMEMBERED_FOR: Nanos = 5 * SECOND;

/// Each with the time at which it was given up, the oldest first.
#[derive(Default)]
pub(super) struct Unanswered(ArrayVec<(Head, Nanos), 64>);

impl Unanswered {
    pub(super) fn note(&mut self, request: Head, now: Nanos) {
        self.0.retain(|it| it.0 != request);
        if self.0.is_full() {
            self.0.remove(0);
        }
        self.0.push((request, now));
    }

    /// A request that is made again may have had the first one's reply, so its own is still due.
    pub(super) fn renew(&mut self, request: Head, now: Nanos) {
        if (self.0.iter()).any(|it| it.0 == request && now - it.1 < REMEMBERED_FOR) {
            self.note(request, now);
        }
    }

    /// Whether the reply to one of them would be taken for the reply to this request.
    pub(super) fn has_look_alike(&self, request: Head, now: Nanos) -> bool {
        let looks = |head: Head| {
            let len = word_at(&head, 4).map(|count| data_len(head[1], count));
            (head[0], head[1], len)
        };
        let mut recent = self.0.iter().filter(|it| now - it.1 < REMEMBERED_FOR);
        is_read(request[1]) && recent.any(|it| it.0 != request && looks(it.0) == looks(request))
    }

    /// The line has been silent for so long that no reply is on its way.
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}
