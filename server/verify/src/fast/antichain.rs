//! For each suspect state, the covers with which it has been explored.

use kso_automata::{Budget, Meter, Stop};

use super::sets::{Bits, SetId, Sets};

/// What an entry must not exceed in order to stand in for a pair. A search sets to zero what its
/// order makes sure of anyway, or what it does not care about.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub delay: u32,
    pub length: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    signature: u64,
    /// An index into `rounds`.
    round: u32,
}

/// One cover, offered for several states in turn.
struct Round {
    cover: SetId,
    cost: Cost,
    /// The last round that this one was compared with and found not to subsume.
    refused: u32,
}

pub(super) struct Antichain {
    entries: Vec<Vec<Entry>>,
    rounds: Vec<Round>,
    /// The cover of the current round.
    cover: Bits,
    signature: u64,
    /// The earlier round that last subsumed the current one, which is likely to do so again.
    accepted: u32,
    pub work: u64,
    meter: Meter,
}

impl Antichain {
    pub fn new(states: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut meter = budget.meter();
        Ok(Self {
            entries: meter.filled(Vec::new(), states)?,
            rounds: Vec::new(),
            cover: Bits::new(states, &mut meter)?,
            signature: 0,
            accepted: u32::MAX,
            work: 0,
            meter,
        })
    }

    /// Begins a round of [`Antichain::insert`] with this cover.
    pub fn offer(&mut self, cover: SetId, cost: Cost, sets: &Sets) -> Result<(), Stop> {
        if let Some(last) = self.rounds.last() {
            self.cover.unload(sets.get(last.cover));
        }
        self.cover.load(sets.get(cover));
        self.signature = sets.summary(cover).signature;
        self.accepted = u32::MAX;
        self.work += sets.get(cover).len() as u64;
        self.meter.push(&mut self.rounds, Round { cover, cost, refused: 0 })
    }

    #[inline]
    pub fn cover_contains(&self, state: u32) -> bool {
        self.cover.contains(state)
    }

    /// Adds the pair, unless `state` has been explored with a part of the cover at no more cost.
    #[inline]
    pub fn insert(&mut self, state: u32, sets: &Sets) -> Result<bool, Stop> {
        let now = self.rounds.len() as u32 - 1;
        let cost = self.rounds[now as usize].cost;
        let entries = &mut self.entries[state as usize];
        let mut work = 4;
        let subsumed = entries.iter().rev().position(|entry| {
            if entry.signature & !self.signature != 0 {
                return false;
            }
            if entry.round == self.accepted {
                return true;
            }
            work += 1;
            let earlier = &mut self.rounds[entry.round as usize];
            if earlier.refused == now {
                return false;
            }
            work += 8;
            let subsumes = earlier.cost.delay <= cost.delay
                && earlier.cost.length <= cost.length
                && self.cover.includes(sets.get(earlier.cover));
            if subsumes {
                self.accepted = entry.round;
            } else {
                earlier.refused = now;
            }
            subsumes
        });
        work += subsumed.unwrap_or(entries.len()) / 3;
        self.work += work as u64;
        self.meter.tick(work)?;
        if subsumed.is_some() {
            return Ok(false);
        }
        if entries.len() == entries.capacity() {
            let more = entries.len().max(2);
            self.meter
                .reserve(more * size_of::<Entry>() + if entries.is_empty() { 16 } else { 0 })?;
            entries.reserve_exact(more);
        }
        entries.push(Entry { signature: self.signature, round: now });
        Ok(true)
    }
}
