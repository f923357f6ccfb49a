//! Restates a condition on locations and values as one on the states of a system's components.

use kso_automata::{Component, Condition, StateId};
use kso_syntax::{Comparison, Operator, Span};
use rustc_hash::FxHashMap;

use crate::expand::{Allowance, Fault};
use crate::logic::{Term, Value};
use crate::model::{Reading, Space};

/// Each level of a case distinction is one of the condition, which the engines walk by recursion.
const MOST_LEVELS: usize = 200;

/// Keeps the outer `and`, `or` and `not`, by which the engine takes a system apart. `span` is blamed
/// for what has no value.
pub fn condition(
    term: &Term,
    span: Span,
    space: &Space,
    components: &[Component],
    allowance: &mut Allowance,
) -> Result<Condition, Fault> {
    Translator { span, space, components, allowance, level: 0 }
        .condition(&term.rewritten(&|_| None))
}

struct Translator<'a> {
    span: Span,
    space: &'a Space,
    components: &'a [Component],
    allowance: &'a mut Allowance,
    level: usize,
}

/// A constant, and weights for the conditions that hold.
#[derive(Default)]
struct Sum {
    constant: i128,
    parts: Vec<(i128, Condition)>,
}

impl Translator<'_> {
    fn condition(&mut self, term: &Term) -> Result<Condition, Fault> {
        let mut each = |parts: &[Term]| {
            parts.iter().map(|part| self.condition(part)).collect::<Result<_, _>>()
        };
        let direct = match term {
            Term::Truth(true) => Ok(Some(Condition::All(Vec::new()))),
            Term::Truth(false) => Ok(Some(Condition::Any(Vec::new()))),
            Term::All(parts) => each(parts).map(Condition::All).map(Some),
            Term::Any(parts) => each(parts).map(Condition::Any).map(Some),
            Term::Not(inner) => {
                self.condition(inner).map(|inner| Some(Condition::Not(Box::new(inner))))
            }
            Term::In { part, locations } if self.space.unfolded(*part).is_none() => {
                Ok(Some(Condition::In { component: *part, states: locations.to_vec() }))
            }
            Term::Compare(comparison, sides) if self.holders(term).len() > 1 => {
                self.linear(*comparison, sides)
            }
            _ => Ok(None),
        };
        match direct {
            Ok(Some(condition)) => Ok(condition),
            Err(fault) if fault.is_final() => Err(fault),
            // A part that has no value by itself may be guarded by the parts before it.
            _ => self.by_cases(term),
        }
    }

    fn holder(&self, leaf: &Term) -> usize {
        match leaf {
            Term::Read(place) => self.space.holder(place.slot),
            Term::In { part, .. } => *part,
            _ => unreachable!("that is no leaf"),
        }
    }

    fn holders(&self, term: &Term) -> Vec<usize> {
        let mut holders: Vec<_> = term.leaves().into_iter().map(|leaf| self.holder(leaf)).collect();
        holders.dedup();
        holders
    }

    fn by_cases(&mut self, term: &Term) -> Result<Condition, Fault> {
        let Some(&component) = self.holders(term).first() else {
            let why = term.holds(&Reading { space: self.space, tuple: &[] }).err();
            let message =
                format!("{} for some values", why.map_or("this is undefined", |why| why.cause()));
            return Err(Fault::wrong("arithmetic", self.span, message));
        };
        self.allowance.spend(if self.level < MOST_LEVELS { 0 } else { u64::MAX })?;
        self.level += 1;
        let cases = self.cases(term, component).and_then(|cases| {
            let possible = cases.into_iter().filter(|(rest, _)| *rest != Term::Truth(false));
            let case = |(rest, case)| match rest {
                Term::Truth(_) => Ok(case),
                rest => Ok(Condition::All(vec![case, self.condition(&rest)?])),
            };
            possible.map(case).collect::<Result<Vec<_>, Fault>>()
        });
        self.level -= 1;
        Ok(<[_; 1]>::try_from(cases?).map_or_else(Condition::Any, |[only]| only))
    }

    /// What is left of `term` once the state of this component is known, and in which states.
    fn cases(&mut self, term: &Term, component: usize) -> Result<Vec<(Term, Condition)>, Fault> {
        let (space, leaves) = (self.space, term.leaves());
        let (mut numbers, mut cases) = (FxHashMap::default(), Vec::<(Term, Vec<StateId>)>::new());
        let automaton = &self.components[component].automaton;
        self.allowance
            .spend((automaton.state_count() as u64).saturating_mul(leaves.len() as u64))?;
        for state in automaton.states() {
            let rest = term.rewritten(&|leaf| match leaf {
                _ if self.holder(leaf) != component => None,
                Term::In { locations, .. } => Some(Term::Truth(
                    locations.binary_search(&space.location(component, state)).is_ok(),
                )),
                Term::Read(place) => {
                    Some(match place.variable.domain.value(space.code(place.slot, state)?) {
                        Value::Number(number) => Term::Number(number),
                        Value::Symbol(symbol) => Term::Symbol(symbol.into()),
                    })
                }
                _ => None,
            });
            let number = *numbers.entry(rest).or_insert_with_key(|rest| {
                cases.push((rest.clone(), Vec::new()));
                cases.len() - 1
            });
            cases[number].1.push(state);
        }
        Ok(cases
            .into_iter()
            .map(|(rest, states)| (rest, Condition::In { component, states }))
            .collect())
    }

    /// A comparison of sums and counts, which by cases would be exponential. `None` for any other.
    fn linear(
        &mut self,
        comparison: Comparison,
        sides: &[Term; 2],
    ) -> Result<Option<Condition>, Fault> {
        let mut sum = Sum::default();
        if !(self.add(&sides[0], 1, &mut sum)? && self.add(&sides[1], -1, &mut sum)?) {
            return Ok(None);
        }
        let Sum { constant, mut parts } = sum;
        parts.retain(|(weight, _)| *weight != 0);
        if constant.abs() + parts.iter().map(|(weight, _)| weight.abs()).sum::<i128>()
            >= i64::MAX.into()
        {
            return Ok(None);
        }
        let at_least = |least: i128| {
            let (least, conditions) = (least - constant, parts.iter().map(|part| part.1.clone()));
            match parts.iter().all(|(weight, _)| *weight == 1) {
                true if least == 1 => Condition::Any(conditions.collect()),
                true if least == parts.len() as i128 => Condition::All(conditions.collect()),
                _ => Condition::AtLeast(
                    least as i64,
                    parts.iter().map(|it| it.0 as i64).zip(conditions).collect(),
                ),
            }
        };
        let not = |condition| Condition::Not(Box::new(condition));
        let zero = || Condition::All(vec![at_least(0), not(at_least(1))]);
        Ok(Some(match comparison {
            Comparison::AtLeast => at_least(0),
            Comparison::Greater => at_least(1),
            Comparison::Less => not(at_least(0)),
            Comparison::AtMost => not(at_least(1)),
            Comparison::Equal => zero(),
            Comparison::Unequal => not(zero()),
        }))
    }

    /// Adds `term` times `factor`, and returns whether it could.
    fn add(&mut self, term: &Term, factor: i64, sum: &mut Sum) -> Result<bool, Fault> {
        let times = |number: i64| i128::from(number) * i128::from(factor);
        match (term, &self.holders(term)[..]) {
            // Larger numbers are left to the cases, which notice an overflow on the way.
            (Term::Number(number), _) if times(*number).abs() <= i32::MAX.into() => {
                sum.constant += times(*number)
            }
            (Term::Count(parts), _) => {
                for part in parts {
                    sum.parts.push((times(1), self.condition(part)?));
                }
            }
            (_, &[component]) => {
                for (rest, case) in self.cases(term, component)? {
                    let Term::Number(number) = rest else { return Ok(false) };
                    let Ok(weight) = i32::try_from(times(number)) else { return Ok(false) };
                    sum.parts.push((weight.into(), case));
                }
            }
            (Term::Chain(first, rest), _) => {
                // From the last operand back, as a factor goes for all that is before it.
                let mut factor = factor;
                for (operator, operand) in rest.iter().rev() {
                    let is_linear = match (operator, operand) {
                        (Operator::Add, _) => self.add(operand, factor, sum)?,
                        (Operator::Subtract, _) => self.add(operand, -factor, sum)?,
                        (Operator::Multiply, Term::Number(by)) if *by != 0 => {
                            factor = factor.saturating_mul(*by);
                            i32::try_from(factor).is_ok()
                        }
                        _ => false,
                    };
                    if !is_linear {
                        return Ok(false);
                    }
                }
                return self.add(first, factor, sum);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
