//! What a transition asks of variables, and does to them.

use std::sync::Arc;

use kso_automata::Transition;
use kso_syntax::Span;
use smallvec::SmallVec;

use crate::expand::Bindings;
use crate::logic::{Place, Slot, Term, Undefined, Valuation, Value};

/// A transition between locations.
#[derive(Clone, Debug)]
pub struct Rule {
    pub transition: Transition,
    /// An index into the block's statements; the header's for an imported one.
    pub statement: u32,
    pub action: Option<Arc<Action>>,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub guard: Term,
    pub guard_span: Span,
    pub assignments: Vec<Assignment>,
    pub bindings: Bindings,
    /// Of trying it once, in steps of an expansion.
    pub cost: u64,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub place: Place,
    pub value: Term,
    pub span: Span,
}

pub enum Effect<'a> {
    GuardFails,
    OutOfRange(&'a Assignment, Value<'a>),
    /// It gives one variable two values.
    Clashes,
    /// The new codes, sorted.
    Writes(SmallVec<[(Slot, i64); 4]>),
}

impl Action {
    /// Fails with the place of what has no value.
    pub fn effect(&self, before: &impl Valuation) -> Result<Effect<'_>, (Undefined, Span)> {
        if !self.guard.holds(before).map_err(|why| (why, self.guard_span))? {
            return Ok(Effect::GuardFails);
        }
        let mut writes = SmallVec::<[(Slot, i64); 4]>::new();
        for assignment in &self.assignments {
            let value = assignment.value.value(before).map_err(|why| (why, assignment.span))?;
            match assignment.place.variable.domain.code(value) {
                Some(code) => writes.push((assignment.place.slot, code)),
                None => return Ok(Effect::OutOfRange(assignment, value)),
            }
        }
        writes.sort_unstable();
        writes.dedup();
        let clashes = writes.windows(2).any(|pair| pair[0].0 == pair[1].0);
        Ok(if clashes { Effect::Clashes } else { Effect::Writes(writes) })
    }

    /// The variables that it reads or writes.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let terms = [&self.guard].into_iter().chain(self.assignments.iter().map(|it| &it.value));
        terms.flat_map(Term::places).chain(self.assignments.iter().map(|it| &it.place))
    }
}
