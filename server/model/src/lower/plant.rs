//! Puts the plant of a system together.

use std::sync::Arc;

use kso_automata::{Component, Condition, EventId, LabelId, Plant, System};

use crate::expand::{Allowance, Fault};
use crate::logic::{Place, shared_among};
use crate::model::{Remarks, Space};
use crate::unfold::{Member, Sharing, assemble, explore};
use crate::{Model, Names};

pub struct Built {
    /// Without a secret yet.
    pub system: System,
    pub space: Space,
    pub remarks: Vec<(usize, Remarks)>,
}

impl Built {
    /// For a system with errors, which is never verified.
    pub fn without_states(components: &[Arc<Model>], labels: Vec<Option<LabelId>>) -> Self {
        Self {
            system: System::new(Vec::new(), labels, Condition::Any(Vec::new())),
            space: Space { parts: vec![None; components.len()], shared: Vec::new() },
            remarks: Vec::new(),
        }
    }
}

/// `read` has what the secrets read.
pub fn build(
    components: &[Arc<Model>],
    events: &Names,
    labels: Vec<Option<LabelId>>,
    read: Vec<Place>,
    allowance: &mut Allowance,
) -> Result<Built, Fault> {
    let held = |model: &Model| shared_among(model.space.places_of(0));
    let sharing: Vec<_> =
        (0..components.len()).filter(|&at| !held(&components[at]).is_empty()).collect();
    let shared = shared_among(components.iter().flat_map(|model| held(model)).chain(read));
    let machines: Vec<_> = sharing.iter().filter_map(|&at| components[at].machine()).collect();
    let explored = explore(&machines, Sharing::Among(shared), allowance)?;

    let members = components.iter().enumerate().map(|(at, model)| {
        let Plant::Automaton(automaton) = model.plant() else {
            unreachable!("a component is an automaton")
        };
        let events =
            model.events.strs().filter_map(|name| events.find(name)).map(EventId::new).collect();
        let sharing = sharing.binary_search(&at).ok().map(|rank| &explored.parts[rank]);
        Member { alone: Component { automaton, events }, sharing }
    });
    let system = assemble(members.collect(), &explored, labels, allowance)?;
    let mut parts: Vec<_> = components.iter().map(|model| model.space.parts[0].clone()).collect();
    let mut remarks = Vec::new();
    for (at, part) in sharing.into_iter().zip(explored.parts) {
        parts[at] = Some(Arc::new(part.states));
        remarks.push((at, part.remarks));
    }
    Ok(Built { system, space: Space { parts, shared: explored.shared }, remarks })
}
