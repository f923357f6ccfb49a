//! What a block means. It does not know where in the file the block stands.

mod check;
mod flat;
mod names;
mod origin;

use std::sync::{Arc, OnceLock};

use kso_automata::{
    Automaton, EventId, LabelId, Plant, Product, Secrecy, StateId, System, Transition,
};
use kso_syntax::{Bound, Property};
use kso_verify::Notion;

pub use self::check::{Check, Triviality};
pub use self::flat::Flat;
pub use self::names::Names;
pub(crate) use self::names::Numbering;
pub(crate) use self::origin::{Content, Failure, Import, Loaded};
use crate::text::Diagnostics;

/// A block with errors has a model too, of what could be understood.
#[derive(Debug)]
pub struct Model {
    pub name: String,
    pub events: Names,
    pub labels: Names,
    pub checks: Vec<Check>,
    pub(crate) observability: Vec<Observability>,
    pub(crate) shape: Shape,
    /// Their lines are indices into the block's statements.
    pub(crate) diagnostics: Diagnostics,
    /// Events that are said to be hidden or observable, but that no transition has.
    pub(crate) idle_events: Vec<(EventId, crate::Diagnostic)>,
    pub(crate) reach: SecretReach,
}

/// Whether runs meet the secret; `None` where a quick look does not tell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SecretReach {
    pub ever: Option<bool>,
    pub at_start: Option<bool>,
}

/// What has been said about observing an event.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Observability {
    #[default]
    Unsaid,
    Hidden,
    Seen,
    SeenAs(String),
}

#[derive(Debug)]
pub(crate) enum Shape {
    Automaton(Machine),
    System(Composition),
}

#[derive(Debug)]
pub struct Machine {
    pub states: Names,
    pub automaton: Arc<Automaton>,
    pub marked: Vec<StateId>,
    pub reachable: Vec<bool>,
    pub lists_nonsecret: bool,
    /// The block's own transitions, each with the index of its statement.
    pub written: Vec<(Transition, u32)>,
    pub(crate) import: Option<Arc<Loaded>>,
}

#[derive(Debug)]
pub(crate) struct Composition {
    /// All automata.
    pub components: Vec<Arc<Model>>,
    pub system: Arc<System>,
    pub has_secret: bool,
    pub product: OnceLock<Product>,
}

impl Model {
    pub fn plant(&self) -> Plant {
        match &self.shape {
            Shape::Automaton(machine) => Plant::Automaton(machine.automaton.clone()),
            Shape::System(composition) => Plant::System(composition.system.clone()),
        }
    }

    pub fn machine(&self) -> Option<&Machine> {
        match &self.shape {
            Shape::Automaton(machine) => Some(machine),
            Shape::System(_) => None,
        }
    }

    /// Empty for an automaton.
    pub fn components(&self) -> &[Arc<Model>] {
        match &self.shape {
            Shape::Automaton(_) => &[],
            Shape::System(composition) => &composition.components,
        }
    }

    /// The automata that a run has a state of: the components, or else the model itself.
    pub fn parts(&self) -> Vec<(&Model, &Machine)> {
        let own = self.machine().map(|machine| (self, machine));
        let components = self.components().iter().filter_map(|c| Some((&**c, c.machine()?)));
        own.into_iter().chain(components).collect()
    }

    /// As an event or as a label.
    pub fn mentions_event(&self, name: &str) -> bool {
        self.events.has(name) || self.labels.has(name)
    }

    pub fn is_system(&self) -> bool {
        self.machine().is_none()
    }

    pub fn has_secret(&self) -> bool {
        match &self.shape {
            Shape::Automaton(machine) => machine.automaton.secrecies().contains(&Secrecy::Secret),
            Shape::System(composition) => composition.has_secret,
        }
    }

    /// Why a check of this notion holds trivially, if it does. Where a quick look has not told,
    /// `look_further` may say whether the secret is reached.
    pub fn triviality(
        &self,
        notion: Notion,
        look_further: impl FnOnce() -> Option<bool>,
    ) -> Option<Triviality> {
        let is_initial = notion == Notion::Initial;
        let reached = if is_initial { self.reach.at_start } else { self.reach.ever };
        if !self.has_secret() {
            Some(Triviality::NoSecret)
        } else if reached.or_else(look_further) != Some(false) {
            None
        } else if is_initial {
            Some(Triviality::NoSecretStart)
        } else {
            Some(Triviality::Unreachable)
        }
    }

    /// If it has one, strong opacity is undefined.
    pub fn neutral_state(&self) -> Option<&str> {
        let machine = self.machine().filter(|machine| machine.lists_nonsecret)?;
        let at = machine.automaton.secrecies().iter().position(|&s| s == Secrecy::Neutral)?;
        Some(&machine.states[at])
    }

    /// What is asked of the model when nobody says: weak and, where defined, strong opacity for every k.
    pub fn default_checks(&self) -> Vec<Check> {
        let strong = self.neutral_state().is_none().then_some(Property::Strong(Bound::Infinite));
        let properties = [Some(Property::Weak(Bound::Infinite)), strong].into_iter().flatten();
        let checks = properties.map(|property| Check { statement: 0, property });
        if self.has_secret() { checks.collect() } else { Vec::new() }
    }

    /// The default checks apply only if the model's file has no check at all.
    pub fn checks_or_defaults(&self, file_has_checks: bool) -> Vec<Check> {
        if file_has_checks { self.checks.clone() } else { self.default_checks() }
    }

    pub fn label(&self, event: EventId) -> Option<LabelId> {
        match &self.shape {
            Shape::Automaton(machine) => machine.automaton.label(event),
            Shape::System(composition) => composition.system.labels[event.index()],
        }
    }

    /// `tuple` has a state for each of the model's parts.
    pub fn state_name(&self, tuple: &[StateId]) -> String {
        if let Some(machine) = self.machine() {
            return machine.states[tuple[0].index()].clone();
        }
        let parts = self.components().iter().zip(tuple.chunks(1));
        format!("({})", parts.map(|(part, at)| part.state_name(at)).collect::<Vec<_>>().join(","))
    }

    pub fn secrecy(&self, tuple: &[StateId]) -> Secrecy {
        match &self.shape {
            Shape::Automaton(machine) => machine.automaton.secrecy(tuple[0]),
            Shape::System(composition) if composition.system.secret.holds(tuple) => Secrecy::Secret,
            Shape::System(_) => Secrecy::Nonsecret,
        }
    }

    pub fn label_names(&self, labels: &[LabelId]) -> Vec<&str> {
        labels.iter().map(|label| &self.labels[label.index()][..]).collect()
    }

    /// `None` if the model has no such label.
    pub fn find_labels(&self, names: &[String]) -> Option<Vec<LabelId>> {
        names.iter().map(|name| self.labels.find(name).map(LabelId::new)).collect()
    }

    /// For each event, whether some transition has it.
    pub fn used_events(&self) -> Vec<bool> {
        let mut used = vec![false; self.events.len()];
        match &self.shape {
            Shape::Automaton(machine) => {
                machine.automaton.transitions().for_each(|t| used[t.event.index()] = true);
            }
            Shape::System(composition) => {
                for part in &composition.system.components {
                    for transition in part.automaton.transitions() {
                        used[part.events[transition.event.index()].index()] = true;
                    }
                }
            }
        }
        used
    }
}

/// The labels, and each event's.
pub(crate) fn labelling(
    events: &Names,
    observability: &[Observability],
) -> (Names, Vec<Option<LabelId>>) {
    let seen = events.strs().zip(observability).map(|(event, observability)| match observability {
        Observability::Hidden => None,
        Observability::SeenAs(label) => Some(&label[..]),
        Observability::Unsaid | Observability::Seen => Some(event),
    });
    let labels: Names = seen.clone().flatten().collect();
    let ids = seen.map(|label| labels.find(label?).map(LabelId::new)).collect();
    (labels, ids)
}
