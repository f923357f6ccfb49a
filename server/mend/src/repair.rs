//! A repair, and how it is confirmed on the edited text.

use std::sync::Arc;

use kso_automata::{Budget, Stop};
use kso_model::{Analysis, Block, Check, Edit, Files, Surroundings, apply};
use kso_verify::{Outcome, Question, Witness, verify};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Hide,
    LookAlike,
    Cover,
    /// It works, but leaves the intruder nothing to see.
    HideEverything,
    LowerK,
    /// These two add an enforced system, and leave the plant as it is.
    Supervisor,
    Insertion,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repair {
    pub kind: Kind,
    /// What to do.
    pub title: String,
    /// What it takes, and whether less could do.
    pub cost: String,
    pub edits: Vec<Edit>,
}

/// The leak to mend.
pub struct Leak<'a> {
    pub analysis: &'a Analysis,
    pub files: &'a dyn Files,
    pub block: &'a Block,
    pub check: &'a Check,
    pub witness: &'a Witness,
}

impl Leak<'_> {
    /// The file after `edits`.
    pub(crate) fn edited(&self, edits: &[Edit], budget: &Budget) -> Result<Analysis, Stop> {
        let (before, files) = (self.analysis, self.files);
        let around = Surroundings {
            path: before.path.as_deref(),
            files,
            additions: &before.additions,
            budget,
        };
        let after = Analysis::new(Arc::new(apply(&before.tree, edits)), around, Some(before));
        if after.was_stopped {
            Err(budget.check().err().unwrap_or(Stop::Memory))
        } else {
            Ok(after)
        }
    }

    /// `repair`, if the edited file has no new error, the check holds there, and so does every
    /// other check that held before.
    pub(crate) fn confirm(&self, repair: Repair, budget: &Budget) -> Result<Option<Repair>, Stop> {
        let (before, after) = (self.analysis, self.edited(&repair.edits, budget)?);
        if after.blocks.len() != before.blocks.len() {
            return Ok(None);
        }
        let holds = |block: &Block, check: &Check| {
            let Some(plant) = block.plant() else { return Ok(false) };
            let question =
                Question { first_leak: true, ..Question::new(check.notion(), check.k()) };
            match verify(&plant, &question, &budget.clone().reporting_to(Arc::default())) {
                Outcome::Unknown { stop, .. } => Err(stop),
                outcome => Ok(matches!(outcome, Outcome::Opaque { .. })),
            }
        };
        let has_checks = before.has_checks();
        let target = &after.blocks[self.block.index];
        let position = self.block.model.checks.iter().position(|check| check == self.check);
        let check = position.map_or(Some(self.check), |at| target.model.checks.get(at));
        if !check.map_or(Ok(false), |check| holds(target, check))? {
            return Ok(None);
        }
        for (old, new) in before.blocks.iter().zip(&after.blocks) {
            if old.plant().is_some() && new.plant().is_none() {
                return Ok(None);
            }
            if old.plant() != new.plant() {
                for check in old.model.checks_or_defaults(has_checks) {
                    if !holds(new, &check)? && holds(old, &check)? {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(repair))
    }
}
