//! Hovers on states, events, models and checks.

use std::sync::Arc;
use std::time::Duration;

use kso_automata::{Budget, EventId, Plant, Secrecy, StateId, Transition};
use kso_explain::phrase::{exposure, in_plain_words, observation, reach};
use kso_explain::{confusable, secrecy_word, story};
use kso_model::wording::{count, list, show};
use kso_model::{Analysis, Block, Check, Findings, Machine, Model, Position, Triviality};
use kso_syntax::{Span, quote};
use kso_verify::{INFINITY, Notion, Outcome, Question, Verdict, Witness, verify};

use crate::markup::Markup;
use crate::symbol::{Kind, Symbol};

const MEMORY: usize = 32 << 20;
const SHOWN: usize = 10;
const SHOWN_STEPS: usize = 20;

#[derive(Debug)]
pub struct Hover {
    pub span: Span,
    pub text: String,
}

/// Each search behind the hover may take `time`. Past it, the hover says what it does not know.
pub fn hover(
    analysis: &Analysis,
    findings: &[Findings],
    position: Position,
    markdown: bool,
    time: Duration,
) -> Option<Hover> {
    let mut out = Markup::new(markdown);
    let block = analysis.block_at(position.line)?;
    if let Some(check) = block.check_at(position.line) {
        let span = Some(analysis.code_at(position.line).span)
            .filter(|span| span.touches(position.column))?;
        on_check(&mut out, analysis, block, check, &findings[block.index], time);
        return Some(Hover { span, text: out.finish() });
    }
    let Symbol { name, kind, block, span } = Symbol::at(analysis, position)?;
    match kind {
        Kind::Model => on_model(&mut out, &block.model, &findings[block.index]),
        Kind::State => on_state(&mut out, block, &name, &findings[block.index], time)?,
        Kind::Event => on_event(&mut out, analysis, &block.model, &name)?,
    }
    Some(Hover { span, text: out.finish() })
}

fn on_model(out: &mut Markup, model: &Model, findings: &Findings) {
    let parts = model.components();
    let kind = match model.is_system() {
        true => {
            format!("system of {}", list(parts.iter().map(|part| &part.name), parts.len(), SHOWN))
        }
        false => "automaton".to_owned(),
    };
    out.title(&show(&model.name), &kind);
    if let Some(Ok(size)) = findings.size_of(model) {
        out.paragraph(&format!(
            "{} ({} secret, {} initial), {} ({} hidden), {}.",
            count(size.states, "state"),
            size.secret,
            size.initial,
            count(size.events, "event"),
            size.unobservable,
            count(size.transitions, "transition"),
        ));
    }
}

fn on_state(
    out: &mut Markup,
    block: &Block,
    name: &str,
    findings: &Findings,
    time: Duration,
) -> Option<()> {
    let (model, machine) = (&block.model, block.model.machine()?);
    let (automaton, state) = (&machine.automaton, StateId::new(machine.states.find(name)?));
    let reachable = machine.reachable[state.index()];
    out.title(
        &show(name),
        &format!(
            "{} state of {} · {}{}",
            secrecy_word(automaton.secrecy(state)),
            show(&model.name),
            if automaton.initial().binary_search(&state).is_ok() { "initial · " } else { "" },
            if reachable { "reachable" } else { "unreachable" },
        ),
    );
    let leaving = automaton.transitions().filter(|t| t.source == state);
    let entering = automaton.transitions().filter(|t| t.target == state && t.source != state);
    out.code(&transitions(model, machine, leaving.chain(entering)));
    if let Err(why) = block.verifiable() {
        out.paragraph(&format!("To see what the intruder can tell, {why}."));
    } else if reachable {
        let (others, complete) = confusable(automaton, state, &Budget::new(time, MEMORY));
        let names =
            list(others.iter().map(|other| &machine.states[other.index()]), others.len(), SHOWN);
        out.paragraph(&match (others.is_empty(), complete) {
            (true, true) => "The intruder cannot confuse it with any other state.".to_owned(),
            (true, false) => {
                "The model is too large to tell at a glance what it can be confused with."
                    .to_owned()
            }
            (false, true) => format!("The intruder can confuse it with {names}."),
            (false, false) => {
                format!("The intruder can confuse it with {names}, and perhaps with others.")
            }
        });
        if automaton.is_secret(state) {
            out.paragraph(&exposed(model, machine, state, findings, time));
        }
    }
    Some(())
}

/// Weak opacity for every k with `state` as the only secret. The other secrets still give no cover.
fn exposed(
    model: &Model,
    machine: &Machine,
    state: StateId,
    findings: &Findings,
    time: Duration,
) -> String {
    let never = "Never exposed: the intruder can always take a visit for one to a nonsecret state.";
    let after = |witness: &Witness| {
        let lead = if witness.observation.is_empty() { "Exposed" } else { "Exposed after" };
        format!(
            "{lead} {}: {}.",
            observation(model, witness, 2 * SHOWN),
            exposure(model, Notion::Weak, witness)
        )
    };
    match findings.knowledge[Notion::Weak as usize].verdict(INFINITY) {
        Some(Verdict::Opaque { .. }) => return never.to_owned(),
        Some(Verdict::Leak(witness)) if witness.run.states[witness.run.secret_at] == [state] => {
            return after(&witness);
        }
        _ => {}
    }
    let automaton = &machine.automaton;
    let secrecy = |q| {
        if q != state && automaton.is_secret(q) { Secrecy::Neutral } else { automaton.secrecy(q) }
    };
    let plant = Plant::Automaton(Arc::new(
        automaton.with_secrecy(automaton.states().map(secrecy).collect()),
    ));
    match verify(&plant, &Question::new(Notion::Weak, INFINITY), &Budget::new(time, MEMORY)) {
        Outcome::Opaque { .. } => never.to_owned(),
        Outcome::Leak(witness) => after(&witness),
        Outcome::Unknown { .. } => {
            "Whether this one is exposed takes a longer search; make it the only secret to find out.".to_owned()
        }
    }
}

fn transitions(
    model: &Model,
    machine: &Machine,
    mut all: impl Iterator<Item = Transition>,
) -> Vec<String> {
    let line = |t: Transition| {
        let [source, target] =
            [t.source, t.target].map(|state| quote(&machine.states[state.index()]));
        let hidden = if model.label(t.event).is_none() { "  # hidden" } else { "" };
        format!("{source} -{}-> {target}{hidden}", quote(&model.events[t.event.index()]))
    };
    let mut lines: Vec<_> = all.by_ref().take(SHOWN).map(line).collect();
    lines.extend(
        Some(all.count()).filter(|&more| more > 0).map(|more| format!("# and {more} more")),
    );
    lines
}

fn on_event(out: &mut Markup, analysis: &Analysis, model: &Model, name: &str) -> Option<()> {
    let events = (0..model.events.len()).map(EventId::new);
    let seen_as = |label| -> Vec<&String> {
        events
            .clone()
            .filter(|&e| model.label(e) == Some(label))
            .map(|e| &model.events[e.index()])
            .collect()
    };
    let owner = show(&model.name);
    let Some(event) = model.events.find(name).map(EventId::new) else {
        let events = seen_as(kso_automata::LabelId::new(model.labels.find(name)?));
        out.title(&show(name), &format!("label in {owner}"));
        out.paragraph(&format!(
            "What the intruder sees of {}.",
            list(&events, events.len(), SHOWN)
        ));
        return Some(());
    };
    if let Some(label) = model.label(event) {
        out.title(&show(name), &format!("observable event of {owner}"));
        let mut alike = seen_as(label);
        alike.retain(|other| *other != name);
        let also = if alike.is_empty() {
            String::new()
        } else {
            format!(", just as for {}", list(&alike, alike.len(), SHOWN))
        };
        out.paragraph(&format!("The intruder sees {}{also}.", show(&model.labels[label.index()])));
    } else {
        out.title(&show(name), &format!("hidden event of {owner}"));
        out.paragraph("It is unobservable: the intruder sees nothing when it happens.");
    }
    if let Some(machine) = model.machine() {
        out.code(&transitions(
            model,
            machine,
            machine.automaton.transitions().filter(|t| t.event == event),
        ));
    }
    let systems = analysis.blocks.iter().map(|block| &*block.model);
    let systems = systems.filter(|system| {
        std::ptr::eq(*system, model)
            || system.components().iter().any(|part| part.name == model.name)
    });
    for system in systems.take(SHOWN) {
        let parts = system.components().iter().filter(|part| part.events.has(name));
        let parts: Vec<_> = parts.map(|part| &part.name).collect();
        if parts.len() > 1 {
            out.paragraph(&format!(
                "In {}, it moves {} together.",
                show(&system.name),
                list(&parts, parts.len(), SHOWN)
            ));
        }
    }
    Some(())
}

fn on_check(
    out: &mut Markup,
    analysis: &Analysis,
    block: &Block,
    check: &Check,
    findings: &Findings,
    time: Duration,
) {
    let verdict = block.verifiable().map(|_| findings.verdict(check));
    let triviality = findings.triviality(&block.model, check.notion());
    let status = match &verdict {
        Ok(Some(Verdict::Opaque { .. })) if triviality.is_some() => {
            format!("✓ trivially: {}", triviality.map_or("", Triviality::cause))
        }
        Err(why) => format!("no verdict: {why}"),
        Ok(None) => "being verified".to_owned(),
        Ok(Some(Verdict::Leak(_))) => "✗ leaks".to_owned(),
        Ok(Some(Verdict::Opaque { .. })) if check.notion() == Notion::Initial => {
            "✓ holds".to_owned()
        }
        Ok(Some(Verdict::Opaque { up_to, exact })) => format!("✓ {}", reach(*up_to, *exact)),
        Ok(Some(Verdict::Undecided { stop, limits, .. })) => {
            format!("undecided: {}", limits.explain(*stop))
        }
    };
    out.title(&check.noun(), &status);
    out.paragraph(&format!("Requires: {}", in_plain_words(check)));
    let Ok(Some(Verdict::Leak(witness))) = verdict else { return };
    let story = story(analysis, block, check, &witness, &Budget::new(time, MEMORY));
    let head = ["Step", "Intruder sees", "Really in", "Thinks possible", "Innocent"];
    let mut rows = vec![head.map(str::to_owned).to_vec()];
    let skipped = story.steps.len().saturating_sub(SHOWN_STEPS);
    rows.extend((skipped > 0).then(|| vec!["…".to_owned(); head.len()]));
    rows.extend(story.steps.iter().enumerate().skip(skipped).map(|(at, step)| {
        let start = step.moves.first().filter(|_| at == 0).map(|first| &first.source);
        let visited = start.into_iter().chain(step.moves.iter().map(|hop| &hop.target));
        let visited: Vec<_> = visited.map(|state| show(&state.name)).collect();
        vec![
            at.to_string(),
            step.sees.as_deref().map(show).unwrap_or_default().into_owned(),
            if (1..=4).contains(&visited.len()) {
                visited.join(" ⇢ ")
            } else {
                show(&step.state.name).into_owned()
            },
            step.estimate.as_ref().map(|states| states.list(4)).unwrap_or_default(),
            step.innocent.as_ref().map(|states| states.list(4)).unwrap_or_default(),
        ]
    }));
    out.table(&rows);
    out.paragraph(&story.conclusion);
}
