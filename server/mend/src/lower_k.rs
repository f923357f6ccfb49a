//! Repairs by asking for less.

use kso_automata::Stop;
use kso_model::Edit;
use kso_model::wording::count;
use kso_syntax::Statement;
use kso_verify::Notion;

use crate::judge::Judge;
use crate::{Kind, Leak, Repair};

pub fn search(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
    let Leak { check, witness, .. } = leak;
    let Some(k) = witness.delay.checked_sub(1).filter(|_| check.notion() != Notion::Initial) else {
        return Ok(None);
    };
    // A check that is not written in the file has no k to change, and a line may have several.
    let line = leak.block.line_of(check);
    let (Statement::Check(Some(written)), [_]) =
        (leak.analysis.tree.lines()[line as usize].statement(), &leak.analysis.checks_at(line)[..])
    else {
        return Ok(None);
    };
    let repair = Repair {
        kind: Kind::LowerK,
        title: format!("Weaken the requirement: lower k to {k}"),
        cost: format!(
            "the model stays as it is, and still leaks after {}",
            count(witness.delay, "step")
        ),
        edits: vec![Edit::replace(line, written.k_span, k.to_string())],
    };
    leak.confirm(repair, judge.budget())
}
