//! How each check and each model stands, in a few words.

use kso_automata::Stop;
use kso_explain::leak_message;
use kso_explain::phrase::{exposure, holding, observation, reach};
use kso_model::wording::show;
use kso_model::{Analysis, Block, Check, Findings};
use kso_syntax::Statement;
use kso_verify::{INFINITY, Notion, Verdict};
use serde::Serialize;

use crate::MAX_LENSES;

/// How many events of an observation a line spells out.
const SHOWN_EVENTS: usize = 12;

/// Of one `check` line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Standing {
    pub line: u32,
    pub model: String,
    /// The check as written.
    pub name: String,
    pub verdict: Tone,
    /// For the end of the line.
    pub text: String,
    pub detail: String,
    /// What a lens says that claims nothing to hold.
    #[serde(skip)]
    pub(super) unproved: String,
    /// What follows that in a lens that may.
    #[serde(skip)]
    pub(super) proved: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    Opaque,
    Trivial,
    Leak,
    Verifying,
    Undecided,
    Error,
}

/// Of one header.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Summary {
    pub line: u32,
    pub name: String,
    /// How far weak and strong opacity reach.
    pub text: String,
}

pub fn standings(analysis: &Analysis, findings: &[Findings]) -> Vec<Standing> {
    let mut standings = Vec::new();
    for (block, findings) in analysis.blocks.iter().zip(findings) {
        let room = MAX_LENSES - standings.len();
        let standing = |line, verdict, text: String| Standing {
            line,
            model: block.model.name.clone(),
            name: analysis.tree.line(line).map_or("", |own| own.code().of(own.text())).to_owned(),
            verdict,
            detail: text.clone(),
            unproved: text.clone(),
            text,
            proved: String::new(),
        };
        if let Err(why) = block.verifiable() {
            let lines = analysis.statements(block).numbered();
            let checks = lines.filter(|(_, line)| matches!(line.statement(), Statement::Check(_)));
            let checks = checks.map(|(line, _)| standing(line, Tone::Error, format!("? {why}")));
            standings.extend(checks.take(room));
            continue;
        }
        let checks = block.model.checks.iter().enumerate().take(room);
        standings.extend(checks.map(|(at, check)| {
            let standing = |verdict, text| standing(block.line_of(check), verdict, text);
            judge(block, check, findings, findings.before.get(at).copied().flatten(), standing)
        }));
    }
    standings
}

fn judge(
    block: &Block,
    check: &Check,
    findings: &Findings,
    before: Option<&str>,
    standing: impl Fn(Tone, String) -> Standing,
) -> Standing {
    let model = &block.model;
    match findings.verdict(check) {
        None => Standing {
            proved: before.map(|word| format!(" (before this edit: {word})")).unwrap_or_default(),
            ..standing(Tone::Verifying, "… verifying".to_owned())
        },
        Some(Verdict::Opaque { up_to, exact }) => {
            let (tone, claim) = match findings.triviality(model, check.notion()) {
                Some(why) => {
                    (Tone::Trivial, format!("trivially {} · {}", check.adjective(), why.cause()))
                }
                None => (Tone::Opaque, holding(check, up_to, exact)),
            };
            Standing {
                detail: format!("{} is {claim}", show(&model.name)),
                unproved: check.noun(),
                ..standing(tone, format!("✓ {claim}"))
            }
        }
        Some(Verdict::Leak(witness)) => {
            let proved = match witness.delay.checked_sub(1) {
                _ if !witness.minimal => " · may not be the shortest".to_owned(),
                Some(k) if check.notion() != Notion::Initial => {
                    format!(" · {}", reach(k as u64, true))
                }
                _ => String::new(),
            };
            let seen = observation(model, &witness, SHOWN_EVENTS);
            let exposure = exposure(model, check.notion(), &witness);
            Standing {
                detail: leak_message(model, check, &witness),
                unproved: format!("✗ leaks: {seen} · {exposure}"),
                proved: proved.clone(),
                ..standing(Tone::Leak, format!("✗ leaks{proved}"))
            }
        }
        Some(Verdict::Undecided { stop, limits, proved_up_to }) => {
            let cause = match stop {
                Stop::Cancelled if findings.failure.is_some() => "? internal error".to_owned(),
                Stop::Time => format!("? undecided after {} s", limits.time.as_secs_f64()),
                Stop::Memory => format!("? undecided within {} MiB", limits.memory_mib),
                Stop::Cancelled => "? cancelled".to_owned(),
            };
            let proved = proved_up_to.filter(|_| check.notion() != Notion::Initial);
            let proved = proved.map(|k| format!(" · no leak up to k = {k}")).unwrap_or_default();
            let text = format!("{cause}{proved}");
            Standing { unproved: cause, proved, ..standing(Tone::Undecided, text) }
        }
    }
}

pub fn summaries(analysis: &Analysis, findings: &[Findings]) -> Vec<Summary> {
    let blocks = analysis.blocks.iter().zip(findings).take(MAX_LENSES);
    let summary = |(block, findings): (&Block, _)| Summary {
        line: block.header_line(),
        name: block.model.name.clone(),
        text: extents(block, findings).join(" · "),
    };
    blocks.map(summary).collect()
}

/// How far each notion reaches. A block with errors has nothing to say.
pub(super) fn extents(block: &Block, findings: &Findings) -> Vec<String> {
    let model = &block.model;
    if block.blocked_by.is_some() {
        return Vec::new();
    } else if !model.has_secret() {
        return vec!["no secret".to_owned()];
    } else if let Some(why) = findings.triviality(model, Notion::Weak) {
        return vec![why.cause().to_owned()];
    }
    let extent = |check: Check| {
        let knowledge = &findings.knowledge[check.notion() as usize];
        let extent = match (knowledge.verdict(0), knowledge.verdict(INFINITY)) {
            (Some(Verdict::Leak(_)), _) => "leaks at k = 0".to_owned(),
            (Some(Verdict::Opaque { up_to, exact }), _) => reach(up_to, exact),
            (_, Some(Verdict::Leak(witness))) => format!("leaks at k = {}", witness.delay),
            (_, None) => "verifying…".to_owned(),
            _ => "undecided".to_owned(),
        };
        format!("{}: {extent}", if check.notion() == Notion::Weak { "weak" } else { "strong" })
    };
    let undefined = model.neutral_state().map(|_| "strong: undefined with neutral states".into());
    model.default_checks().into_iter().map(extent).chain(undefined).collect()
}
