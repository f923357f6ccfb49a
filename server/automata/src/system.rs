//! A parallel composition, described but not built.

use std::sync::Arc;

use crate::{Automaton, EventId, LabelId, StateId};

/// The components' own labels and secrets play no part: `labels` and `secret` settle both.
/// A system has no neutral states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System {
    pub components: Vec<Component>,
    /// For each event of the system, what the intruder sees; `None` if it is hidden.
    pub labels: Vec<Option<LabelId>>,
    pub secret: Condition,
    /// The last events are variants of these earlier ones. Components agree on a variant, as on any
    /// event, but products and runs know only the original.
    pub originals: Vec<EventId>,
}

impl System {
    /// The labels of all events but the variants.
    pub fn original_labels(&self) -> &[Option<LabelId>] {
        &self.labels[..self.labels.len() - self.originals.len()]
    }

    #[inline]
    pub fn original(&self, event: EventId) -> EventId {
        let variant = event.index().checked_sub(self.original_labels().len());
        variant.map_or(event, |variant| self.originals[variant])
    }

    /// `labels` has an entry for each event but the variants, which look like their originals.
    pub fn with_labels(mut self, mut labels: Vec<Option<LabelId>>) -> Self {
        self.originals.iter().for_each(|original| labels.push(labels[original.index()]));
        self.labels = labels;
        self
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Component {
    pub automaton: Arc<Automaton>,
    /// The system's event for each of the automaton's events, all distinct: its alphabet.
    pub events: Vec<EventId>,
}

/// A property of a system's states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The component is in one of these states, which are sorted.
    In {
        component: usize,
        states: Vec<StateId>,
    },
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// The weights of the parts that hold add up to at least this. No sum overflows.
    AtLeast(i64, Vec<(i64, Condition)>),
}

impl Condition {
    /// `tuple` has a state for each component.
    pub fn holds(&self, tuple: &[StateId]) -> bool {
        match self {
            Self::In { component, states } => states.binary_search(&tuple[*component]).is_ok(),
            Self::Not(inner) => !inner.holds(tuple),
            Self::All(parts) => parts.iter().all(|part| part.holds(tuple)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(tuple)),
            Self::AtLeast(least, parts) => {
                let holding = parts.iter().filter(|(_, part)| part.holds(tuple));
                holding.map(|(weight, _)| weight).sum::<i64>() >= *least
            }
        }
    }
}
