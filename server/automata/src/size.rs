//! How large an automaton is.

use crate::Automaton;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub states: usize,
    pub events: usize,
    pub transitions: usize,
    pub initial: usize,
    pub unobservable: usize,
    pub secret: usize,
}

impl Size {
    pub fn of(automaton: &Automaton) -> Self {
        Self {
            states: automaton.state_count(),
            events: automaton.event_count(),
            transitions: automaton.transition_count(),
            initial: automaton.initial().len(),
            unobservable: automaton.labels().iter().filter(|label| label.is_none()).count(),
            secret: automaton.states().filter(|&state| automaton.is_secret(state)).count(),
        }
    }
}
