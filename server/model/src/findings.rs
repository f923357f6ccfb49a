//! What the searches have found for a block so far.

use std::sync::Arc;

use kso_automata::{Size, Stop};
use kso_verify::{Knowledge, Notion, Verdict, Witness};

use crate::{Check, Model, Triviality};

/// True of the block as it stands, except for `before`.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By notion.
    pub knowledge: [Knowledge; 3],
    /// Of a system; `None` while it is being composed.
    pub size: Option<Result<Size, Stop>>,
    /// For each check, its last verdict in an earlier version of the text.
    pub before: Vec<Option<&'static str>>,
    /// How a search crashed.
    pub failure: Option<String>,
}

impl Findings {
    /// `None` while the search runs.
    pub fn verdict(&self, check: &Check) -> Option<Verdict> {
        self.knowledge[check.notion() as usize].verdict(check.k())
    }

    /// The witness, if the check is known to leak.
    pub fn leak(&self, check: &Check) -> Option<Arc<Witness>> {
        match self.verdict(check)? {
            Verdict::Leak(witness) => Some(witness),
            _ => None,
        }
    }

    /// Counting a system's states tells whether any of them is secret.
    pub fn triviality(&self, model: &Model, notion: Notion) -> Option<Triviality> {
        model.triviality(notion, || Some(self.size?.ok()?.secret > 0))
    }

    /// An automaton's is known at once, a system's when it has been composed.
    pub fn size_of(&self, model: &Model) -> Option<Result<Size, Stop>> {
        model.machine().map(|machine| Ok(Size::of(&machine.automaton))).or(self.size)
    }
}
