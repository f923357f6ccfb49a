//! Splits the states of a system into cases in which a condition has one truth value.

use std::rc::Rc;

use kso_automata::{Component, Condition, StateId};
use rustc_hash::FxHashMap;

use crate::expand::{Allowance, Fault};

pub struct Case {
    /// Sorted by component, each with a flag for each of its states.
    pub within: Vec<(usize, Rc<[bool]>)>,
    pub holds: bool,
}

impl Case {
    pub fn of(&self, component: usize) -> Option<&[bool]> {
        let at = self.within.binary_search_by_key(&component, |it| it.0).ok()?;
        Some(&self.within[at].1)
    }
}

/// For each state of a component, a number that it shares with those that `condition` takes alike.
pub fn kinds(condition: &Condition, component: usize, states: usize) -> Vec<usize> {
    let (mut kinds, mut count) = (vec![0; states], 1);
    for (_, listed) in condition.leaves().into_iter().filter(|leaf| leaf.0 == component) {
        let mut split = FxHashMap::default();
        for state in listed {
            kinds[state.index()] = *split.entry(kinds[state.index()]).or_insert_with(|| {
                count += 1;
                count - 1
            });
        }
    }
    kinds
}

/// They exclude each other, and leave nothing out.
pub fn cases(
    condition: &Condition,
    components: &[Component],
    allowance: &mut Allowance,
) -> Result<Vec<Case>, Fault> {
    let (mut cases, mut pending) = (Vec::new(), vec![(Vec::new(), condition.clone())]);
    while let Some((within, rest)) = pending.pop() {
        let Some(&component) = rest.mentioned().first() else {
            cases.push(Case { within, holds: rest.holds(&[]) });
            continue;
        };
        let kinds = kinds(&rest, component, components[component].automaton.state_count());
        let (mut rests, mut numbers) = (Vec::new(), FxHashMap::default());
        let numbered = kinds.iter().enumerate().map(|(state, kind)| {
            *numbers.entry(kind).or_insert_with(|| {
                let own = given(&rest, component, StateId::new(state));
                rests.iter().position(|known| *known == own).unwrap_or_else(|| {
                    rests.push(own);
                    rests.len() - 1
                })
            })
        });
        let numbered: Vec<_> = numbered.collect();
        let size = kinds.len() / 16 + within.len() + rest.leaves().len();
        allowance.spend((numbers.len() * size) as u64)?;
        for (number, rest) in rests.into_iter().enumerate() {
            let states = numbered.iter().map(|&own| own == number).collect();
            pending.push(([&within[..], &[(component, states)]].concat(), rest));
        }
    }
    Ok(cases)
}

/// What is left of `condition` where the component is in this state. It mentions no component
/// once its parts settle it.
pub fn given(condition: &Condition, component: usize, state: StateId) -> Condition {
    let constant = |truth| if truth { Condition::All } else { Condition::Any }(Vec::new());
    let truth_of = |part: &Condition| [true, false].into_iter().find(|&it| *part == constant(it));
    let each = |part| given(part, component, state);
    match condition {
        Condition::In { component: own, states } if *own == component => {
            constant(states.binary_search(&state).is_ok())
        }
        Condition::In { .. } => condition.clone(),
        Condition::Not(inner) => {
            let inner = each(inner);
            truth_of(&inner)
                .map_or_else(|| Condition::Not(Box::new(inner)), |truth| constant(!truth))
        }
        Condition::All(parts) | Condition::Any(parts) => {
            let decisive = matches!(condition, Condition::Any(_));
            let open: Vec<_> =
                parts.iter().map(each).filter(|it| *it != constant(!decisive)).collect();
            match open.contains(&constant(decisive)) {
                true => constant(decisive),
                false if decisive => Condition::Any(open),
                false => Condition::All(open),
            }
        }
        Condition::AtLeast(least, parts) => {
            let (mut least, mut open) = (*least, Vec::new());
            for (weight, part) in parts.iter().map(|(weight, part)| (*weight, each(part))) {
                match truth_of(&part) {
                    Some(truth) => least -= weight * i64::from(truth),
                    None => open.push((weight, part)),
                }
            }
            let sum =
                |bound: fn(i64, i64) -> i64| open.iter().map(|it| bound(it.0, 0)).sum::<i64>();
            match (sum(i64::min) >= least, sum(i64::max) >= least) {
                (false, true) => Condition::AtLeast(least, open),
                (truth, _) => constant(truth),
            }
        }
    }
}
