//! What a supervisor costs the plant.

use std::sync::Arc;

use kso_automata::{Automaton, Budget, Component, Condition, EventId, LabelId, StateId, Stop, System, compose};
use kso_model::Model;

/// Of a plant that is small enough to list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    /// How many states could be reached, and how many of those no longer can.
    pub states: usize,
    pub unreachable: usize,
    /// The marked ones among the latter.
    pub marked: Vec<String>,
    /// A state that could move and now cannot.
    pub deadlock: Option<Example>,
    /// One that could reach a marked state and now cannot.
    pub blocking: Option<Example>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub observation: Vec<LabelId>,
    pub state: String,
}

/// `supervisor` has the events of the plant that it reads.
pub fn loss(model: &Model, supervisor: Component, budget: &Budget) -> Result<Loss, Stop> {
    let flat = model.pictured(budget)?;
    let plant: &Automaton = flat.automaton;
    let whole = Component { automaton: Arc::new(plant.clone()), events: plant.events().collect() };
    let system = System::new(vec![whole, supervisor], plant.labels().to_vec(), Condition::Any(Vec::new()));
    let product = compose(&system, budget)?;
    let (supervised, own) = (&product.automaton, |state: StateId| product.tuple(state)[0]);

    let (before, mut now) = (plant.reachable(), vec![false; plant.state_count()]);
    supervised.states().for_each(|state| now[own(state).index()] = true);
    let lost = || plant.states().filter(|state| before[state.index()] && !now[state.index()]);
    let example = |is_it: &dyn Fn(StateId) -> bool| {
        let (events, state) = supervised.shortest_run(|_| true, is_it)?;
        let observation = events.into_iter().filter_map(|event: EventId| plant.label(event)).collect();
        Some(Example { observation, state: flat.name(own(state)) })
    };
    let marked: Vec<_> = plant.states().map(|state| flat.is_marked(state)).collect();
    let blocking = marked.contains(&true).then(|| {
        let could = plant.distances_to(|_| true, |state| marked[state.index()]);
        let can = supervised.distances_to(|_| true, |state| marked[own(state).index()]);
        example(&|state| could[own(state).index()].is_some() && can[state.index()].is_none())
    });
    Ok(Loss {
        states: before.iter().filter(|&&it| it).count(),
        unreachable: lost().count(),
        marked: lost().filter(|state| marked[state.index()]).map(|state| flat.name(state)).collect(),
        deadlock: example(&|state| supervised.edges(state).is_empty() && !plant.edges(own(state)).is_empty()),
        blocking: blocking.flatten(),
    })
}
