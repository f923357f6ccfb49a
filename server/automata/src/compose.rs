//! The reachable parallel composition of a system.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::packing::Packing;
use crate::{
    Automaton, Budget, Bulk, Component, Edge, EventId, Interner, Meter, Rows, Secrecy, StateId,
    Stop, SubsetMonitor, System, Transition,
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
    /// For each event, the components that take part and their own ids for it. The first leads.
    owners: Vec<Vec<(usize, EventId)>>,
    /// Each component, perhaps without the events that others lead.
    leads: Vec<Arc<Automaton>>,
    packing: Packing,
    tuples: Interner<u64>,
    source: Vec<StateId>,
    packed_source: Vec<u64>,
    target: Vec<u64>,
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
            leads: choose_leaders(system, &mut owners),
            owners,
            tuples: Interner::new(budget),
            source: Vec::new(),
            packed_source: vec![0; packing.words],
            target: vec![0; packing.words],
            packing,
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
        self.system.secrecy(&tuple)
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
            leads,
            packing,
            tuples,
            source,
            packed_source,
            target,
            picks,
            meter,
        } = self;
        packed_source.copy_from_slice(tuples.get(state.0));
        let mut moves = SmallVec::<[&[Edge]; 16]>::new();
        source.clear();
        source.extend(packing.unpack(packed_source));
        for (index, component) in system.components.iter().enumerate() {
            let edges = leads[index].edges(source[index]);
            meter.tick(edges.len() + 1)?;
            for group in edges.chunk_by(|a, b| a.event == b.event) {
                let event = component.events[group[0].event.index()];
                let owners = &owners[event.index()];
                // The first owner fires a shared event for all of them.
                if owners[0].0 != index || !wanted(event) {
                    continue;
                }
                moves.clear();
                moves.push(group);
                let each = owners[1..].iter().map(|&(owner, local)| {
                    system.components[owner].automaton.edges_on(source[owner], local)
                });
                moves.extend(each.take_while(|edges| !edges.is_empty()));
                if moves.len() < owners.len() {
                    continue;
                }
                for_each_choice(&moves, picks, |picks| {
                    target.copy_from_slice(packed_source);
                    for monitor in &system.subsets {
                        meter.tick(follow(monitor, source, event, |at, to| {
                            packing.set(target, at, to)
                        }))?;
                    }
                    for ((&(owner, _), options), &pick) in owners.iter().zip(&moves).zip(picks) {
                        packing.set(target, owner, options[pick].target);
                    }
                    visit(Edge { event, target: StateId(tuples.intern(target)?.0) })
                })?;
            }
        }
        Ok(())
    }
}

/// Sets the components of `monitor` as they are after `event`. Returns the work done.
fn follow(
    monitor: &SubsetMonitor,
    source: &[StateId],
    event: EventId,
    mut set: impl FnMut(usize, StateId),
) -> usize {
    let SubsetMonitor { automaton, first, events } = monitor;
    let Some(event) = events[event.index()] else { return 1 };
    let before = automaton.states().filter(|state| source[first + state.index()] == StateId(1));
    before.clone().for_each(|state| set(first + state.index(), StateId(0)));
    let edges = before.flat_map(|state| automaton.edges_on(state, event));
    automaton.state_count() + edges.map(|edge| set(first + edge.target.index(), StateId(1))).count()
}

/// A component that allows very many events at once, as one that reads a shared variable does, leaves
/// each to the owner that allows it most rarely. Then fewer are tried in vain.
fn choose_leaders(system: &System, owners: &mut [Vec<(usize, EventId)>]) -> Vec<Arc<Automaton>> {
    let automata = || system.components.iter().map(|component| &component.automaton);
    let is_broad =
        |automaton: &Automaton| automaton.transition_count() > 32 * automaton.state_count();
    if !automata().any(|automaton| is_broad(automaton)) {
        return automata().cloned().collect();
    }
    let odds = |automaton: &Arc<Automaton>| {
        let mut odds = vec![0.0_f64; automaton.event_count()];
        automaton
            .transitions()
            .for_each(|t| odds[t.event.index()] += 1.0 / automaton.state_count() as f64);
        odds
    };
    let odds: Vec<_> = automata().map(odds).collect();
    for owners in owners.iter_mut() {
        owners.sort_by(|a, b| odds[a.0][a.1.index()].total_cmp(&odds[b.0][b.1.index()]));
    }
    let led = |(index, Component { automaton, events }): (usize, &Component)| {
        let leads = |t: &Transition| owners[events[t.event.index()].index()][0].0 == index;
        let transitions: Vec<_> = automaton.transitions().filter(leads).collect();
        let (secrecy, labels) = (automaton.secrecies().to_vec(), automaton.labels().to_vec());
        Arc::new(Automaton::new(secrecy, labels, Vec::new(), &transitions))
    };
    system.components.iter().enumerate().map(led).collect()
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
