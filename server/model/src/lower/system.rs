//! Builds the model of a `system` block from its components' models.

use std::sync::{Arc, OnceLock};

use kso_automata::{Component, Condition, EventId, StateId, System};
use kso_syntax::{Expression, ListKind, Statement};
use rustc_hash::FxHashMap;

use super::observability::{self, Said};
use super::report::Report;
use super::{Additions, trivial};
use crate::model::{Composition, Machine, Observability, Shape, labelling};
use crate::wording::code;
use crate::{Model, Names, Statements};

/// `components` has the automaton of each name in the header, `None` where there is none.
/// `automata` and `is_system` serve to say what was meant instead.
pub fn system(
    block: Statements,
    components: &[Option<Arc<Model>>],
    automata: &[String],
    is_system: impl Fn(&str) -> bool,
    additions: &Additions,
) -> Model {
    let (mut report, declarations) = Report::new(block);
    let mut parts = Parts::default();
    for (&name, model) in block.header().components.iter().zip(components) {
        let value = report.value((0, name));
        match model {
            Some(_) if parts.index.contains_key(&*value) => {
                let message = format!(
                    "{} is a component twice; a second one needs its own name and its own events",
                    code(&value)
                );
                report.error("duplicate", 0, name.0, message);
            }
            Some(model) => {
                parts.index.insert(model.name.clone(), parts.models.len());
                parts.models.push(model.clone());
            }
            None if is_system(&value) => {
                let message = format!("{} is a system; list its automata instead", code(&value));
                report.error("unknown-automaton", 0, name.0, message);
            }
            None => {
                let known = automata.iter().map(String::as_str);
                let message = |name| format!("there is no automaton {name}");
                report.unknown("unknown-automaton", (0, name), known, message);
            }
        }
    }
    report.excuse_all |= components.iter().any(Option::is_none);
    let is_whole = parts.models.iter().all(|part| part.diagnostics.errors().is_empty());

    let mut conditions = Vec::new();
    for (index, line) in block.indexed() {
        match line.statement() {
            Statement::SecretCondition(written) => {
                conditions.push(parts.condition(&mut report, index, written));
            }
            Statement::List { kind: ListKind::Observable | ListKind::Unobservable, .. } => {}
            Statement::List { kind: ListKind::Secret, .. } => report.misplaced(
                index,
                "a system's secret is a condition over `Automaton.state`, with `not`, `and` and `or`",
            ),
            Statement::List { .. } | Statement::Transition { .. } => report.misplaced(
                index,
                "this belongs in an automaton; a system has `secret`, `observable`, `unobservable` and `check` lines",
            ),
            _ => {}
        }
    }
    // With `secret` lines of its own, a system takes over only the secrets that are added from outside.
    let inherits = conditions.is_empty();
    for (component, (name, machine)) in parts.machines().enumerate() {
        let automaton = &machine.automaton;
        let mut states: Vec<StateId> = match inherits {
            true => automaton.states().filter(|&state| automaton.is_secret(state)).collect(),
            false => {
                let added = additions.secret_in(name).filter_map(|name| machine.states.find(name));
                added.map(StateId::new).collect()
            }
        };
        states.sort_unstable();
        conditions.extend((!states.is_empty()).then_some(Condition::In { component, states }));
    }

    let events: Names = parts.models.iter().flat_map(|part| part.events.strs()).collect();
    let said = observability::said(&mut report, &declarations);
    let observability = parts.observability(&mut report, &events, &said, additions);
    let (labels, event_labels) = labelling(&events, &observability);
    let components =
        parts.models.iter().zip(parts.machines()).map(|(part, (_, machine))| Component {
            automaton: machine.automaton.clone(),
            events: part
                .events
                .strs()
                .filter_map(|name| events.find(name))
                .map(EventId::new)
                .collect(),
        });
    let has_secret = !conditions.is_empty();
    let secret = Condition::Any(conditions);
    let system =
        Arc::new(System { components: components.collect(), labels: event_labels, secret });
    let composition =
        Composition { components: parts.models, system, has_secret, product: OnceLock::new() };
    let mut model = Model {
        name: block.name(),
        events,
        labels,
        checks: report.checks(&declarations),
        observability,
        shape: Shape::System(composition),
        diagnostics: Default::default(),
        idle_events: Vec::new(),
        reach: Default::default(),
    };
    if is_whole {
        model.reach = trivial::reach(&report, &model);
        model.idle_events = trivial::report(&mut report, &model, &declarations, &said);
    }
    model.diagnostics = report.diagnostics;
    model
}

#[derive(Default)]
struct Parts {
    models: Vec<Arc<Model>>,
    index: FxHashMap<String, usize>,
}

impl Parts {
    fn machines(&self) -> impl Iterator<Item = (&str, &Machine)> {
        self.models.iter().filter_map(|model| Some((&model.name[..], model.machine()?)))
    }

    fn condition(&self, report: &mut Report, index: u32, written: &Expression) -> Condition {
        let mut each = |parts: &[Expression]| -> Vec<Condition> {
            parts.iter().map(|part| self.condition(report, index, part)).collect()
        };
        match written {
            Expression::All(parts) | Expression::Any(parts) if parts.len() == 1 => {
                self.condition(report, index, &parts[0])
            }
            Expression::All(parts) => Condition::All(each(parts)),
            Expression::Any(parts) => Condition::Any(each(parts)),
            Expression::Not(inner) => {
                Condition::Not(Box::new(self.condition(report, index, inner)))
            }
            Expression::In { automaton, state } => {
                self.atom(report, index, *automaton, *state).unwrap_or(Condition::Any(Vec::new()))
            }
        }
    }

    fn atom(
        &self,
        report: &mut Report,
        index: u32,
        automaton: kso_syntax::Name,
        state: Option<kso_syntax::Name>,
    ) -> Option<Condition> {
        let Some(&component) = self.index.get(&*report.value((index, automaton))) else {
            let known = self.models.iter().map(|model| &model.name[..]);
            let message = |name| format!("{name} is not a component of this system");
            report.unknown("unknown-automaton", (index, automaton), known, message);
            return None;
        };
        let (model, mention) = (&self.models[component], (index, state?));
        let states = &model.machine()?.states;
        let found = states.find(&report.value(mention));
        // A component with errors may lack the state because of them, and stops the system anyway.
        if found.is_none() && model.diagnostics.errors().is_empty() {
            let message = |name| format!("{} has no state {name}", code(&model.name));
            report.unknown("unknown-state", mention, states.strs(), message);
        }
        Some(Condition::In { component, states: vec![StateId::new(found?)] })
    }

    /// What the components say of each event, unless the system settles it.
    fn observability(
        &self,
        report: &mut Report,
        events: &Names,
        said: &Said,
        added: &Additions,
    ) -> Vec<Observability> {
        let settled = |event: &str| match added.unobservable.iter().any(|name| name == event) {
            true => Some(Observability::Hidden),
            false => said.get(event).map(|(observability, _)| observability.clone()),
        };
        let mut heard: Vec<Option<(Observability, &str)>> = vec![None; events.len()];
        for part in &self.models {
            for (event, observability) in part.events.strs().zip(&part.observability) {
                let observability = match observability {
                    Observability::Unsaid => continue,
                    Observability::SeenAs(label) if label == event => &Observability::Seen,
                    observability => observability,
                };
                let Some(slot) = events.find(event).map(|at| &mut heard[at]) else { continue };
                let (earlier, other) =
                    slot.get_or_insert_with(|| (observability.clone(), &part.name));
                if earlier != observability && settled(event).is_none() {
                    let message = format!(
                        "{} is {} in {} but {} in {}; settle it with an `observable` or `unobservable` line here",
                        code(event),
                        earlier.describe(),
                        code(other),
                        observability.describe(),
                        code(&part.name),
                    );
                    report.error("conflict", 0, report.block.title().span, message);
                }
            }
        }
        let sights = events.strs().zip(heard);
        sights
            .map(|(event, heard)| settled(event).or(heard.map(|h| h.0)).unwrap_or_default())
            .collect()
    }
}
