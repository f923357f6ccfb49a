//! A model as one automaton, whether it is written as one or composed.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use kso_automata::{
    Automaton, Budget, NamedAutomaton, Plant, Product, Secrecy, Size, StateId, Stop, System,
    compose,
};
use kso_verify::Run;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Monitoring;
use crate::Model;
use crate::logic::{Place, Slot, Variable};

#[derive(Clone, Copy)]
pub struct Flat<'a> {
    pub model: &'a Model,
    pub automaton: &'a Automaton,
    product: Option<&'a Product>,
    pictured: Option<&'a [StateId]>,
}

/// A variable, and the values that it takes, in order.
pub type Reached = (Arc<Variable>, Vec<i64>);

impl Model {
    /// Composes a system once, and keeps the product.
    pub fn flat(&self, budget: &Budget) -> Result<Flat<'_>, Stop> {
        let flat = self.flat_of(&self.secret.plant, &self.secret.product, budget)?;
        let Some(Monitoring { states, .. }) = self.secret.monitoring.as_deref() else {
            return Ok(flat);
        };
        let pictured = self.pictured(budget)?;
        let states = states.get_or_init(|| {
            let ids: FxHashMap<_, _> =
                pictured.automaton.states().map(|it| (pictured.tuple(it), it)).collect();
            flat.automaton.states().map(|it| ids[&flat.tuple(it)[..self.width()]]).collect()
        });
        Ok(Flat { pictured: Some(states), ..flat })
    }

    /// The same without any monitors.
    pub fn pictured(&self, budget: &Budget) -> Result<Flat<'_>, Stop> {
        match self.secret.monitoring.as_deref() {
            Some(Monitoring { plant, product, .. }) => self.flat_of(plant, product, budget),
            None => self.flat(budget),
        }
    }

    fn flat_of<'a>(
        &'a self,
        plant: &'a Plant,
        kept: &'a OnceLock<Product>,
        budget: &Budget,
    ) -> Result<Flat<'a>, Stop> {
        let product = match (plant, kept.get()) {
            (Plant::Automaton(automaton), _) => {
                return Ok(Flat { model: self, automaton, product: None, pictured: None });
            }
            (_, Some(product)) => product,
            (Plant::System(system), None) => {
                kso_symbolic::check_room(system, budget)?;
                let product = compose(system, budget)?;
                kept.get_or_init(|| product)
            }
        };
        Ok(Flat {
            model: self,
            automaton: &product.automaton,
            product: Some(product),
            pictured: None,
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

    /// What the state is in [`Model::pictured`].
    pub fn pictured(&self, state: StateId) -> StateId {
        self.pictured.map_or(state, |states| states[state.index()])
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
            let is_it = |state: &StateId| tuple.starts_with(&self.tuple(*state));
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

    /// Whether the location of each automaton is.
    pub fn is_marked(&self, state: StateId) -> bool {
        let is_marked = |(at, part): (usize, &Model)| {
            let location = self.model.space.location(at, self.component_state(state, at));
            part.machine().is_none_or(|machine| machine.marked.binary_search(&location).is_ok())
        };
        is_marked((0, self.model))
            && self.model.components().iter().map(|it| &**it).enumerate().all(is_marked)
    }

    pub fn named(&self) -> NamedAutomaton {
        // `("a,b",c)` and `(a,"b,c")` are spelt alike, but must not become one state.
        let mut taken = FxHashSet::default();
        let distinct = |mut name: String| {
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            name
        };
        NamedAutomaton {
            name: self.model.name.clone(),
            automaton: self.automaton.clone(),
            states: self.automaton.states().map(|state| self.name(state)).map(distinct).collect(),
            events: self.model.events.to_vec(),
            labels: self.model.labels.to_vec(),
            marked: self.automaton.states().filter(|&state| self.is_marked(state)).collect(),
            uncontrollable: self.model.control.iter().any(Option::is_some).then(|| {
                self.automaton
                    .events()
                    .filter(|&event| !self.model.is_controllable(event))
                    .collect()
            }),
        }
    }
}
