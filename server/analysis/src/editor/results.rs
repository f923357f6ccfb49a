//! What the searches have found for a block so far.

use std::sync::Arc;

use kso_automata::Stop;
use kso_verify::{Notion, Witness};
use serde::Serialize;

use crate::{Analysis, Check, Knowledge, Model, Size, Triviality, Verdict};

/// True of the block as it stands, except for `before`.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By notion.
    pub knowledge: [Knowledge; 3],
    /// Of a system; `None` while it is being composed.
    pub size: Option<Result<Size, Stop>>,
    /// For each check, its last verdict in an earlier version of the text.
    pub before: Vec<Option<&'static str>>,
    /// A search crashed.
    pub has_failed: bool,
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
    pub(super) fn size_of(&self, model: &Model) -> Option<Result<Size, Stop>> {
        model.machine().map(|machine| Ok(Size::of(&machine.automaton))).or(self.size)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Status {
    pub errors: usize,
    pub verifying: usize,
    pub opaque: usize,
    /// How many of the opaque ones hold only trivially.
    pub trivial: usize,
    pub leaks: usize,
    pub undecided: usize,
}

impl Status {
    pub fn of(analysis: &Analysis, findings: &[Findings]) -> Self {
        let errors = analysis.diagnostics.iter().filter(|d| d.is_error()).count();
        let mut status = Self { errors, ..Self::default() };
        for (block, findings) in analysis.blocks.iter().zip(findings) {
            for check in &block.model.checks {
                *match findings.verdict(check) {
                    _ if block.blocked_by.is_some() => &mut status.undecided,
                    None => &mut status.verifying,
                    Some(Verdict::Opaque { .. }) => {
                        let triviality = findings.triviality(&block.model, check.notion());
                        status.trivial += usize::from(triviality.is_some());
                        &mut status.opaque
                    }
                    Some(Verdict::Leak(_)) => &mut status.leaks,
                    Some(Verdict::Undecided { .. }) => &mut status.undecided,
                } += 1;
            }
        }
        status
    }
}
