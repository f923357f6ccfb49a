//! Merges bisimilar states, which makes a deterministic automaton minimal.

use crate::{Automaton, Budget, EventId, Interner, Rows, StateId, Stop};

pub struct Quotient {
    pub automaton: Automaton,
    /// For each old state, the new one. They are numbered as they first occur.
    pub classes: Vec<StateId>,
}

/// States that differ in secrecy stay apart. `None` if it takes more than `most_rounds`.
///
/// Moore's refinement: each round is linear, and there are as many as the longest word needs that
/// tells two states apart.
pub fn minimal(
    automaton: &Automaton,
    most_rounds: usize,
    budget: &Budget,
) -> Result<Option<Quotient>, Stop> {
    let (mut classes, mut count) = (vec![StateId(0); automaton.state_count()], 0);
    for _ in 0..most_rounds {
        let (mut signatures, mut signature) = (Interner::new(budget), Vec::new());
        let mut finer = Vec::with_capacity(classes.len());
        for state in automaton.states() {
            signature.clear();
            signature.extend(automaton.edges(state).iter().map(|e| (e.event, classes[e.target.index()])));
            signature.sort_unstable();
            signature.dedup();
            signature.push((EventId(u32::MAX), StateId(automaton.secrecy(state) as u32)));
            finer.push(StateId(signatures.intern(&signature)?.0));
        }
        if signatures.len() == count || signatures.len() == finer.len() {
            return quotient(automaton, finer, budget).map(Some);
        }
        (classes, count) = (finer, signatures.len());
    }
    Ok(None)
}

fn quotient(automaton: &Automaton, classes: Vec<StateId>, budget: &Budget) -> Result<Quotient, Stop> {
    let mut rows = Rows::new(budget);
    for state in automaton.states() {
        if classes[state.index()].index() == rows.len() {
            automaton.edges(state).iter().try_for_each(|e| rows.add(e.event, classes[e.target.index()]))?;
            rows.end_state(automaton.secrecy(state))?;
        }
    }
    let initial = automaton.initial().iter().map(|state| classes[state.index()]).collect();
    Ok(Quotient { automaton: rows.finish(automaton.labels().to_vec(), initial), classes })
}
