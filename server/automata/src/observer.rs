//! The projected automaton and the observer, as in the paper's preliminaries.

use crate::{
    Automaton, Budget, Estimator, EventId, Interner, LabelId, Rows, Secrecy, StateId, Stop,
};

/// The projected automaton P(G): the same states, and γ(q, a) = δ(q, P⁻¹(a)). Event i is label i.
///
/// Its initial states are the unobservable reach of those of G.
pub fn projected_automaton(automaton: &Automaton, budget: &Budget) -> Result<Automaton, Stop> {
    let mut estimator = Estimator::new(automaton);
    let mut rows = Rows::new(budget);
    let mut meter = budget.meter();
    for state in automaton.states() {
        let before = estimator.close(&[state], false);
        meter.tick(8 * before.len())?;
        for (label, entered) in estimator.enter_each(&before) {
            let after = estimator.close(&entered, false);
            meter.tick(8 * after.len())?;
            after.into_iter().try_for_each(|target| rows.add(EventId(label.0), target))?;
        }
        rows.end_state(automaton.secrecy(state))?;
    }
    Ok(rows.finish(labels_as_events(automaton), estimator.close(automaton.initial(), false)))
}

/// The accessible part of the full observer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observer {
    /// Deterministic, numbered breadth first. Event i is label i. A state is secret if its
    /// estimate reveals: it holds a secret state and no nonsecret one.
    pub automaton: Automaton,
    /// For each state, the sorted states that the intruder thinks possible.
    pub estimates: Vec<Vec<StateId>>,
}

/// The observer of G, without the empty estimate. Up to 2ⁿ states.
pub fn observer(automaton: &Automaton, budget: &Budget) -> Result<Observer, Stop> {
    observer_up_to(automaton, usize::MAX, budget)?.ok_or(Stop::Memory)
}

/// `None` if it has more than `most_states`.
pub fn observer_up_to(
    automaton: &Automaton,
    most_states: usize,
    budget: &Budget,
) -> Result<Option<Observer>, Stop> {
    let start = initial_estimate(automaton, budget)?;
    let Some(SubsetAutomaton { automaton, sets }) =
        SubsetAutomaton::explore(automaton, start, most_states, budget)?
    else {
        return Ok(None);
    };
    let mut meter = budget.meter();
    meter.reserve(automaton.heap_size())?;
    let mut estimates = Vec::new();
    for state in automaton.states() {
        let set = sets.get(state.0);
        meter.tick(set.len() + 16)?;
        meter.reserve(size_of_val(set) + 16)?;
        meter.push(&mut estimates, set.to_vec())?;
    }
    Ok(Some(Observer { automaton, estimates }))
}

fn initial_estimate(automaton: &Automaton, budget: &Budget) -> Result<Interner<StateId>, Stop> {
    let mut sets = Interner::new(budget);
    sets.intern(&Estimator::new(automaton).close(automaton.initial(), false))?;
    Ok(sets)
}

/// A part of the full observer, like [`Observer`] but with its sets in an arena.
pub struct SubsetAutomaton {
    pub automaton: Automaton,
    /// The set of state `q` is `sets.get(q.0)`.
    pub sets: Interner<StateId>,
}

impl SubsetAutomaton {
    /// The part that is accessible from the initial estimate.
    pub fn observer(automaton: &Automaton, budget: &Budget) -> Result<Self, Stop> {
        Self::accessible_from(automaton, initial_estimate(automaton, budget)?, budget)
    }

    /// The part that is accessible from `sets`, which are sorted, keep their numbers and need not
    /// be closed under hidden events. Transitions to the empty set are left out.
    pub fn accessible_from(
        automaton: &Automaton,
        sets: Interner<StateId>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Self::explore(automaton, sets, usize::MAX, budget)?.ok_or(Stop::Memory)
    }

    fn explore(
        automaton: &Automaton,
        mut sets: Interner<StateId>,
        most_sets: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let initial = (0..sets.len()).map(StateId::new).collect();
        let mut estimator = Estimator::new(automaton);
        let mut rows = Rows::new(budget);
        let mut meter = budget.meter();
        while rows.len() < sets.len() {
            if sets.len() > most_sets {
                return Ok(None);
            }
            let set = sets.get(rows.len() as u32);
            let holds = |secrecy| set.iter().any(|&state| automaton.secrecy(state) == secrecy);
            let reveals = holds(Secrecy::Secret) && !holds(Secrecy::Nonsecret);
            let closed = estimator.close(set, false);
            meter.tick(16 * closed.len())?;
            for (label, entered) in estimator.enter_each(&closed) {
                let (target, _) = sets.intern(&estimator.close(&entered, false))?;
                rows.add(EventId(label.0), StateId(target))?;
            }
            rows.end_state(if reveals { Secrecy::Secret } else { Secrecy::Nonsecret })?;
            budget.progress().add_explored(1);
        }
        Ok(Some(Self { automaton: rows.finish(labels_as_events(automaton), initial), sets }))
    }
}

fn labels_as_events(automaton: &Automaton) -> Vec<Option<LabelId>> {
    (0..automaton.label_count()).map(|label| Some(LabelId::new(label))).collect()
}
