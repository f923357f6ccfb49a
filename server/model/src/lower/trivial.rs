//! Warns where a verdict would mean less than it seems to.

use std::time::Duration;

use kso_automata::{Budget, Condition, EventId, StateId};
use kso_syntax::{ListKind, Property, Role, Statement, nearest, quote};
use kso_verify::{Notion, reaches_secret};

use super::observability::Said;
use super::report::Report;
use crate::model::{Composition, Machine, Observability, SecretReach, Shape};
use crate::wording::code;
use crate::{Diagnostic, Edit, Fix, Location, Model, Severity};

/// How much of a system is explored in search of its secret. It is memory and not time, so that
/// the warning is the same on every machine.
const EXPLORATION_BYTES: usize = 2 << 20;

/// Each costs a pass over the model, so only this many states are suspected of a typing slip.
const SUSPECTS: usize = 8;

pub fn reach(report: &Report, model: &Model) -> SecretReach {
    if report.has_errors() || !model.has_secret() {
        return SecretReach::default();
    }
    let budget = Budget::new(Duration::MAX, EXPLORATION_BYTES);
    let look = |notion| reaches_secret(&model.plant(), notion, &budget).ok();
    let ever = match model.machine() {
        Some(Machine { automaton, reachable, .. }) => {
            Some(automaton.states().any(|q| automaton.is_secret(q) && reachable[q.index()]))
        }
        None => look(Notion::Weak),
    };
    SecretReach { ever, at_start: look(Notion::Initial) }
}

/// Returns the warnings for idle events, which a system that shares them may yet excuse.
pub fn report(
    report: &mut Report,
    model: &Model,
    declarations: &[u32],
    said: &Said,
) -> Vec<(EventId, Diagnostic)> {
    if report.has_errors() {
        return Vec::new();
    }
    if !model.has_secret() && !model.checks.is_empty() {
        let message =
            format!("{} has no secret, so every check holds trivially", code(&model.name));
        report.warning("no-secret", 0, report.block.title().span, message);
    }
    match &model.shape {
        Shape::Automaton(machine) => report_automaton(report, machine, declarations),
        Shape::System(composition) => report_system(report, model, composition, declarations),
    }
    if model.reach.at_start == Some(false) {
        for check in model.checks.iter().filter(|check| check.property == Property::Initial) {
            let message = "no initial state is secret, so this check holds trivially".to_owned();
            let span = report.block.get(check.statement).code();
            report.warning("no-secret", check.statement, span, message);
        }
    }
    idle_events(report, model, said)
}

fn report_automaton(report: &mut Report, machine: &Machine, declarations: &[u32]) {
    let block = report.block;
    let is_secret_list = |&index: &u32| {
        matches!(block.get(index).statement(), Statement::List { kind: ListKind::Secret, .. })
    };
    let automaton = &machine.automaton;
    let mut unreported: Vec<bool> = automaton
        .states()
        .map(|q| automaton.is_secret(q) && !machine.reachable[q.index()])
        .collect();
    let mut unreachable = Vec::new();
    for (mention, _) in report.mentions(declarations.iter().copied().filter(is_secret_list)) {
        let state = machine.states.find(&report.value(mention));
        let state = state.filter(|&state| std::mem::take(&mut unreported[state]));
        unreachable.extend(state.map(|state| (state, Location::here(mention.0, mention.1.0))));
    }
    // These were imported, or added on the command line.
    let rest = (0..unreported.len()).filter(|&state| unreported[state]);
    unreachable.extend(rest.map(|state| (state, Location::here(0, block.title().span))));

    for (rank, (state, location)) in unreachable.into_iter().enumerate() {
        let message =
            format!("the secret state {} cannot be reached", code(&machine.states[state]));
        let mut warning =
            Diagnostic::new(Severity::Warning, "unreachable-secret", location, message);
        let slip = (rank < SUSPECTS).then(|| typing_slip(machine, StateId::new(state))).flatten();
        if let Some((reached, missed)) = slip {
            warning.message += &format!("; did you mean {} for {}?", code(missed), code(reached));
            offer_merge(report, &mut warning, reached, missed);
            offer_merge(report, &mut warning, missed, reached);
        }
        report.push(warning);
    }
}

/// A state that is reached, and one of nearly its name that is not but leads to `state`.
fn typing_slip(machine: &Machine, state: StateId) -> Option<(&str, &str)> {
    let mut missed = vec![state];
    for at in 0..SUSPECTS {
        let target = *missed.get(at)?;
        let name = &machine.states[target.index()][..];
        // `q1` and `q2` are no slip.
        let letters = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
        let own = letters(name);
        let reached = machine.states.strs().zip(&machine.reachable).filter(|(_, is)| **is);
        let others = reached.map(|(other, _)| other).filter(|other| letters(other) != own);
        if let Some(reached) = nearest(name, others) {
            return Some((reached, name));
        }
        for transition in machine.automaton.transitions().filter(|t| t.target == target) {
            if missed.len() < SUSPECTS && !missed.contains(&transition.source) {
                missed.push(transition.source);
            }
        }
    }
    None
}

/// Offers to spell the state `wrong` as `right` throughout the block.
fn offer_merge(report: &Report, warning: &mut Diagnostic, wrong: &str, right: &str) {
    let mentions = report.mentions(0..report.block.numbers.len() as u32).into_iter();
    let mentions = mentions.filter(|&(at, role)| role == Role::State && report.value(at) == wrong);
    let edits: Vec<_> =
        mentions.map(|((index, name), _)| Edit::replace(index, name.0, quote(right))).collect();
    if !edits.is_empty() && report.block.header().from.is_none() {
        let title = format!("Change {} to {}", code(wrong), code(right));
        warning.fixes.push(Fix { title, edits });
    }
}

fn report_system(
    report: &mut Report,
    model: &Model,
    composition: &Composition,
    declarations: &[u32],
) {
    let block = report.block;
    if model.reach.ever == Some(false) {
        let is_condition =
            |&index: &u32| matches!(block.get(index).statement(), Statement::SecretCondition(_));
        let (index, span) = match declarations.iter().copied().find(is_condition) {
            Some(index) => (index, block.get(index).code()),
            None => (0, block.title().span),
        };
        let hint = slip_in(model, &composition.system.secret).unwrap_or_default();
        let message = format!("no secret state of this system can be reached{hint}");
        report.warning("unreachable-secret", index, span, message);
    }
    for (part, name) in composition.components.iter().zip(&block.header().components) {
        if part.neutral_state().is_some() {
            let message = format!(
                "a system has no neutral states: those of {} count as nonsecret here",
                code(&part.name)
            );
            report.warning("neutral-states", 0, name.0, message);
        }
    }
}

/// The end of a message that names a typing slip behind one of the states of `condition`.
fn slip_in(system: &Model, condition: &Condition) -> Option<String> {
    match condition {
        Condition::In { component, states } => {
            let part = &system.components()[*component];
            let machine = part.machine()?;
            let missed = states.iter().find(|state| !machine.reachable[state.index()])?;
            let (reached, missed) = typing_slip(machine, *missed)?;
            let [missed, reached, part] = [missed, reached, &part.name].map(code);
            Some(format!("; did you mean {missed} for {reached} in {part}?"))
        }
        Condition::Not(_) => None,
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().take(SUSPECTS).find_map(|part| slip_in(system, part))
        }
    }
}

fn idle_events(report: &mut Report, model: &Model, said: &Said) -> Vec<(EventId, Diagnostic)> {
    if said.is_empty() {
        return Vec::new();
    }
    let used = model.used_events();
    let mut said: Vec<_> = said.iter().collect();
    said.sort_by_key(|(_, (_, (index, name)))| (*index, name.0));
    let mut idle = Vec::new();
    for (name, (observability, (index, spelt))) in said {
        let event = model.events.find(name);
        if event.is_some_and(|event| used[event]) {
            continue;
        }
        let kind = if *observability == Observability::Hidden { "hidden" } else { "observable" };
        let message = format!("no transition uses the {kind} event {}", code(name));
        let location = Location::here(*index, spelt.0);
        let mut warning = Diagnostic::new(Severity::Warning, "unused-event", location, message);
        let known = model.events.strs().zip(&used).filter(|(_, used)| **used);
        report.suggest(&mut warning, name, known.map(|(name, _)| name));
        match event {
            Some(event) if !model.is_system() => idle.push((EventId::new(event), warning)),
            _ => report.push(warning),
        }
    }
    idle
}
