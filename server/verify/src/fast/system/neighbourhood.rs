//! Proves a system opaque by looking only at the components around its secret.
//!
//! Let the intruder see every event that the neighbourhood clusters with the rest. If each of its
//! secret runs still has an innocent twin, that twin fits into the same run of the rest.

use kso_automata::{Condition, LabelId, System};

use crate::evidence::Leak;
use crate::structure::{Structure, Subsystem};

pub(super) struct Neighbourhood {
    pub system: System,
    /// Whether it shows events that the whole hides, and so counts delays in other steps.
    pub shows_hidden: bool,
    /// The next neighbourhood to try, unless nothing borders on this one.
    pub wider: Option<Vec<usize>>,
    /// What each of its labels is in the whole.
    originals: Vec<Option<LabelId>>,
}

impl Neighbourhood {
    pub fn new(structure: &Structure, components: &[usize], secret: &Condition) -> Self {
        let Subsystem { mut system, events, .. } = structure.subsystem(components, secret);
        // Labels are renumbered, so that a small neighbourhood has few.
        let mut known: Vec<_> = system.labels.iter().flatten().copied().collect();
        known.sort_unstable();
        let originals = known.iter().copied().map(Some).chain(system.labels.clone()).collect();
        let (mut by_hidden, mut by_observable) = (Vec::new(), Vec::new());
        for (own, (label, &event)) in system.labels.iter_mut().zip(&events).enumerate() {
            let owners = structure.owners(event).iter().copied();
            let mut outside =
                owners.filter(|owner| components.binary_search(owner).is_err()).peekable();
            if outside.peek().is_some() {
                if label.is_none() { &mut by_hidden } else { &mut by_observable }.extend(outside);
                *label = Some(LabelId::new(known.len() + own));
            } else if let Some(label) = label {
                *label = LabelId::new(known.partition_point(|other| other < label));
            }
        }
        let shows_hidden = !by_hidden.is_empty();
        let mut wider = if shows_hidden { by_hidden } else { by_observable };
        let wider = (!wider.is_empty()).then(|| {
            wider.extend(components);
            wider.sort_unstable();
            wider.dedup();
            wider
        });
        Self { system, shows_hidden, wider, originals }
    }

    /// The same leak in the labels of the whole, where it may or may not be one.
    pub fn lift(&self, leak: &Leak) -> Leak {
        let original = |label: &LabelId| self.originals[label.index()];
        let suffix = &leak.observation[leak.observation.len() - leak.delay as usize..];
        Leak {
            observation: leak.observation.iter().filter_map(original).collect(),
            delay: suffix.iter().filter_map(original).count() as u32,
        }
    }
}
