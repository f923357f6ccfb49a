//! How large an automaton is.

pub use num_bigint::BigUint as Count;

use crate::Automaton;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Size {
    pub states: Count,
    pub events: usize,
    pub transitions: Count,
    pub initial: Count,
    pub unobservable: usize,
    pub secret: Count,
}

impl Size {
    pub fn of(automaton: &Automaton) -> Self {
        Self {
            states: automaton.state_count().into(),
            events: automaton.event_count(),
            transitions: automaton.transition_count().into(),
            initial: automaton.initial().len().into(),
            unobservable: automaton.labels().iter().filter(|label| label.is_none()).count(),
            secret: automaton.states().filter(|&state| automaton.is_secret(state)).count().into(),
        }
    }
}
