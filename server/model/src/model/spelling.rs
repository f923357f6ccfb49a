//! Conditions and actions for people to read, with their constants and indices worked out.

use kso_automata::{StateId, Transition};
use kso_syntax::{Comparison, Operator};

use super::{Action, Model};
use crate::logic::Term;
use crate::wording::show;

/// Of a longer list, only the ends are spelt.
const MOST_OPERANDS: usize = 4;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

impl Model {
    pub fn secret_condition(&self) -> String {
        self.spell(&self.secret.term, Binding::Or)
    }

    /// The locations of a part that the secret names, other than under a `not`.
    pub fn secret_locations(&self, part: usize) -> Vec<StateId> {
        let (mut named, mut pending) = (Vec::new(), vec![&self.secret.term]);
        while let Some(term) = pending.pop() {
            match term {
                Term::In { part: own, locations } if *own == part => named.extend(&locations[..]),
                Term::Not(_) => {}
                _ => pending.extend(term.children()),
            }
        }
        named
    }

    /// For each way in which an automaton takes a transition: its statement, which is 0 if that
    /// plays no part, and its guard and assignments.
    pub fn actions(&self, transition: Transition) -> Vec<(u32, String)> {
        let rules = self.machine().map_or(&[][..], |machine| machine.rules_of(transition));
        let spelt = rules
            .iter()
            .map(|rule| rule.action.as_ref().map(|it| (rule.statement, self.spell_action(it))));
        let all: Vec<_> = spelt.map(Option::unwrap_or_default).collect();
        if all.is_empty() { vec![Default::default()] } else { all }
    }

    fn spell_action(&self, Action { guard, assignments, .. }: &Action) -> String {
        let guard = Some(guard).filter(|guard| **guard != Term::Truth(true));
        let guard = guard.map(|guard| format!("when {}", self.spell(guard, Binding::Or)));
        let each = assignments.iter().map(|it| {
            format!("{} = {}", self.variable_name(&it.place), self.spell(&it.value, Binding::Or))
        });
        let effect = (!assignments.is_empty()).then(|| format!("do {}", ends(each, ", ")));
        guard.into_iter().chain(effect).collect::<Vec<_>>().join(" ")
    }

    /// In parentheses if it binds less tightly than `least`.
    fn spell(&self, term: &Term, least: Binding) -> String {
        let each = |parts: &[Term], least, between| {
            ends(parts.iter().map(|part| self.spell(part, least)), between)
        };
        let (binding, text) = match term {
            Term::Truth(truth) => (Binding::Atom, truth.to_string()),
            Term::In { part, locations } => {
                let each = locations.iter().map(|&at| self.location_name_in(*part, at));
                (if locations.len() == 1 { Binding::Atom } else { Binding::Or }, ends(each, " or "))
            }
            Term::Not(inner) => (Binding::Not, format!("not {}", self.spell(inner, Binding::Not))),
            Term::All(parts) => (Binding::And, each(parts, Binding::And, " and ")),
            Term::Any(parts) => (Binding::Or, each(parts, Binding::Or, " or ")),
            Term::Compare(comparison, sides) => {
                (Binding::Comparison, each(&sides[..], Binding::Sum, sign(*comparison)))
            }
            Term::Number(number) => (Binding::Atom, number.to_string()),
            Term::Symbol(symbol) => (Binding::Atom, show(symbol).into_owned()),
            Term::Read(place) => (Binding::Atom, self.variable_name(place)),
            Term::Count(parts) => {
                (Binding::Atom, format!("count({})", each(parts, Binding::Or, ", ")))
            }
            Term::Abs(inner) => (Binding::Atom, format!("abs({})", self.spell(inner, Binding::Or))),
            Term::Chain(first, rest) => {
                let first = (Binding::Atom, self.spell(first, Binding::Atom));
                rest.iter()
                    .fold(first, |left, (operator, right)| self.apply(left, *operator, right))
            }
        };
        enclosed((binding, text), least)
    }

    fn apply(
        &self,
        left: (Binding, String),
        operator: Operator,
        right: &Term,
    ) -> (Binding, String) {
        let call = |name, left| format!("{name}({left}, {})", self.spell(right, Binding::Or));
        let (binding, sign, tighter) = match operator {
            Operator::Min => return (Binding::Atom, call("min", left.1)),
            Operator::Max => return (Binding::Atom, call("max", left.1)),
            Operator::Add => (Binding::Sum, '+', Binding::Product),
            Operator::Subtract => (Binding::Sum, '-', Binding::Product),
            Operator::Multiply => (Binding::Product, '*', Binding::Atom),
            Operator::Divide => (Binding::Product, '/', Binding::Atom),
            Operator::Remainder => (Binding::Product, '%', Binding::Atom),
        };
        (binding, format!("{} {sign} {}", enclosed(left, binding), self.spell(right, tighter)))
    }
}

fn enclosed((binding, text): (Binding, String), least: Binding) -> String {
    if binding < least { format!("({text})") } else { text }
}

fn ends(
    mut all: impl ExactSizeIterator<Item = String> + DoubleEndedIterator,
    between: &str,
) -> String {
    let last = (all.len() > MOST_OPERANDS).then(|| all.next_back()).flatten();
    let shown: Vec<_> = match last {
        Some(last) => all.take(2).chain(["…".to_owned(), last]).collect(),
        None => all.collect(),
    };
    shown.join(between)
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => " == ",
        Comparison::Unequal => " != ",
        Comparison::Less => " < ",
        Comparison::AtMost => " <= ",
        Comparison::Greater => " > ",
        Comparison::AtLeast => " >= ",
    }
}
