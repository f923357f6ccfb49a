//! A model as one automaton, whether it is written as one or composed.

use std::collections::BTreeSet;
use std::sync::Arc;

use kso_automata::{
    Automaton, Budget, NamedAutomaton, Plant, Product, Secrecy, Size, StateId, Stop, System,
    compose,
};
use kso_verify::Run;
use rustc_hash::FxHashSet;

use crate::Model;
use crate::logic::{Place, Slot, Variable};

#[derive(Clone, Copy)]
pub struct Flat<'a> {
    pub model: &'a Model,
    pub automaton: &'a Automaton,
    product: Option<&'a Product>,
}

/// A variable, and the values that it takes, in order.
pub type Reached = (Arc<Variable>, Vec<i64>);

impl Model {
    /// Composes a system once, and keeps the product.
    pub fn flat(&self, budget: &Budget) -> Result<Flat<'_>, Stop> {
        Ok(match &self.secret.plant {
            Plant::Automaton(automaton) => Flat { model: self, automaton, product: None },
            Plant::System(system) => {
                let product = match self.secret.product.get() {
                    Some(product) => product,
                    None => {
                        kso_symbolic::check_room(system, budget)?;
                        let product = compose(system, budget)?;
                        self.secret.product.get_or_init(|| product)
                    }
                };
                Flat { model: self, automaton: &product.automaton, product: Some(product) }
            }
        })
    }

    /// The values that each variable of these has in the states that can be reached.
    pub fn values_reached(
        &self,
        is_wanted: impl Fn(Option<&Model>, &str) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Reached>, Stop> {
        let mut found = Vec::new();
        for Place { slot, variable } in self.places(is_wanted) {
            budget.check()?;
            let (flat, holder) = (self.flat(budget)?, self.space.holder(slot));
            let own = |state| flat.component_state(state, holder);
            let codes =
                flat.automaton.states().filter_map(|state| self.space.code(slot, own(state)));
            found.push((variable, Vec::from_iter(codes.collect::<BTreeSet<_>>())));
        }
        Ok(found)
    }

    /// `is_wanted` gets a variable's automaton, unless it is shared, and its name.
    pub fn has_variable(&self, is_wanted: impl Fn(Option<&Model>, &str) -> bool) -> bool {
        !self.places(is_wanted).is_empty()
    }

    fn places(&self, is_wanted: impl Fn(Option<&Model>, &str) -> bool) -> Vec<Place> {
        let (parts, components) = (self.parts(), 0..self.space.width());
        let owner =
            |slot| if let Slot::Local { part, .. } = slot { Some(parts[part].0) } else { None };
        let all = components.flat_map(|at| self.space.places_of(at));
        all.filter(|place| is_wanted(owner(place.slot), &place.variable.name)).collect()
    }

    /// For following an observation. A verdict comes only by way of `Block::plant`.
    pub fn system(&self) -> Option<&Arc<System>> {
        if let Plant::System(system) = &self.secret.plant { Some(system) } else { None }
    }

    pub fn size(&self, budget: &Budget) -> Result<Size, Stop> {
        match &self.secret.plant {
            Plant::Automaton(automaton) => Ok(Size::of(automaton)),
            Plant::System(system) => kso_symbolic::size(system, budget),
        }
    }
}

impl Flat<'_> {
    /// The state of each component of the model's plant.
    pub fn tuple(&self, state: StateId) -> Vec<StateId> {
        self.product.map_or_else(|| vec![state], |product| product.tuple(state).to_vec())
    }

    pub fn component_state(&self, state: StateId, component: usize) -> StateId {
        self.product.map_or(state, |product| product.tuple(state)[component])
    }

    pub fn name(&self, state: StateId) -> String {
        self.model.state_name(&self.tuple(state))
    }

    pub fn only(&self, secrecy: Secrecy, set: &[StateId]) -> Vec<StateId> {
        set.iter().copied().filter(|&state| self.automaton.secrecy(state) == secrecy).collect()
    }

    /// The states that `run` visits.
    pub fn follow(&self, run: &Run) -> Vec<StateId> {
        let mut states: Vec<StateId> = Vec::with_capacity(run.states.len());
        for (at, tuple) in run.states.iter().enumerate() {
            let is_it = |state: &StateId| self.tuple(*state) == *tuple;
            let state = match states.last() {
                None => self.automaton.initial().iter().copied().find(is_it),
                Some(&last) => {
                    let edges = self.automaton.edges_on(last, run.events[at - 1]);
                    edges.iter().map(|edge| edge.target).find(is_it)
                }
            };
            states.push(state.expect("a witness is replayed against its model"));
        }
        states
    }

    pub fn named(&self) -> NamedAutomaton {
        let parts = self.model.parts();
        // `("a,b",c)` and `(a,"b,c")` are spelt alike, but must not become one state.
        let mut taken = FxHashSet::default();
        let distinct = |mut name: String| {
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            name
        };
        let is_marked = |state: &StateId| {
            let (tuple, mut parts) = (self.tuple(*state), parts.iter().enumerate());
            parts.all(|(at, (_, part))| {
                part.marked.binary_search(&self.model.location(at, &tuple)).is_ok()
            })
        };
        NamedAutomaton {
            name: self.model.name.clone(),
            automaton: self.automaton.clone(),
            states: self.automaton.states().map(|state| self.name(state)).map(distinct).collect(),
            events: self.model.events.to_vec(),
            labels: self.model.labels.to_vec(),
            marked: self.automaton.states().filter(is_marked).collect(),
        }
    }
}
