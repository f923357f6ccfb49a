//! Code lenses: a verdict on each check, a summary on each header, and the steps of each leak.

use std::collections::BTreeMap;
use std::sync::Arc;

use kso_automata::Stop;
use kso_syntax::Statement;
use kso_verify::{INFINITY, Notion, Witness};

use super::Findings;
use crate::phrase::{count, exposure, observation, reach};
use crate::{Analysis, Block, Check, Verdict};

const MAX_LENSES: usize = 1000;
/// How many events of an observation a lens spells out.
const SHOWN_EVENTS: usize = 12;
/// How many transitions of a run get a lens.
const SHOWN_MOVES: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    pub line: u32,
    pub title: String,
    /// What a click does, and the line that it is about.
    pub action: Option<(Action, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    ShowModel,
    ShowWitness,
    FindRepairs,
    KeepGoing,
    Cancel,
}

pub fn lenses(analysis: &Analysis, findings: &[Findings], with_runs: bool) -> Vec<Lens> {
    let blocks = || analysis.blocks.iter().zip(findings);
    // Verdicts come first, so that the cap takes them last.
    let verdicts = blocks().flat_map(|(block, findings)| verdicts(analysis, block, findings));
    let headers = blocks().filter_map(|(block, findings)| header(block, findings));
    let runs = blocks()
        .filter(|_| with_runs)
        .flat_map(|(block, findings)| runs(analysis, block, findings));
    let mut lenses: Vec<_> = verdicts.chain(headers).chain(runs).take(MAX_LENSES).collect();
    lenses.sort_by_key(|lens| lens.line);
    lenses
}

fn verdicts(analysis: &Analysis, block: &Block, findings: &Findings) -> Vec<Lens> {
    if let Err(why) = block.verifiable() {
        let checks = analysis.statements(block).numbered();
        let checks = checks.filter(|(_, line)| matches!(line.statement(), Statement::Check(_)));
        return checks
            .map(|(line, _)| Lens { line, title: format!("? {why}"), action: None })
            .collect();
    }
    let mut lenses = Vec::new();
    for (at, check) in block.model.checks.iter().enumerate().take(MAX_LENSES) {
        let line = block.line_of(check);
        let lens = |title, action| Lens { line, title, action: Some((action, line)) };
        match findings.verdict(check) {
            None => {
                let before = findings.before.get(at).copied().flatten();
                let before =
                    before.map(|word| format!(" (before this edit: {word})")).unwrap_or_default();
                lenses.push(lens(format!("… verifying{before} · cancel"), Action::Cancel));
            }
            Some(Verdict::Opaque { up_to, exact }) => {
                let title = format!("✓ {}", check.holding(up_to, exact));
                lenses.push(Lens { line, title, action: None });
            }
            Some(Verdict::Leak(witness)) => {
                lenses.push(lens(leak_title(block, check, &witness), Action::ShowWitness));
                lenses.push(lens("mend…".to_owned(), Action::FindRepairs));
            }
            Some(Verdict::Undecided { stop, limits, proved_up_to }) => {
                let cause = match stop {
                    Stop::Cancelled if findings.has_failed => "internal error".to_owned(),
                    Stop::Time => format!("undecided after {} s", limits.time.as_secs_f64()),
                    Stop::Memory => format!("undecided within {} MiB", limits.memory_mib),
                    Stop::Cancelled => "cancelled".to_owned(),
                };
                let proved = proved_up_to.filter(|_| check.notion() != Notion::Initial);
                let proved =
                    proved.map(|k| format!(" · no leak up to k = {k}")).unwrap_or_default();
                lenses.push(lens(format!("? {cause}{proved} · keep going"), Action::KeepGoing));
            }
        }
    }
    lenses
}

fn leak_title(block: &Block, check: &Check, witness: &Witness) -> String {
    let model = &block.model;
    let tail = match witness.delay.checked_sub(1) {
        _ if !witness.minimal => " · may not be the shortest".to_owned(),
        Some(k) if check.notion() != Notion::Initial => format!(" · {}", reach(k as u64, true)),
        _ => String::new(),
    };
    let seen = observation(model, witness, SHOWN_EVENTS);
    format!("✗ leaks: {seen} · {}{tail}", exposure(model, check.notion(), witness))
}

fn header(block: &Block, findings: &Findings) -> Option<Lens> {
    block.verifiable().ok()?;
    let model = &block.model;
    let size = findings.size_of(model);
    let mut parts = match size {
        Some(Ok(size)) => vec![count(size.states, "state"), count(size.transitions, "transition")],
        Some(Err(_)) => {
            vec![count(model.components().len(), "component"), "states not counted".to_owned()]
        }
        None => vec![count(model.components().len(), "component"), "counting states…".to_owned()],
    };
    for check in model.default_checks() {
        let knowledge = &findings.knowledge[check.notion() as usize];
        let extent = match (knowledge.verdict(0), knowledge.verdict(INFINITY)) {
            (Some(Verdict::Leak(_)), _) => "leaks at k = 0".to_owned(),
            (Some(Verdict::Opaque { up_to, exact }), _) => reach(up_to, exact),
            (_, Some(Verdict::Leak(witness))) => format!("leaks at k = {}", witness.delay),
            (_, None) => "verifying…".to_owned(),
            _ => "undecided".to_owned(),
        };
        parts.push(format!(
            "{}: {extent}",
            if check.notion() == Notion::Weak { "weak" } else { "strong" }
        ));
    }
    match (model.has_secret(), model.neutral_state()) {
        (false, _) => parts.push("no secret".to_owned()),
        (true, Some(_)) => parts.push("strong: undefined with neutral states".to_owned()),
        (true, None) => {}
    }
    let line = block.header_line();
    Some(Lens { line, title: parts.join(" · "), action: Some((Action::ShowModel, line)) })
}

/// Checks of one notion share their witness, which is shown once.
fn runs(analysis: &Analysis, block: &Block, findings: &Findings) -> Vec<Lens> {
    let mut shown: Vec<Arc<Witness>> = Vec::new();
    let mut lenses = Vec::new();
    for check in block.model.checks.iter().filter(|_| block.blocked_by.is_none()) {
        let Some(witness) = findings.leak(check) else { continue };
        if shown.iter().any(|other| other.run == witness.run) {
            continue;
        }
        let mut steps = BTreeMap::<u32, Vec<String>>::new();
        let mut seen = 0;
        for (at, moves) in
            analysis.locate_run(block, &witness.run, SHOWN_MOVES).into_iter().enumerate()
        {
            let observed = block.model.label(witness.run.events[at]).is_some();
            seen += usize::from(observed);
            let step = match (observed, seen) {
                (true, _) => format!("step {seen}"),
                (false, 0) => "unseen before step 1".to_owned(),
                (false, _) => format!("unseen after step {seen}"),
            };
            let step =
                if at + 1 == witness.run.secret_at { step + " (into the secret)" } else { step };
            let places = moves.into_iter().filter_map(|local| local.location);
            places
                .filter(|place| place.file.is_none())
                .for_each(|p| steps.entry(p.line).or_default().push(step.clone()));
        }
        let owner = if block.model.is_system() {
            crate::phrase::show(&block.model.name) + " "
        } else {
            "".into()
        };
        lenses.extend(steps.into_iter().map(|(line, steps)| {
            let more = if steps.len() > 4 { ", …" } else { "" };
            let title = format!(
                "↳ {owner}{} leak: {}{more}",
                check.property,
                steps[..steps.len().min(4)].join(", ")
            );
            Lens { line, title, action: Some((Action::ShowWitness, block.line_of(check))) }
        }));
        shown.push(witness);
    }
    lenses
}
