//! The reachable parallel composition of a system.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::{Automaton, Budget, Edge, EventId, Meter, Secrecy, StateId, Stop, System};

/// A system as one automaton over the system's events.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Product {
    pub automaton: Automaton,
    width: usize,
    tuples: Vec<StateId>,
}

impl Product {
    /// The state of each component.
    pub fn tuple(&self, state: StateId) -> &[StateId] {
        &self.tuples[state.index() * self.width..][..self.width]
    }
}

/// Numbers the states breadth first. Linear in the size of the product.
pub fn compose(system: &System, budget: &Budget) -> Result<Product, Stop> {
    let width = system.components.len();
    let mut owners: Vec<Vec<(usize, EventId)>> = vec![Vec::new(); system.labels.len()];
    for (index, component) in system.components.iter().enumerate() {
        for (local, event) in component.events.iter().enumerate() {
            owners[event.index()].push((index, EventId::new(local)));
        }
    }
    let mut table =
        Tuples { width, tuples: Vec::new(), index: HashTable::new(), meter: budget.meter() };
    let mut meter = budget.meter();

    let mut initial = Vec::new();
    let mut next = vec![StateId(0); width];
    let starts: Vec<_> = system.components.iter().map(|c| c.automaton.initial()).collect();
    for_each_choice(&starts, &mut Vec::new(), |picks| {
        for (slot, (states, &pick)) in next.iter_mut().zip(starts.iter().zip(picks)) {
            *slot = states[pick];
        }
        meter.grow(&mut initial, 1)?;
        initial.push(table.intern(&next)?);
        Ok(())
    })?;

    let (mut secrecy, mut offsets, mut edges) = (Vec::new(), vec![0], Vec::new());
    let (mut tuple, mut moves, mut counter) = (next.clone(), Vec::new(), Vec::new());
    while secrecy.len() < table.index.len() {
        tuple.copy_from_slice(&table.tuples[secrecy.len() * width..][..width]);
        for (index, component) in system.components.iter().enumerate() {
            let own = component.automaton.edges(tuple[index]);
            meter.tick(own.len() + 1)?;
            for group in own.chunk_by(|a, b| a.event == b.event) {
                let event = component.events[group[0].event.index()];
                let owners = &owners[event.index()];
                // The first owner fires a shared event for all of them.
                if owners[0].0 != index {
                    continue;
                }
                moves.clear();
                moves.push(group);
                moves.extend(owners[1..].iter().map(|&(owner, local)| {
                    system.components[owner].automaton.edges_on(tuple[owner], local)
                }));
                for_each_choice(&moves, &mut counter, |picks| {
                    next.copy_from_slice(&tuple);
                    for ((&(owner, _), options), &pick) in owners.iter().zip(&moves).zip(picks) {
                        next[owner] = options[pick].target;
                    }
                    meter.grow(&mut edges, 1)?;
                    edges.push(Edge { event, target: table.intern(&next)? });
                    Ok(())
                })?;
            }
        }
        meter.grow(&mut secrecy, 1)?;
        meter.grow(&mut offsets, 1)?;
        let secret = system.secret.holds(&tuple);
        secrecy.push(if secret { Secrecy::Secret } else { Secrecy::Nonsecret });
        offsets.push(u32::try_from(edges.len()).map_err(|_| Stop::Memory)?);
    }
    let automaton = Automaton::from_rows(secrecy, system.labels.clone(), initial, offsets, edges);
    Ok(Product { automaton, width, tuples: table.tuples })
}

/// Visits every way to pick one index into each list.
fn for_each_choice<T>(
    lists: &[&[T]],
    picks: &mut Vec<usize>,
    mut visit: impl FnMut(&[usize]) -> Result<(), Stop>,
) -> Result<(), Stop> {
    if lists.iter().any(|list| list.is_empty()) {
        return Ok(());
    }
    picks.clear();
    picks.resize(lists.len(), 0);
    loop {
        visit(picks)?;
        let Some(at) = (0..lists.len()).rfind(|&at| picks[at] + 1 < lists[at].len()) else {
            return Ok(());
        };
        picks[at] += 1;
        picks[at + 1..].fill(0);
    }
}

struct Tuples {
    width: usize,
    tuples: Vec<StateId>,
    index: HashTable<StateId>,
    meter: Meter,
}

impl Tuples {
    /// A slot, its control byte, slack, and the old table while it grows.
    const INDEX_BYTES_PER_STATE: usize = 18;

    fn intern(&mut self, tuple: &[StateId]) -> Result<StateId, Stop> {
        self.meter.tick(self.width)?;
        let hash = FxBuildHasher.hash_one(tuple);
        let width = self.width;
        let same = |id: &StateId| self.tuples[id.index() * width..][..width] == *tuple;
        if let Some(&known) = self.index.find(hash, same) {
            return Ok(known);
        }
        let id = StateId(u32::try_from(self.index.len()).map_err(|_| Stop::Memory)?);
        self.meter.reserve(Self::INDEX_BYTES_PER_STATE)?;
        self.meter.grow(&mut self.tuples, width)?;
        self.tuples.extend_from_slice(tuple);
        self.index.insert_unique(hash, id, |id| {
            FxBuildHasher.hash_one(&self.tuples[id.index() * width..][..width])
        });
        Ok(id)
    }
}
