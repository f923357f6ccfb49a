//! Warns where a verdict would mean less than it seems to.

use kso_automata::{Budget, Composer, EventId, Secrecy, Stop, System};
use kso_syntax::{ListKind, Property, Statement};

use super::report::Report;
use super::sight::Said;
use crate::model::{Composition, Machine, Shape, Sight};
use crate::phrase::code;
use crate::{Diagnostic, Location, Model, Severity};

/// How much of a system is explored in search of its secret. It is memory and not time, so that
/// the warning is the same on every machine.
const EXPLORATION_BYTES: usize = 2 << 20;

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
        Shape::Automaton(machine) => report_automaton(report, model, machine, declarations),
        Shape::System(composition) => report_system(report, composition, declarations),
    }
    idle_events(report, model, said)
}

fn report_automaton(report: &mut Report, model: &Model, machine: &Machine, declarations: &[u32]) {
    let block = report.block;
    let is_secret_list = |&index: &u32| {
        matches!(block.get(index).statement(), Statement::List { kind: ListKind::Secret, .. })
    };
    let unreachable = |name: &str| format!("the secret state {} cannot be reached", code(name));
    let automaton = &machine.automaton;
    let mut unreported: Vec<bool> = automaton
        .states()
        .map(|q| automaton.is_secret(q) && !machine.reachable[q.index()])
        .collect();
    for (mention, _) in report.mentions(declarations.iter().copied().filter(is_secret_list)) {
        let name = report.value(mention);
        if machine.states.find(&name).is_some_and(|state| std::mem::take(&mut unreported[state])) {
            report.warning("unreachable-secret", mention.0, mention.1.0, unreachable(&name));
        }
    }
    // These were imported, or added on the command line.
    for (name, _) in machine.states.strs().zip(unreported).filter(|(_, unreported)| *unreported) {
        report.warning("unreachable-secret", 0, block.title().span, unreachable(name));
    }

    if model.has_secret() && !automaton.initial().iter().any(|&state| automaton.is_secret(state)) {
        for check in model.checks.iter().filter(|check| check.property == Property::Initial) {
            let message = "no initial state is secret, so this check holds trivially".to_owned();
            report.warning(
                "no-secret",
                check.statement,
                block.get(check.statement).code(),
                message,
            );
        }
    }
}

fn report_system(report: &mut Report, composition: &Composition, declarations: &[u32]) {
    let block = report.block;
    if composition.has_secret && reaches_secret(&composition.system) == Ok(false) {
        let is_condition =
            |&index: &u32| matches!(block.get(index).statement(), Statement::SecretCondition(_));
        let (index, span) = match declarations.iter().copied().find(is_condition) {
            Some(index) => (index, block.get(index).code()),
            None => (0, block.title().span),
        };
        let message = "no secret state of this system can be reached".to_owned();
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

/// Depth first, which meets a reachable secret early even in a huge product.
fn reaches_secret(system: &System) -> Result<bool, Stop> {
    let budget = Budget::new(std::time::Duration::MAX, EXPLORATION_BYTES);
    let mut composer = Composer::new(system, &budget);
    composer.initial(|_| Ok(()))?;
    let (mut pending, mut met) = (Vec::new(), 0);
    loop {
        for state in (met..composer.state_count()).map(kso_automata::StateId::new) {
            if composer.secrecy(state) == Secrecy::Secret {
                return Ok(true);
            }
            pending.push(state);
        }
        met = composer.state_count();
        let Some(state) = pending.pop() else { return Ok(false) };
        composer.expand(state, |_| Ok(()))?;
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
    for (name, (sight, (index, spelt))) in said {
        let event = model.events.find(name);
        if event.is_some_and(|event| used[event]) {
            continue;
        }
        let kind = if *sight == Sight::Hidden { "hidden" } else { "observable" };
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
