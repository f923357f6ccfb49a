//! An automaton with the names that people and files know it by.

use crate::{Automaton, EventId, StateId};

/// Each list of names is indexed by its id and holds no name twice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedAutomaton {
    pub name: String,
    pub automaton: Automaton,
    pub states: Vec<String>,
    pub events: Vec<String>,
    /// An observable event without look-alikes has a label of its own name.
    pub labels: Vec<String>,
    /// Sorted. Kept for conversion; no effect on opacity.
    pub marked: Vec<StateId>,
    /// Sorted. `None` if nothing is said of control, and so all events are controllable.
    pub uncontrollable: Option<Vec<EventId>>,
}

impl NamedAutomaton {
    pub fn is_controllable(&self, event: EventId) -> bool {
        self.uncontrollable.as_ref().is_none_or(|events| events.binary_search(&event).is_err())
    }
}
