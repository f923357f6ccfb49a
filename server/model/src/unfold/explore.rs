//! Finds the states and steps of automata with variables, each automaton on its own.
//!
//! A step may read and write shared variables. They are taken to have, at any time, every value
//! that some step writes, so all that a system can do is among what is found.

use std::collections::VecDeque;

use kso_automata::{StateId, Transition};
use kso_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::expand::{Allowance, Fault, length};
use crate::logic::{Place, Slot, Undefined, Valuation, Value};
use crate::model::{Assignment, Effect, Machine, Remarks, Rule, Unfolded, Use};
use crate::{Diagnostic, Location, Severity};

/// Codes of shared variables, sorted.
pub type Codes = SmallVec<[(Slot, i64); 2]>;

/// What a step needs of shared variables, and what it makes of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Access {
    pub reads: Codes,
    pub writes: Codes,
}

/// The shared variables in play, sorted by slot.
pub enum Sharing {
    /// One automaton has them to itself, and holds them in its states.
    Alone(Vec<Place>),
    Among(Vec<Place>),
}

#[derive(Default)]
pub struct Explored {
    pub parts: Vec<Part>,
    /// Each with the codes that it may have.
    pub shared: Vec<(Place, Vec<i64>)>,
    /// The first is that of a step that touches no shared variable.
    pub accesses: Vec<Access>,
}

#[derive(Default)]
pub struct Part {
    pub states: Unfolded,
    pub initial: Vec<StateId>,
    /// Each with its number in `accesses`.
    pub steps: Vec<(Transition, u32)>,
    pub remarks: Remarks,
}

/// One rule in one state, with what it has asked of shared variables so far.
#[derive(Clone)]
struct Attempt {
    part: usize,
    state: StateId,
    rule: usize,
    reads: Codes,
}

struct Explorer<'a> {
    machines: &'a [&'a Machine],
    found: Explored,
    /// For each part, by location and then codes.
    state_numbers: Vec<FxHashMap<SmallVec<[i64; 6]>, StateId>>,
    access_numbers: FxHashMap<Access, u32>,
    written: FxHashSet<(Slot, i64)>,
    /// For each shared variable, the attempts that go on with each of its values.
    waiting: Vec<Vec<Attempt>>,
    fresh_states: VecDeque<(usize, StateId)>,
    resumed: Vec<Attempt>,
    /// The assignments that have had their remark.
    remarked: FxHashSet<*const Assignment>,
    allowance: &'a mut Allowance,
}

/// Linear in the steps that it tries. An undefined guard or value is an error among the remarks.
pub fn explore(
    machines: &[&Machine],
    sharing: Sharing,
    allowance: &mut Allowance,
) -> Result<Explored, Fault> {
    let (held, shared) = match sharing {
        Sharing::Alone(places) => (places, Vec::new()),
        Sharing::Among(places) => (Vec::new(), places),
    };
    let mut explorer = Explorer {
        machines,
        found: Explored { accesses: vec![Access::default()], ..Explored::default() },
        state_numbers: vec![FxHashMap::default(); machines.len()],
        access_numbers: [(Access::default(), 0)].into_iter().collect(),
        written: FxHashSet::default(),
        waiting: vec![Vec::new(); shared.len()],
        fresh_states: VecDeque::new(),
        resumed: Vec::new(),
        remarked: FxHashSet::default(),
        allowance,
    };
    for place in shared {
        explorer.allowance.spend(length(&place.variable.initial))?;
        let codes = place.variable.initial.clone().collect();
        explorer.found.shared.push((place, codes));
    }
    (0..machines.len()).try_for_each(|part| explorer.start(part, &held))?;
    explorer.run()?;
    Ok(explorer.found)
}

impl Explorer<'_> {
    fn start(&mut self, part: usize, held: &[Place]) -> Result<(), Fault> {
        let machine = self.machines[part];
        let own = machine.variables.all().iter().cloned().enumerate();
        let own =
            own.map(|(index, variable)| Place { slot: Slot::Local { part: 0, index }, variable });
        let places: Vec<_> = own.chain(held.iter().cloned()).collect();
        let ranges: Vec<_> = places.iter().map(|place| place.variable.initial.clone()).collect();
        self.allowance.spend(ranges.iter().map(length).fold(1, u64::saturating_mul))?;
        self.found
            .parts
            .push(Part { states: Unfolded { places, ..Unfolded::default() }, ..Part::default() });
        for &location in machine.automaton.initial() {
            let mut codes: Vec<_> = ranges.iter().map(|range| *range.start()).collect();
            loop {
                let state = self.state(part, location, &codes)?;
                self.found.parts[part].initial.push(state);
                let Some(at) = (0..codes.len()).rfind(|&at| codes[at] < *ranges[at].end()) else {
                    break;
                };
                codes[at] += 1;
                (at + 1..codes.len()).for_each(|later| codes[later] = *ranges[later].start());
            }
        }
        Ok(())
    }

    fn run(&mut self) -> Result<(), Fault> {
        loop {
            if let Some(attempt) = self.resumed.pop() {
                self.attempt(attempt)?;
            } else if let Some((part, state)) = self.fresh_states.pop_front() {
                let (rules, location) = (
                    &self.machines[part].rules,
                    self.found.parts[part].states.locations[state.index()],
                );
                let first = rules.partition_point(|rule| rule.transition.source < location);
                for rule in (first..rules.len())
                    .take_while(|&rule| rules[rule].transition.source == location)
                {
                    self.attempt(Attempt { part, state, rule, reads: Codes::new() })?;
                }
            } else {
                return Ok(());
            }
        }
    }

    fn state(&mut self, part: usize, location: StateId, codes: &[i64]) -> Result<StateId, Fault> {
        let key: SmallVec<_> =
            [location.0.into()].into_iter().chain(codes.iter().copied()).collect();
        let states = &mut self.found.parts[part].states;
        let fresh = StateId::new(states.locations.len());
        let state = *self.state_numbers[part].entry(key).or_insert(fresh);
        if state == fresh {
            self.allowance.spend(2 + codes.len() as u64 / 3)?;
            states.locations.push(location);
            states.codes.extend(codes);
            self.fresh_states.push_back((part, state));
        }
        Ok(state)
    }

    fn attempt(&mut self, attempt: Attempt) -> Result<(), Fault> {
        let Attempt { part, state, rule, .. } = attempt;
        let rule = &self.machines[part].rules[rule];
        let Part { states, remarks, .. } = &mut self.found.parts[part];
        let mut codes = SmallVec::<[i64; 8]>::from(states.row(state));
        let mut access = Access::default();
        self.allowance.spend(
            rule.action.as_ref().map_or(1, |action| action.cost) + codes.len() as u64 / 16,
        )?;
        if let Some(action) = &rule.action {
            let effect = action.effect(&Known { states, state, reads: &attempt.reads });
            match &effect {
                Err(_) => {}
                Ok(Effect::GuardFails) => remarks.note(rule.statement, Use::NeverTrue),
                Ok(_) => remarks.note(rule.statement, Use::Active),
            }
            match effect {
                Ok(Effect::Writes(writes)) => {
                    writes.into_iter().for_each(|(slot, code)| match states.column(slot) {
                        Some(column) => codes[column] = code,
                        None => access.writes.push((slot, code)),
                    })
                }
                Ok(Effect::GuardFails | Effect::Clashes) => return Ok(()),
                Ok(Effect::OutOfRange(assignment, value)) => {
                    if self.remarked.insert(assignment) {
                        remarks.diagnostics.push(out_of_range(rule, assignment, value));
                    }
                    return Ok(());
                }
                Err((Undefined::Needs(slot), _)) => return self.branch(attempt, slot),
                Err((why, span)) => {
                    let message = format!("{} in a state that can be reached", why.cause());
                    remarks.diagnostics.push(remark(
                        Severity::Error,
                        "arithmetic",
                        rule,
                        span,
                        message,
                    ));
                    return Ok(());
                }
            }
        }
        access.writes.iter().try_for_each(|&(slot, code)| self.write(slot, code))?;
        access.reads = attempt.reads;
        let (target, access) =
            (self.state(part, rule.transition.target, &codes)?, self.number(access));
        let step = Transition { source: state, target, ..rule.transition };
        self.found.parts[part].steps.push((step, access));
        Ok(())
    }

    fn number(&mut self, access: Access) -> u32 {
        if access.reads.is_empty() && access.writes.is_empty() {
            return 0;
        }
        let accesses = &mut self.found.accesses;
        *self.access_numbers.entry(access).or_insert_with_key(|access| {
            accesses.push(access.clone());
            accesses.len() as u32 - 1
        })
    }

    fn position(&self, slot: Slot) -> usize {
        self.found.shared.partition_point(|(place, _)| place.slot < slot)
    }

    /// Goes on with each value that the variable has, and later with each that it gets.
    fn branch(&mut self, attempt: Attempt, slot: Slot) -> Result<(), Fault> {
        let at = self.position(slot);
        let codes = &self.found.shared[at].1;
        self.allowance.spend(2 + codes.len() as u64 * (2 + attempt.reads.len() as u64 / 2))?;
        self.resumed.extend(codes.iter().rev().map(|&code| attempt.reading(slot, code)));
        self.waiting[at].push(attempt);
        Ok(())
    }

    fn write(&mut self, slot: Slot, code: i64) -> Result<(), Fault> {
        let at = self.position(slot);
        let (place, codes) = &mut self.found.shared[at];
        if !place.variable.initial.contains(&code) && self.written.insert((slot, code)) {
            codes.push(code);
            self.allowance.spend(1 + 2 * self.waiting[at].len() as u64)?;
            self.resumed.extend(self.waiting[at].iter().map(|attempt| attempt.reading(slot, code)));
        }
        Ok(())
    }
}

impl Attempt {
    fn reading(&self, slot: Slot, code: i64) -> Self {
        let mut next = self.clone();
        next.reads.insert(self.reads.partition_point(|read| read.0 < slot), (slot, code));
        next
    }
}

struct Known<'a> {
    states: &'a Unfolded,
    state: StateId,
    reads: &'a Codes,
}

impl Valuation for Known<'_> {
    fn location(&self, _: usize) -> StateId {
        self.states.locations[self.state.index()]
    }

    #[inline]
    fn code(&self, slot: Slot) -> Option<i64> {
        match self.states.column(slot) {
            Some(column) => Some(self.states.row(self.state)[column]),
            None => self.reads.iter().find(|read| read.0 == slot).map(|read| read.1),
        }
    }
}

fn out_of_range(rule: &Rule, assignment: &Assignment, value: Value) -> Diagnostic {
    let variable = &assignment.place.variable;
    let message = format!(
        "this step is disabled where {} would become {value}, outside {}; a `when` can say so",
        crate::wording::code(&variable.name),
        variable.domain,
    );
    remark(Severity::Note, "out-of-range", rule, assignment.span, message)
}

fn remark(
    severity: Severity,
    code: &'static str,
    rule: &Rule,
    span: Span,
    message: String,
) -> Diagnostic {
    let values = rule.action.as_ref().map(|action| action.bindings.to_string()).unwrap_or_default();
    Diagnostic::new(severity, code, Location::here(rule.statement, span), message)
        .occurring_with(values)
}
