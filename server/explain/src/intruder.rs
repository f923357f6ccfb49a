//! Follows an observation with sets of states: listed, or as decision diagrams where they are too many.

use kso_automata::{Budget, Estimator, LabelId, Meter, Secrecy, StateId, Stop};
use kso_model::{Flat, Model};
use kso_symbolic::{Set, Space};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{State, States, secrecy_word};

/// A product that fits in this is listed, so that its states can be found in the picture.
const PRODUCT_BYTES: usize = 48 << 20;

pub trait Intruder {
    type Set: Clone;

    fn initial(&self) -> Self::Set;

    fn is_empty(set: &Self::Set) -> bool;

    /// What keeping it costs, beyond what has been paid.
    fn heap_size(_: &Self::Set) -> usize {
        0
    }

    /// The unobservable reach. With `nonsecret_only`, of runs that visit no other state.
    fn close(&mut self, set: &Self::Set, nonsecret_only: bool) -> Result<Self::Set, Stop>;

    /// The states that one event with this label enters. Not closed itself.
    fn enter(&mut self, closed: &Self::Set, label: LabelId) -> Result<Self::Set, Stop>;

    /// The labels that can be seen next, in order.
    fn next(&mut self, closed: &Self::Set) -> Result<Vec<LabelId>, Stop>;

    /// The states of `closed` from which hidden events and then `label` lead into `later`.
    fn leading_to(
        &mut self,
        closed: &Self::Set,
        label: LabelId,
        later: &Self::Set,
    ) -> Result<Self::Set, Stop>;

    fn only(&mut self, secrecy: Secrecy, set: &Self::Set) -> Result<Self::Set, Stop>;

    fn only_initial(&mut self, set: &Self::Set) -> Result<Self::Set, Stop>;

    fn describe(&mut self, set: &Self::Set) -> Result<States, Stop>;
}

/// The model as one automaton, if it is small enough for that or too wide for a diagram.
pub fn flat_if_best<'a>(model: &'a Model, budget: &Budget) -> Result<Flat<'a>, Stop> {
    let is_too_wide = model.system().is_some_and(|system| !Space::fits(system));
    model.flat(&budget.clone().sparing(if is_too_wide { usize::MAX } else { PRODUCT_BYTES }))
}

pub struct Lister<'a> {
    flat: Flat<'a>,
    estimator: Estimator<'a>,
    meter: Meter,
}

impl<'a> Lister<'a> {
    pub fn new(flat: Flat<'a>, budget: &Budget) -> Self {
        Self { flat, estimator: Estimator::new(flat.automaton), meter: budget.meter() }
    }
}

impl Intruder for Lister<'_> {
    type Set = Vec<StateId>;

    fn initial(&self) -> Self::Set {
        self.flat.automaton.initial().to_vec()
    }

    fn is_empty(set: &Self::Set) -> bool {
        set.is_empty()
    }

    fn heap_size(set: &Self::Set) -> usize {
        size_of_val(&set[..])
    }

    fn close(&mut self, set: &Self::Set, nonsecret_only: bool) -> Result<Self::Set, Stop> {
        let closed = self.estimator.close(set, nonsecret_only);
        self.meter.tick(4 * closed.len() + 1).map(|()| closed)
    }

    fn enter(&mut self, closed: &Self::Set, label: LabelId) -> Result<Self::Set, Stop> {
        Ok(self.estimator.enter(closed, label))
    }

    fn next(&mut self, closed: &Self::Set) -> Result<Vec<LabelId>, Stop> {
        Ok(self.estimator.enter_each(closed).into_iter().map(|(label, _)| label).collect())
    }

    fn leading_to(
        &mut self,
        closed: &Self::Set,
        label: LabelId,
        later: &Self::Set,
    ) -> Result<Self::Set, Stop> {
        self.meter.tick(4 * closed.len())?;
        let automaton = self.flat.automaton;
        let mut hidden_sources = FxHashMap::<StateId, Vec<StateId>>::default();
        let mut pending = Vec::new();
        for &state in closed {
            for edge in automaton.edges(state) {
                match automaton.label(edge.event) {
                    None => hidden_sources.entry(edge.target).or_default().push(state),
                    Some(its) if its == label && later.binary_search(&edge.target).is_ok() => {
                        pending.push(state)
                    }
                    Some(_) => {}
                }
            }
        }
        let mut leading = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if leading.insert(state) {
                pending.extend(hidden_sources.remove(&state).unwrap_or_default());
            }
        }
        Ok(closed.iter().copied().filter(|state| leading.contains(state)).collect())
    }

    fn only(&mut self, secrecy: Secrecy, set: &Self::Set) -> Result<Self::Set, Stop> {
        Ok(self.flat.only(secrecy, set))
    }

    fn only_initial(&mut self, set: &Self::Set) -> Result<Self::Set, Stop> {
        let initial = self.flat.automaton.initial();
        Ok(set.iter().copied().filter(|state| initial.binary_search(state).is_ok()).collect())
    }

    fn describe(&mut self, set: &Self::Set) -> Result<States, Stop> {
        Ok(States::of(self.flat, set))
    }
}

pub struct Diagrams<'a> {
    model: &'a Model,
    space: Space,
}

impl<'a> Diagrams<'a> {
    pub fn new(model: &'a Model, budget: &Budget) -> Result<Self, Stop> {
        let system = model.system().ok_or(Stop::Memory)?;
        Ok(Self { model, space: Space::new(system.clone(), u64::MAX, budget)? })
    }
}

impl Intruder for Diagrams<'_> {
    type Set = Set;

    fn initial(&self) -> Set {
        self.space.initial
    }

    fn is_empty(set: &Set) -> bool {
        set.is_empty()
    }

    fn close(&mut self, set: &Set, nonsecret_only: bool) -> Result<Set, Stop> {
        self.space.close(*set, if nonsecret_only { self.space.nonsecret } else { Set::ANY })
    }

    fn enter(&mut self, closed: &Set, label: LabelId) -> Result<Set, Stop> {
        self.space.enter(*closed, label)
    }

    fn next(&mut self, closed: &Set) -> Result<Vec<LabelId>, Stop> {
        Ok(self.space.enter_each(*closed)?.into_iter().map(|(label, _)| label).collect())
    }

    fn leading_to(&mut self, closed: &Set, label: LabelId, later: &Set) -> Result<Set, Stop> {
        self.space.leading_to(*closed, label, *later)
    }

    fn only(&mut self, secrecy: Secrecy, set: &Set) -> Result<Set, Stop> {
        let all = match secrecy {
            Secrecy::Secret => self.space.secret,
            Secrecy::Nonsecret => self.space.nonsecret,
            Secrecy::Neutral => Set::EMPTY,
        };
        self.space.forest.intersection(*set, all)
    }

    fn only_initial(&mut self, set: &Set) -> Result<Set, Stop> {
        self.space.forest.intersection(*set, self.space.initial)
    }

    fn describe(&mut self, set: &Set) -> Result<States, Stop> {
        let mut states = Vec::new();
        for secrecy in [Secrecy::Secret, Secrecy::Nonsecret] {
            let those = self.only(secrecy, set)?;
            let listed = self.space.states(those).take(States::MOST_LISTED - states.len());
            states.extend(listed.map(|tuple| State {
                name: self.model.state_name(&tuple),
                node: None,
                secrecy: secrecy_word(secrecy),
            }));
        }
        Ok(States { states, total: self.space.forest.count(*set)? })
    }
}
