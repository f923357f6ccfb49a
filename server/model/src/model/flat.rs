//! A model as one automaton, whether it is written as one or composed.

use kso_automata::{
    Automaton, Budget, NamedAutomaton, Product, Secrecy, Size, StateId, Stop, compose,
};
use kso_verify::Run;
use rustc_hash::FxHashSet;

use crate::Model;
use crate::model::Shape;

#[derive(Clone, Copy)]
pub struct Flat<'a> {
    pub model: &'a Model,
    pub automaton: &'a Automaton,
    product: Option<&'a Product>,
}

impl Model {
    /// Composes a system once, and keeps the product.
    pub fn flat(&self, budget: &Budget) -> Result<Flat<'_>, Stop> {
        Ok(match &self.shape {
            Shape::Automaton(machine) => {
                Flat { model: self, automaton: &machine.automaton, product: None }
            }
            Shape::System(composition) => {
                let product = match composition.product.get() {
                    Some(product) => product,
                    None => {
                        let product = compose(&composition.system, budget)?;
                        composition.product.get_or_init(|| product)
                    }
                };
                Flat { model: self, automaton: &product.automaton, product: Some(product) }
            }
        })
    }

    pub fn size(&self, budget: &Budget) -> Result<Size, Stop> {
        self.flat(budget).map(|flat| Size::of(flat.automaton))
    }
}

impl Flat<'_> {
    /// The state of each of the model's parts.
    pub fn tuple(&self, state: StateId) -> Vec<StateId> {
        self.product.map_or_else(|| vec![state], |product| product.tuple(state).to_vec())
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
            let mut own = parts.iter().zip(self.tuple(*state));
            own.all(|((_, part), state)| part.marked.binary_search(&state).is_ok())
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
