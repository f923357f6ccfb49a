//! Warns where a verdict would mean less than it seems to.

use std::time::Duration;

use kso_automata::{Budget, EventId, Plant, StateId};
use kso_syntax::{ListKind, Property, Role, nearest, quote};
use kso_verify::{Notion, reaches_secret};

use super::context::Context;
use super::declarations::Declarations;
use super::observability::Said;
use super::report::Report;
use crate::expand::Bindings;
use crate::logic::{Past, Term};
use crate::model::{Machine, Observability, SecretReach};
use crate::wording::code;
use crate::{Check, Diagnostic, Edit, Fix, Location, Model, Severity};

/// How much of a system is explored in search of its secret. It is memory and not time, so that
/// the warning is the same on every machine.
const EXPLORATION_BYTES: usize = 2 << 20;

/// Each costs a pass over the model, so only this many states are suspected of a typing slip.
const SUSPECTS: usize = 8;

/// A member's models, with all that there is to say of them.
pub fn conclude(
    mut context: Context,
    own: Model,
    others: Vec<Model>,
    declarations: &Declarations,
    said: &Said,
) -> Vec<Model> {
    let mut models: Vec<_> = [own].into_iter().chain(others).collect();
    if !context.report.has_errors() {
        // Many secrets share the effort.
        let bytes = EXPLORATION_BYTES / models.len().div_ceil(4).min(32);
        for model in &mut models {
            model.secret.reach = reach(model, &Budget::new(Duration::MAX, bytes));
            report_checks(&mut context.report, model);
        }
        let uses_own_secret = models.len() == 1 || !models[0].checks.is_empty();
        let own = &mut models[0];
        if !own.has_secret() && !own.checks.is_empty() {
            let message =
                format!("{} has no secret, so every check holds trivially", code(&own.name));
            context.report.warning("no-secret", 0, context.report.block.title().span, message);
        }
        match own.machine() {
            Some(machine) => report_automaton(&mut context.report, machine, declarations),
            None if uses_own_secret => report_system(&mut context.report, own, declarations),
            None => report_unreachable(&mut context.report, own, declarations),
        }
        own.idle_events = idle_events(&mut context, own, declarations, said);
    }
    models.iter_mut().for_each(|model| model.health = context.report.health());
    models[0].remarks = context.report.remarks;
    models
}

fn reach(model: &Model, budget: &Budget) -> SecretReach {
    if !model.has_secret() {
        return SecretReach::default();
    }
    let look = |notion| reaches_secret(&model.secret.plant, notion, budget).ok();
    let ever = match (&model.secret.plant, model.machine()) {
        (Plant::Automaton(own), Some(machine)) => {
            // All states that unfolding finds are reached.
            let is_reached = |q: StateId| model.is_compound() || machine.reachable[q.index()];
            Some(own.states().any(|state| own.is_secret(state) && is_reached(state)))
        }
        _ => look(Notion::Weak),
    };
    SecretReach { ever, at_start: look(Notion::Initial) }
}

fn report_checks(report: &mut Report, model: &Model) {
    let SecretReach { ever, at_start } = model.secret.reach;
    for Check { statement, property, bindings, of, against, .. } in &model.checks {
        let (kind, cause) = if of.is_some() && ever == Some(false) {
            match against {
                None => ("unreachable-secret", "no state with this condition can be reached"),
                Some(_) => (
                    "unreachable-secret",
                    "no state can be reached that has this secret and not what follows `against`",
                ),
            }
        } else if *property == Property::Initial && at_start == Some(false) {
            ("no-secret", "no initial state is secret")
        } else {
            continue;
        };
        let location = Location::here(*statement, report.block.get(*statement).code());
        let mut message = format!("{cause}, so this check holds trivially");
        if let Some(empty) = unmarked_acceptor(model) {
            message += &format!("; {} has no marked state", code(&empty.name));
        }
        let bindings = Bindings([&model.bindings.0[..], &bindings.0].concat());
        report.push_with(Diagnostic::new(Severity::Warning, kind, location, message), &bindings);
    }
}

/// One that the secret reads, and that accepts nothing.
fn unmarked_acceptor(model: &Model) -> Option<&Model> {
    let pasts = model.secret.term.pasts();
    let is_read =
        |name: &str| pasts.iter().any(|past| matches!(&***past, Past::Accepts(it) if it == name));
    let mut read = model.acceptors.iter().map(|it| &**it).filter(|it| is_read(&it.name));
    read.find(|it| it.machine().is_some_and(|it| it.marked.is_empty()))
}

fn report_automaton(report: &mut Report, machine: &Machine, declarations: &Declarations) {
    let (block, automaton) = (report.block, &machine.automaton);
    let mut unreported: Vec<bool> = automaton
        .states()
        .map(|q| automaton.is_secret(q) && !machine.reachable[q.index()])
        .collect();
    let (mut unreachable, family) = (Vec::new(), report.family.clone());
    for (_, mention) in declarations.listed(|kind| kind == ListKind::Secret) {
        let state = machine.states.find(&mention.value);
        let state = state.filter(|&state| std::mem::take(&mut unreported[state]));
        unreachable.extend(state.map(|state| (state, report.place(mention), &mention.bindings)));
    }
    // These were imported, or added on the command line.
    let rest = (0..unreported.len()).filter(|&state| unreported[state]);
    unreachable.extend(rest.map(|state| (state, Location::here(0, block.title().span), &family)));

    for (rank, (state, location, bindings)) in unreachable.into_iter().enumerate() {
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
        report.push_with(warning, bindings);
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
    let mut edits = Vec::new();
    for (index, line) in report.block.indexed() {
        line.for_each_name(|name, role| {
            if role == Role::State && line.value(name) == wrong && line.indices(name).is_empty() {
                edits.push(Edit::replace(index, name.0, quote(right)));
            }
        });
    }
    if !edits.is_empty() && report.block.header().from.is_none() {
        let title = format!("Change {} to {}", code(wrong), code(right));
        warning.fixes.push(Fix { title, edits });
    }
}

fn report_unreachable(report: &mut Report, model: &Model, declarations: &Declarations) {
    let block = report.block;
    if model.secret.reach.ever == Some(false) {
        let first =
            declarations.conditions.first().map(|line| (line.index, block.get(line.index).code()));
        let (index, span) = first.unwrap_or((0, block.title().span));
        let hint = model
            .secret
            .term
            .leaves()
            .into_iter()
            .take(SUSPECTS)
            .find_map(|leaf| slip_in(model, leaf));
        let message =
            format!("no secret state of this system can be reached{}", hint.unwrap_or_default());
        report.warning("unreachable-secret", index, span, message);
    }
}

fn report_system(report: &mut Report, model: &Model, declarations: &Declarations) {
    report_unreachable(report, model, declarations);
    let block = report.block;
    if let Some(part) = model.components().iter().find(|part| part.neutral_state().is_some()) {
        let message = format!(
            "the neutral states of {} count as nonsecret in a system, unless a check has `against`",
            code(&part.name)
        );
        report.warning("neutral-states", 0, block.component(&part.name).span, message);
    }
}

/// The end of a message that names a typing slip behind a state of a system's secret.
fn slip_in(system: &Model, leaf: &Term) -> Option<String> {
    let Term::In { part, locations } = leaf else { return None };
    let part = &system.components()[*part];
    let machine = part.machine()?;
    let missed = locations.iter().find(|state| !machine.reachable[state.index()])?;
    let (reached, missed) = typing_slip(machine, *missed)?;
    let [missed, reached, part] = [missed, reached, &part.name].map(code);
    Some(format!("; did you mean {missed} for {reached} in {part}?"))
}

/// Returns the warnings that a system which shares the event may yet excuse.
fn idle_events(
    context: &mut Context,
    model: &Model,
    declarations: &Declarations,
    said: &Said,
) -> Vec<(EventId, Diagnostic)> {
    let word =
        |it: &Observability| if *it == Observability::Hidden { "hidden" } else { "observable" };
    let control =
        declarations.listed(ListKind::is_about_control).map(|(list, at)| (list.kind.keyword(), at));
    let mut said: Vec<_> = said.values().map(|(how, at)| (word(how), *at)).chain(control).collect();
    if said.is_empty() {
        return Vec::new();
    }
    let used = model.used_events();
    said.sort_by_key(|(_, mention)| (mention.index, mention.name.0, &mention.value));
    let mut idle = Vec::new();
    for (kind, mention) in said {
        let event = model.events.find(&mention.value);
        if event.is_some_and(|event| used[event]) {
            continue;
        }
        let message = |name| format!("no transition uses the {kind} event {name}");
        let known = model.events.strs().zip(&used).filter(|(_, used)| **used).map(|(name, _)| name);
        let line = context.report.block.get(mention.index);
        let fault = context.scope.unknown(
            "unused-event",
            line,
            mention.name,
            &mention.value,
            known,
            message,
        );
        let Some(mut warning) = fault.diagnostic(mention.index, line.code()) else { continue };
        warning.severity = Severity::Warning;
        let warning = warning.occurring_with(mention.bindings.to_string());
        match event {
            Some(event) if !model.is_system() => idle.push((EventId::new(event), warning)),
            _ => context.report.push(warning),
        }
    }
    idle
}
