//! A parallel composition, described but not built.

use std::sync::Arc;

use crate::{Automaton, EventId, LabelId, Secrecy, StateId};

/// The components' own labels and secrets play no part: the system settles both.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System {
    pub components: Vec<Component>,
    /// For each event of the system, what the intruder sees; `None` if it is hidden.
    pub labels: Vec<Option<LabelId>>,
    pub secret: Condition,
    /// Which of the other states are nonsecret, if some may be neutral.
    pub nonsecret: Option<Condition>,
    /// The last events are variants of these earlier ones. Components agree on a variant, as on any
    /// event, but products and runs know only the original.
    pub originals: Vec<EventId>,
    pub subsets: Vec<SubsetMonitor>,
}

/// Follows all runs of a nondeterministic automaton at once, and blocks nothing. So only the subsets
/// that a search meets are ever built.
///
/// Each of its states is a component without events, which is in state 1 while a run is there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SubsetMonitor {
    pub automaton: Arc<Automaton>,
    /// The component for its state 0. The others follow.
    pub first: usize,
    /// For each event of the system, the automaton's, unless it passes that one by.
    pub events: Vec<Option<EventId>>,
}

impl System {
    /// Without variants or neutral states.
    pub fn new(
        components: Vec<Component>,
        labels: Vec<Option<LabelId>>,
        secret: Condition,
    ) -> Self {
        Self {
            components,
            labels,
            secret,
            nonsecret: None,
            originals: Vec::new(),
            subsets: Vec::new(),
        }
    }

    /// `tuple` has a state for each component.
    pub fn secrecy(&self, tuple: &[StateId]) -> Secrecy {
        match &self.nonsecret {
            _ if self.secret.holds(tuple) => Secrecy::Secret,
            Some(nonsecret) if !nonsecret.holds(tuple) => Secrecy::Neutral,
            _ => Secrecy::Nonsecret,
        }
    }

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
    /// The components that it speaks of, sorted.
    pub fn mentioned(&self) -> Vec<usize> {
        let mut components: Vec<_> = self.leaves().into_iter().map(|leaf| leaf.0).collect();
        components.sort_unstable();
        components.dedup();
        components
    }

    /// The component and the states of each `In`.
    pub fn leaves(&self) -> Vec<(usize, &[StateId])> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(condition) = pending.pop() {
            match condition {
                Self::In { component, states } => leaves.push((*component, &states[..])),
                Self::Not(inner) => pending.push(inner),
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                Self::AtLeast(_, parts) => pending.extend(parts.iter().map(|(_, part)| part)),
            }
        }
        leaves
    }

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
