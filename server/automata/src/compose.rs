//! The reachable parallel composition of a system.

use smallvec::SmallVec;

use crate::packing::Packing;
use crate::{
    Automaton, Budget, Bulk, Edge, EventId, Interner, Meter, Rows, Secrecy, StateId, Stop, System,
};

/// A system as one automaton over the system's events.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Product {
    pub automaton: Automaton,
    width: usize,
    tuples: Bulk<StateId>,
}

impl Product {
    /// The state of each component.
    pub fn tuple(&self, state: StateId) -> &[StateId] {
        &self.tuples[state.index() * self.width..][..self.width]
    }
}

/// Numbers the states breadth first. Linear in the size of the product.
pub fn compose(system: &System, budget: &Budget) -> Result<Product, Stop> {
    let mut composer = Composer::new(system, budget);
    let mut rows = Rows::new(budget);
    let mut meter = budget.meter();
    let mut initial = Vec::new();
    composer.initial(|state| meter.push(&mut initial, state))?;
    let mut tuples = Bulk::default();
    while rows.len() < composer.state_count() {
        let state = StateId::new(rows.len());
        composer.expand(state, |edge| rows.add(system.original(edge.event), edge.target))?;
        rows.end_state(composer.secrecy(state))?;
        budget.progress().add_explored(1);
        meter.grow(&mut tuples, system.components.len())?;
        tuples.extend(composer.tuple(state));
    }
    let automaton = rows.finish(system.original_labels().to_vec(), initial);
    Ok(Product { automaton, width: system.components.len(), tuples })
}

/// Explores a product on demand, numbering its states as it meets them.
pub struct Composer<'a> {
    system: &'a System,
    /// For each event, the components that take part and their own ids for it.
    owners: Vec<Vec<(usize, EventId)>>,
    packing: Packing,
    tuples: Interner<u64>,
    source: Vec<StateId>,
    packed_source: Vec<u64>,
    target: Vec<u64>,
    moves: Vec<&'a [Edge]>,
    picks: Vec<usize>,
    meter: Meter,
}

impl<'a> Composer<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Self {
        let mut owners = vec![Vec::new(); system.labels.len()];
        for (index, component) in system.components.iter().enumerate() {
            for (local, event) in component.events.iter().enumerate() {
                owners[event.index()].push((index, EventId::new(local)));
            }
        }
        let packing = Packing::new(system);
        Self {
            system,
            owners,
            tuples: Interner::new(budget),
            source: Vec::new(),
            packed_source: vec![0; packing.words],
            target: vec![0; packing.words],
            packing,
            moves: Vec::new(),
            picks: Vec::new(),
            meter: budget.meter(),
        }
    }

    /// How many states have been met.
    pub fn state_count(&self) -> usize {
        self.tuples.len()
    }

    /// The state of each component.
    pub fn tuple(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.packing.unpack(self.tuples.get(state.0))
    }

    pub fn secrecy(&self, state: StateId) -> Secrecy {
        let tuple: SmallVec<[StateId; 64]> = self.tuple(state).collect();
        if self.system.secret.holds(&tuple) { Secrecy::Secret } else { Secrecy::Nonsecret }
    }

    pub fn initial(
        &mut self,
        mut visit: impl FnMut(StateId) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let starts: Vec<_> = self.system.components.iter().map(|c| c.automaton.initial()).collect();
        for_each_choice(&starts, &mut self.picks, |picks| {
            for (component, (states, &pick)) in starts.iter().zip(picks).enumerate() {
                self.packing.set(&mut self.target, component, states[pick]);
            }
            visit(StateId(self.tuples.intern(&self.target)?.0))
        })
    }

    /// Visits the edges of `state`.
    pub fn expand(
        &mut self,
        state: StateId,
        visit: impl FnMut(Edge) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.expand_on(state, |_| true, visit)
    }

    /// Visits the edges of `state` whose event is `wanted`.
    pub fn expand_on(
        &mut self,
        state: StateId,
        wanted: impl Fn(EventId) -> bool,
        mut visit: impl FnMut(Edge) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Self {
            system,
            owners,
            packing,
            tuples,
            source,
            packed_source,
            target,
            moves,
            picks,
            meter,
        } = self;
        packed_source.copy_from_slice(tuples.get(state.0));
        source.clear();
        source.extend(packing.unpack(packed_source));
        for (index, component) in system.components.iter().enumerate() {
            meter.tick(component.automaton.edges(source[index]).len() + 1)?;
            for group in
                component.automaton.edges(source[index]).chunk_by(|a, b| a.event == b.event)
            {
                let event = component.events[group[0].event.index()];
                let owners = &owners[event.index()];
                // The first owner fires a shared event for all of them.
                if owners[0].0 != index || !wanted(event) {
                    continue;
                }
                moves.clear();
                moves.push(group);
                moves.extend(owners[1..].iter().map(|&(owner, local)| {
                    system.components[owner].automaton.edges_on(source[owner], local)
                }));
                for_each_choice(moves, picks, |picks| {
                    target.copy_from_slice(packed_source);
                    for ((&(owner, _), options), &pick) in owners.iter().zip(&*moves).zip(picks) {
                        packing.set(target, owner, options[pick].target);
                    }
                    visit(Edge { event, target: StateId(tuples.intern(target)?.0) })
                })?;
            }
        }
        Ok(())
    }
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
