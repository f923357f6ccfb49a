//! Finds small changes that make a leaking check hold.
//!
//! The strategies search on plants. What they find becomes text, and is offered only after the
//! edited file has been analysed afresh and verified.

mod alike;
mod cover;
mod edits;
mod hide;
mod judge;

use std::sync::Arc;
use std::time::{Duration, Instant};

use kso_automata::{Budget, Stop};
use kso_verify::{Notion, Outcome, Question, Witness, verify};

use self::judge::Judge;
use crate::phrase::count;
use crate::{Analysis, Block, Check, Edit, Files, apply};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Hide,
    LookAlike,
    Cover,
    /// It works, but leaves the intruder nothing to see.
    HideEverything,
    LowerK,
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

#[derive(Debug, Default)]
pub struct Repairs {
    /// The best first.
    pub found: Vec<Repair>,
    /// No strategy ran out of its budget.
    pub complete: bool,
}

/// The leak to mend.
pub struct Leak<'a> {
    pub analysis: &'a Analysis,
    pub files: &'a dyn Files,
    pub block: &'a Block,
    pub check: &'a Check,
    pub witness: &'a Witness,
}

type Strategy = fn(&Leak, &mut Judge) -> Result<Option<Repair>, Stop>;

/// Takes about `time` at most.
pub fn repairs(leak: &Leak, time: Duration, budget: &Budget) -> Repairs {
    let strategies: [Strategy; 4] = [lower_k, cover::search, alike::search, hide::search];
    let started = Instant::now();
    let mut repairs = Repairs { found: Vec::new(), complete: true };
    let mut judge = Judge::new(leak, budget);
    for (done, strategy) in strategies.into_iter().enumerate() {
        let share = time.saturating_sub(started.elapsed()) / (strategies.len() - done) as u32;
        judge.allow(share);
        match strategy(leak, &mut judge) {
            Ok(repair) => repairs.found.extend(repair),
            Err(_) => repairs.complete = false,
        }
    }
    repairs.complete &= !judge.has_run_out();
    repairs.found.sort_by_key(|repair| repair.kind);
    repairs
}

fn lower_k(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
    let Leak { check, witness, .. } = leak;
    let Some(k) = witness.delay.checked_sub(1).filter(|_| check.notion() != Notion::Initial) else {
        return Ok(None);
    };
    // A check that is not written in the file has no k to change.
    if check.statement == 0 {
        return Ok(None);
    }
    let line = leak.block.line_of(check);
    let word = if check.notion() == Notion::Weak { "weak" } else { "strong" };
    let span = leak.analysis.code_at(line).span;
    let repair = Repair {
        kind: Kind::LowerK,
        title: format!("Weaken the requirement: lower k to {k}"),
        cost: format!(
            "the model stays as it is, and still leaks after {}",
            count(witness.delay, "step")
        ),
        edits: vec![Edit::replace(line, span, format!("check {word} {k}"))],
    };
    leak.confirm(repair, judge.budget())
}

impl Leak<'_> {
    /// `repair`, if the edited file has no new error, the check holds there, and so does every
    /// other check that held before.
    fn confirm(&self, repair: Repair, budget: &Budget) -> Result<Option<Repair>, Stop> {
        let before = self.analysis;
        let tree = Arc::new(apply(&before.tree, &repair.edits));
        let after = Analysis::new(
            tree,
            before.path.as_deref(),
            self.files,
            &before.additions,
            Some(before),
        );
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
        if !holds(target, position.map_or(self.check, |at| &target.model.checks[at]))? {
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
