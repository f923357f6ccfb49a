//! Each leak as a diagnostic on its check, with links to the transitions of its run.

use kso_model::wording::show;
use kso_model::{Analysis, Block, Check, Diagnostic, Findings, MAX_DIAGNOSTICS, Model, Severity};
use kso_verify::Witness;

use crate::phrase::{exposure, observation};

const SHOWN_EVENTS: usize = 200;
const LINKED_MOVES: usize = 50;

pub fn leaks(analysis: &Analysis, findings: &[Findings]) -> Vec<Diagnostic> {
    let blocks =
        analysis.blocks.iter().zip(findings).filter(|(block, _)| block.blocked_by.is_none());
    let leaks = blocks.flat_map(|(block, findings)| {
        block.model.checks.iter().filter_map(move |check| {
            findings.leak(check).map(|witness| leak(analysis, block, check, &witness))
        })
    });
    leaks.take(MAX_DIAGNOSTICS).collect()
}

pub fn leak_message(model: &Model, check: &Check, witness: &Witness) -> String {
    let seen = observation(model, witness, SHOWN_EVENTS);
    let when =
        if witness.observation.is_empty() { seen } else { format!("by the observation {seen}") };
    format!(
        "{} is not {}: the secret is given away {when} ({})",
        show(&model.name),
        check.adjective(),
        exposure(model, check.notion(), witness),
    )
}

pub fn leak(analysis: &Analysis, block: &Block, check: &Check, witness: &Witness) -> Diagnostic {
    let (model, run) = (&block.model, &witness.run);
    let message = leak_message(model, check, witness);
    let mut leak =
        Diagnostic::new(Severity::Error, "leak", analysis.code_at(block.line_of(check)), message);
    let mut seen = 0;
    for (at, moves) in analysis.locate_run(block, run, LINKED_MOVES).into_iter().enumerate() {
        let observed = model.label(run.events[at]).is_some();
        seen += usize::from(observed);
        let [source, target] = [at, at + 1].map(|at| model.state_name(&run.states[at]));
        let text = format!(
            "{}: {} -{}-> {}{}",
            if observed { format!("step {seen}") } else { "unseen".to_owned() },
            show(&source),
            show(&model.events[run.events[at].index()]),
            show(&target),
            if at + 1 == run.secret_at { ", into the secret" } else { "" },
        );
        leak.related
            .extend(moves.into_iter().filter_map(|local| Some((local.location?, text.clone()))));
    }
    // In a system, a step has a link for each component that moves.
    leak.related.truncate(2 * LINKED_MOVES);
    leak
}
