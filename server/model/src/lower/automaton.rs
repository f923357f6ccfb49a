//! Builds the model of an `automaton` block, on top of what it imports.

use std::borrow::Cow;
use std::sync::Arc;

use kso_automata::{Automaton, EventId, Secrecy, StateId, Transition};
use kso_syntax::{ListKind, Name, Property, Statement};

use super::report::{Mention, Report};
use super::{Additions, lookalike, observability, trivial};
use crate::model::{Content, Import, Loaded, Machine, Numbering, Observability, Shape, labelling};
use crate::wording::code;
use crate::{Diagnostic, Location, Model, Names, Severity, Statements};

pub fn automaton(block: Statements, import: Option<Arc<Loaded>>, additions: &Additions) -> Model {
    let (mut report, declarations) = Report::new(block);
    let base = import.as_deref().and_then(|loaded| report_import(&mut report, loaded));
    let mut lists = Vec::new();
    for &index in &declarations {
        match block.get(index).statement() {
            Statement::List { kind, names, .. } => {
                lists.extend(names.iter().map(|&name| (*kind, (index, name))));
            }
            Statement::SecretCondition(_) => misplaced_condition(&mut report, index),
            _ => {}
        }
    }

    let mut draft = Draft::new(base.as_ref());
    draft.declare(&report, &lists);
    let written = draft.read_transitions(&mut report);
    for &(kind, mention) in &lists {
        if kind == ListKind::Initial {
            let state = draft.states.introduce(&mut report, mention);
            draft.initial.push(StateId(state));
        } else if kind.lists_events() {
            draft.events.introduce(&mut report, mention);
        }
    }
    let (states, state_ids) = draft.states.numbering.finish();
    let (events, event_ids) = draft.events.numbering.finish();
    let state = |number: StateId| StateId(state_ids[number.index()]);
    let renumber = |t: Transition| Transition {
        source: state(t.source),
        event: EventId(event_ids[t.event.index()]),
        target: state(t.target),
    };

    let name = block.name();
    let mut marks = Marks { secrecy: vec![None; states.len()], ..Marks::default() };
    let mut observability = vec![Observability::Unsaid; events.len()];
    let written: Vec<_> = written.into_iter().map(|(t, index)| (renumber(t), index)).collect();
    let mut transitions: Vec<_> = written.iter().map(|&(transition, _)| transition).collect();
    if let Some(base) = &base {
        transitions.extend(base.automaton.transitions().map(renumber));
        marks.inherit(base, state);
        for (inherited, &id) in base.observability.iter().zip(&event_ids) {
            observability[id as usize] = inherited.clone();
        }
    }
    marks.read(&mut report, &lists, &states);
    for added in additions.secret_in(&name).filter_map(|name| states.find(name)) {
        marks.secrecy[added] = Some((Secrecy::Secret, None));
    }
    let said = observability::said(&mut report, &declarations);
    let own = said.iter().map(|(event, (observability, _))| (event, observability.clone()));
    let added = additions.unobservable.iter().map(|event| (event, Observability::Hidden));
    for (event, now) in own.chain(added) {
        if let Some(event) = events.find(event) {
            observability[event] = now;
        }
    }

    let (labels, event_labels) = labelling(&events, &observability);
    let initial = draft.initial.into_iter().map(state).collect();
    let automaton =
        Arc::new(Automaton::new(marks.secrecies(), event_labels, initial, &transitions));
    let machine = Machine {
        reachable: automaton.reachable(),
        states,
        automaton,
        marked: marks.marked,
        lists_nonsecret: marks.lists_nonsecret,
        written,
        import: import.clone(),
    };
    let mut model = Model {
        name,
        events,
        labels,
        checks: report.checks(&declarations),
        observability,
        shape: Shape::Automaton(machine),
        diagnostics: Default::default(),
        idle_events: Vec::new(),
        reach: Default::default(),
    };
    report_undefined(&mut report, &model);
    lookalike::report(&mut report, &model);
    model.reach = trivial::reach(&report, &model);
    model.idle_events = trivial::report(&mut report, &model, &declarations, &said);
    model.diagnostics = report.diagnostics;
    model
}

/// What an imported file contributes.
struct Base<'a> {
    states: &'a [String],
    events: &'a [String],
    automaton: &'a Automaton,
    marked: &'a [StateId],
    observability: Cow<'a, [Observability]>,
    lists_nonsecret: bool,
}

impl<'a> Base<'a> {
    fn of(import: &'a Import) -> Option<Self> {
        Some(match &import.content {
            Content::Foreign(imported) => {
                let model = &imported.model;
                let labels = model.automaton.labels().iter();
                Self {
                    states: &model.states,
                    events: &model.events,
                    automaton: &model.automaton,
                    marked: &model.marked,
                    observability: labels
                        .map(|l| l.map_or(Observability::Hidden, |_| Observability::Unsaid))
                        .collect(),
                    lists_nonsecret: false,
                }
            }
            Content::Block { model, .. } => {
                let machine = model.machine()?;
                Self {
                    states: &machine.states,
                    events: &model.events,
                    automaton: &machine.automaton,
                    marked: &machine.marked,
                    observability: Cow::Borrowed(&model.observability),
                    lists_nonsecret: machine.lists_nonsecret,
                }
            }
        })
    }
}

fn report_import<'a>(report: &mut Report, loaded: &'a Loaded) -> Option<Base<'a>> {
    let from = report.block.header().from?;
    let file = code(&report.value((0, from)));
    let mut push = |severity, lead: &str, cause: &str, inside: Option<Location>| {
        let place = inside.as_ref().and_then(|at| {
            let name = at.file.as_ref()?.path.file_name()?.to_string_lossy();
            Some(format!("{name}:{}: ", at.line + 1))
        });
        let message = format!("{lead}{}{cause}", place.unwrap_or_default());
        let mut diagnostic =
            Diagnostic::new(severity, "import", Location::here(0, from.0), message);
        diagnostic.related.extend(inside.map(|at| (at, cause.to_owned())));
        report.push(diagnostic);
    };
    match &loaded.result {
        Ok(import) => {
            let notes = match &import.content {
                Content::Foreign(imported) => &imported.notes[..],
                Content::Block { .. } => &[],
            };
            for note in import.source.note.iter().chain(notes) {
                push(
                    Severity::Note,
                    "",
                    &note.text,
                    Some(Location::in_file(&import.source, note.place)),
                );
            }
            Base::of(import)
        }
        Err(failure) => {
            let lead = format!("cannot import {file}: ");
            push(Severity::Error, &lead, &failure.cause, failure.location.clone());
            (report.incomplete, report.excuse_all) = (true, true);
            None
        }
    }
}

fn misplaced_condition(report: &mut Report, index: u32) {
    let line = report.block.get(index);
    let message = "a condition belongs in a system; a name with a dot goes in double quotes";
    let location = Location::here(index, line.code());
    let mut error = Diagnostic::new(Severity::Error, "misplaced", location, message.to_owned());
    if let [_, name] = line.code().of(line.text()).split_whitespace().collect::<Vec<_>>()[..] {
        let quoted = format!("secret {}", kso_syntax::quote(name));
        error.offer("Put the name in quotes".to_owned(), line.code(), quoted);
    }
    report.push(error);
}

/// States or events, under provisional numbers. Imported ones keep their own.
struct Table<'a> {
    numbering: Numbering<'a>,
    /// How many are listed, if the block has a `states` (`events`) line.
    declared: Option<usize>,
    keyword: &'static str,
    code: &'static str,
}

impl<'a> Table<'a> {
    fn new(imported: &'a [String], keyword: &'static str, code: &'static str) -> Self {
        let mut numbering = Numbering::default();
        for name in imported {
            numbering.add(name.into());
        }
        Self { numbering, declared: None, keyword, code }
    }

    #[inline]
    fn introduce(&mut self, report: &mut Report<'a>, mention: Mention) -> u32 {
        self.introduce_named(report, mention, report.value(mention))
    }

    #[inline]
    fn introduce_named(
        &mut self,
        report: &mut Report,
        mention: Mention,
        name: Cow<'a, str>,
    ) -> u32 {
        let number = self.numbering.add(name);
        if let Some(declared) = self.declared.filter(|&declared| number as usize >= declared) {
            let known = self.numbering.names()[..declared].iter().map(|name| &**name);
            let message = |name| format!("{name} is not listed in this block's `{}`", self.keyword);
            report.unknown(self.code, mention, known, message);
        }
        number
    }
}

struct Draft<'a> {
    states: Table<'a>,
    events: Table<'a>,
    initial: Vec<StateId>,
}

impl<'a> Draft<'a> {
    fn new(base: Option<&Base<'a>>) -> Self {
        Self {
            states: Table::new(base.map_or(&[], |base| base.states), "states", "unknown-state"),
            events: Table::new(base.map_or(&[], |base| base.events), "events", "unknown-event"),
            initial: base.map(|base| base.automaton.initial().to_vec()).unwrap_or_default(),
        }
    }

    fn declare(&mut self, report: &Report<'a>, lists: &[(ListKind, Mention)]) {
        for &(kind, mention) in lists {
            let table = match kind {
                ListKind::States => &mut self.states,
                ListKind::Events => &mut self.events,
                _ => continue,
            };
            table.numbering.add(report.value(mention));
            table.declared = Some(table.numbering.names().len());
        }
    }

    fn read_transitions(&mut self, report: &mut Report<'a>) -> Vec<(Transition, u32)> {
        let mut written = Vec::with_capacity(report.block.numbers.len());
        for (index, line) in report.block.indexed() {
            let Statement::Transition { source, events, target } = line.statement() else {
                continue;
            };
            let mut number = |table: &mut Table<'a>, name: Name| {
                table.introduce_named(report, (index, name), line.value(name))
            };
            let source = StateId(number(&mut self.states, *source));
            let Some(target) = *target else { continue };
            let target = StateId(number(&mut self.states, target));
            for &event in events {
                let event = EventId(number(&mut self.events, event));
                written.push((Transition { source, event, target }, index));
            }
        }
        written
    }
}

/// Which states are secret, nonsecret and marked.
#[derive(Default)]
struct Marks {
    /// With the place that says so, unless it is inherited.
    secrecy: Vec<Option<(Secrecy, Option<Mention>)>>,
    lists_nonsecret: bool,
    marked: Vec<StateId>,
}

impl Marks {
    fn inherit(&mut self, base: &Base, id: impl Fn(StateId) -> StateId) {
        self.lists_nonsecret = base.lists_nonsecret;
        self.marked.extend(base.marked.iter().map(|&state| id(state)));
        for state in base.automaton.states() {
            let secrecy = base.automaton.secrecy(state);
            if secrecy == Secrecy::Secret || (secrecy == Secrecy::Nonsecret && base.lists_nonsecret)
            {
                self.secrecy[id(state).index()] = Some((secrecy, None));
            }
        }
    }

    fn read(&mut self, report: &mut Report, lists: &[(ListKind, Mention)], states: &Names) {
        for &(kind, mention) in lists {
            let secrecy = match kind {
                ListKind::Secret => Some(Secrecy::Secret),
                ListKind::Nonsecret => Some(Secrecy::Nonsecret),
                ListKind::Marked => None,
                _ => continue,
            };
            self.lists_nonsecret |= kind == ListKind::Nonsecret;
            let name = report.value(mention);
            let Some(state) = states.find(&name) else {
                let message = |name| format!("there is no state {name}");
                report.unknown("unknown-state", mention, states.strs(), message);
                continue;
            };
            match (secrecy, self.secrecy[state]) {
                (None, _) => self.marked.push(StateId::new(state)),
                (Some(now), Some((earlier, at))) if now != earlier => {
                    let message = format!("{} cannot be both secret and nonsecret", code(&name));
                    report.conflict(mention, at, message);
                }
                (Some(now), _) => self.secrecy[state] = Some((now, Some(mention))),
            }
        }
        self.marked.sort_unstable();
        self.marked.dedup();
    }

    fn secrecies(&self) -> Vec<Secrecy> {
        let unlisted = if self.lists_nonsecret { Secrecy::Neutral } else { Secrecy::Nonsecret };
        self.secrecy.iter().map(|said| said.map_or(unlisted, |(secrecy, _)| secrecy)).collect()
    }
}

fn report_undefined(report: &mut Report, model: &Model) {
    if report.incomplete {
        return;
    }
    // A misspelt name in `secret` or `nonsecret` leaves a state neutral by accident.
    if let Some(neutral) = model.neutral_state().filter(|_| !report.has_errors()) {
        for check in model.checks.iter().filter(|c| matches!(c.property, Property::Strong(_))) {
            let span = report.block.get(check.statement).code();
            report.error("neutral-states", check.statement, span, undefined_strong(neutral));
        }
    }
    if model.machine().is_some_and(|machine| machine.automaton.initial().is_empty()) {
        let message = format!("{} has no initial state; add a line `initial …`", code(&model.name));
        report.error("no-initial-state", 0, report.block.title().span, message);
    }
}

pub fn undefined_strong(neutral: &str) -> String {
    format!(
        "strong opacity is undefined with neutral states, and {} is neither secret nor nonsecret",
        code(neutral)
    )
}
