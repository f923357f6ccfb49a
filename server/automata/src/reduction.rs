//! The paper's two constructions that take strong opacity to weak opacity.
//!
//! Both are for automata without neutral states. The paper states them for deterministic
//! automata; read with runs for strings, they hold for all.

use crate::{Automaton, Budget, Edge, EventId, Rows, Secrecy, StateId, Stop};

/// An automaton whose states are states of another, or primed copies of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derived {
    pub automaton: Automaton,
    /// One for each state: first the originals in their order, then the copies.
    pub origins: Vec<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    pub state: StateId,
    pub primed: bool,
}

/// The normalization G_norm: no hidden event leads from a secret state to a nonsecret one.
///
/// Such an event leads to a secret copy instead, and the run stays among the copies until its next
/// observable event. Unreachable states are removed.
pub fn normalization(automaton: &Automaton, budget: &Budget) -> Result<Derived, Stop> {
    let count = automaton.state_count();
    let position = |origin: Origin| origin.state.index() + usize::from(origin.primed) * count;
    let follow = |from: Origin, edge: &Edge| {
        let leaves_secret = automaton.is_secret(from.state) && !automaton.is_secret(edge.target);
        let hidden = automaton.label(edge.event).is_none();
        Origin { state: edge.target, primed: hidden && (from.primed || leaves_secret) }
    };

    let mut meter = budget.meter();
    let mut reached = meter.filled(false, 2 * count)?;
    let mut pending = Vec::new();
    for &state in automaton.initial() {
        reached[state.index()] = true;
        meter.push(&mut pending, Origin { state, primed: false })?;
    }
    while let Some(from) = pending.pop() {
        meter.tick(automaton.edges(from.state).len() + 1)?;
        for to in automaton.edges(from.state).iter().map(|edge| follow(from, edge)) {
            if !std::mem::replace(&mut reached[position(to)], true) {
                meter.push(&mut pending, to)?;
            }
        }
    }

    let mut origins = Vec::new();
    let mut ids = meter.filled(StateId(0), 2 * count)?;
    for primed in [false, true] {
        for origin in automaton.states().map(|state| Origin { state, primed }) {
            if reached[position(origin)] {
                ids[position(origin)] = StateId::new(origins.len());
                meter.push(&mut origins, origin)?;
            }
        }
    }
    let mut rows = Rows::new(budget);
    for &from in &origins {
        for edge in automaton.edges(from.state) {
            rows.add(edge.event, ids[position(follow(from, edge))])?;
        }
        rows.end_state(if from.primed { Secrecy::Secret } else { automaton.secrecy(from.state) })?;
    }
    let initial = automaton.initial().iter().map(|state| ids[state.index()]).collect();
    Ok(Derived { automaton: rows.finish(automaton.labels().to_vec(), initial), origins })
}

/// The reduction G′ of a normal G: G is strongly k-step opaque if and only if G′ is weakly so.
///
/// G′ is G, all secret, beside a nonsecret copy of its nonsecret part. A new hidden event, the
/// last, leads from each nonsecret state to its copy.
pub fn strong_to_weak(automaton: &Automaton, budget: &Budget) -> Result<Derived, Stop> {
    let mut meter = budget.meter();
    meter.reserve(2 * automaton.state_count() * size_of::<Origin>())?;
    let mut origins: Vec<_> =
        automaton.states().map(|state| Origin { state, primed: false }).collect();
    let mut copies = meter.filled(None, automaton.state_count())?;
    for state in automaton.states().filter(|&state| !automaton.is_secret(state)) {
        copies[state.index()] = Some(StateId::new(origins.len()));
        origins.push(Origin { state, primed: true });
    }

    let new_event = EventId::new(automaton.event_count());
    let mut rows = Rows::new(budget);
    for &Origin { state, primed } in &origins {
        for edge in automaton.edges(state) {
            let target = if primed { copies[edge.target.index()] } else { Some(edge.target) };
            if let Some(target) = target {
                rows.add(edge.event, target)?;
            }
        }
        if let Some(copy) = copies[state.index()].filter(|_| !primed) {
            rows.add(new_event, copy)?;
        }
        rows.end_state(if primed { Secrecy::Nonsecret } else { Secrecy::Secret })?;
    }
    let labels = automaton.labels().iter().copied().chain([None]).collect();
    Ok(Derived { automaton: rows.finish(labels, automaton.initial().to_vec()), origins })
}
