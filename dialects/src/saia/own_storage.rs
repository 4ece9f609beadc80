//! The storage of symbols that have no address.
//!
//! An online change leaves their numbers alone. At a restart they are numbered in the order of
//! their declarations, which an edit may have changed. So each one remembers its number in state
//! that goes by its name, and its value follows it.

use std::collections::HashMap;

use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Builder;
use takt_shmem::Layout;

use super::diagram::{Node, Symbol, fold};
use super::media::{Address, Medium};

/// Gives out own storage.
pub(super) struct Numbering {
    /// What the running program's symbols have, by their folded names.
    taken: HashMap<String, Address>,
    /// The free numbers of each medium. The last goes first.
    free: [Vec<u32>; Medium::ALL.len()],
}

impl Numbering {
    pub(super) fn after(running: Option<&Layout>) -> Self {
        let symbols = running.into_iter().flat_map(Layout::symbols);
        let own = symbols.filter_map(|(name, tag)| Some((fold(name), at(tag.offset() as u32)?)));
        let taken: HashMap<_, _> = own.collect();
        let free = Medium::ALL.map(|medium| {
            let mut is_free = vec![true; medium.own().map_or(0, |run| run.count as usize)];
            let own = taken.values().filter(|it| it.medium == medium);
            own.for_each(|it| is_free[it.number as usize] = false);
            // A gap is filled last, since a client may still write to the symbol that left it.
            let first = is_free.iter().rposition(|it| !it).map_or(0, |it| it + 1);
            let order = (first..is_free.len()).chain(0..first).rev();
            (order.filter(|&it| is_free[it]).map(|it| it as u32)).collect()
        });
        Self { taken, free }
    }

    /// None if the medium has no room.
    pub(super) fn assign(&mut self, name: &str, medium: Medium) -> Option<Address> {
        let kept = self.taken.get(&fold(name)).filter(|it| it.medium == medium);
        (kept.copied()).or_else(|| Some(medium.own_at(self.free[medium as usize].pop()?)))
    }
}

/// The element of own storage that starts at a byte.
pub(super) fn at(offset: u32) -> Option<Address> {
    Medium::ALL.into_iter().find_map(|medium| {
        let first = medium
            .own()
            .filter(|it| it.bytes().contains(&offset))?
            .at(0);
        Some(medium.own_at((offset - first.offset) / first.width.bytes()))
    })
}

struct Tenant {
    address: Address,
    /// One more than the number at which its value lies, or 0 if it has none yet.
    lived_at: IntCell,
    /// Its value while all are moved.
    luggage: IntCell,
}

pub(super) struct OwnStorage(Vec<Tenant>);

impl OwnStorage {
    pub(super) fn reserve(code: &Builder, symbols: &[Symbol]) -> Self {
        let tenants = symbols.iter().filter_map(|symbol| match symbol.node {
            Node::Element(address) if address.is_own => {
                let (name, letter) = (fold(&symbol.name), address.medium.letter());
                let float = if symbol.is_float { " float" } else { "" };
                code.rung();
                code.instruction(format_args!("symbol {name} {letter}{float}"));
                Some(Tenant {
                    address,
                    lived_at: IntCell::new(code.kept_state(Width::Word.bytes()), Width::Word),
                    luggage: code.state_int(Width::Double),
                })
            }
            _ => None,
        });
        Self(tenants.collect())
    }

    /// Moves each value to the number that its symbol has in this program. A new symbol gets 0.
    pub(super) fn settle(&self, memory: &mut [u8]) {
        for tenant in &self.0 {
            let medium = tenant.address.medium;
            let room = medium.own().map_or(0, |run| run.count);
            let number = u32::try_from(tenant.lived_at.get(memory) - 1).ok();
            let old = number.filter(|&it| it < room).map(|it| medium.own_at(it));
            (tenant.luggage).set(memory, old.map_or(0, |it| it.cell().get(memory)));
        }
        for tenant in &self.0 {
            (tenant.address.cell()).set(memory, tenant.luggage.get(memory));
            (tenant.lived_at).set(memory, i64::from(tenant.address.number) + 1);
        }
    }
}
