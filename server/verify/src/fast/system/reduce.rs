//! Shrinks a component that the secret does not speak of.
//!
//! Such a component matters only by the sequences of events that it allows, and its own hidden
//! events do not matter at all. Its observer allows the same sequences.

use std::sync::Arc;

use kso_automata::{
    Automaton, Budget, Component, Estimator, EventId, Interner, LabelId, Rows, Secrecy, StateId,
    Stop,
};

use crate::structure::Structure;

/// The work allowed for each state and transition of the component.
const EFFORT: usize = 32;

/// The component without its own hidden events if that is smaller, else as it is.
pub(super) fn reduced(
    component: &Component,
    structure: &Structure,
    budget: &Budget,
) -> Result<Arc<Automaton>, Stop> {
    let matters = |event: EventId| {
        structure.system.labels[event.index()].is_some() || structure.owners(event).len() > 1
    };
    let labels = (0..).zip(&component.events).map(|(own, &e)| matters(e).then_some(LabelId(own)));
    let labels: Vec<_> = labels.collect();
    if !labels.contains(&None) {
        return Ok(component.automaton.clone());
    }
    let automaton = component.automaton.with_labels(labels);
    let mut meter = budget.meter();
    meter.reserve(automaton.heap_size())?;
    let mut allowed = EFFORT * (automaton.state_count() + automaton.transition_count());

    let mut estimator = Estimator::new(&automaton);
    let mut sets = Interner::new(budget);
    let mut rows = Rows::new(budget);
    sets.intern(&estimator.close(automaton.initial(), false))?;
    while rows.len() < sets.len() {
        for (label, entered) in estimator.enter_each(sets.get(rows.len() as u32)) {
            let closed = estimator.close(&entered, false);
            meter.tick(16 * closed.len())?;
            rows.add(EventId(label.0), StateId(sets.intern(&closed)?.0))?;
            allowed = allowed.saturating_sub(closed.len());
            if allowed == 0 || sets.len() > automaton.state_count() {
                return Ok(component.automaton.clone());
            }
        }
        rows.end_state(Secrecy::Nonsecret)?;
    }
    Ok(Arc::new(rows.finish(automaton.labels().to_vec(), vec![StateId(0)])))
}
