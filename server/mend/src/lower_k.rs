//! Repairs by asking for less.

use kso_automata::Stop;
use kso_model::Edit;
use kso_model::wording::count;
use kso_verify::Notion;

use crate::judge::Judge;
use crate::{Kind, Leak, Repair};

pub fn search(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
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
