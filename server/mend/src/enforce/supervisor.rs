//! The most permissive supervisor: it forbids a label where uncontrollable ones could then reveal.

use kso_automata::{Automaton, EventId, LabelId, StateId};
use kso_model::Model;

use super::enforcer::{Step, Strategy};
use super::observations::{Numbered, REVEALED};

pub struct Supervision {
    /// For each state of the safety automaton, whether the supervisor lets the plant enter it.
    pub allows: Vec<bool>,
    /// For each label, whether it is ever forbidden.
    pub forbids: Vec<bool>,
    /// A shortest observation that is lost.
    pub first_lost: Vec<LabelId>,
}

/// For each label, whether some event that looks like it is uncontrollable.
pub fn forced_labels(model: &Model) -> Vec<bool> {
    let mut forced = vec![false; model.labels.len()];
    for event in (0..model.events.len()).map(EventId::new).filter(|&it| !model.is_controllable(it))
    {
        model.label(event).into_iter().for_each(|label| forced[label.index()] = true);
    }
    forced
}

/// The error is a shortest observation that reveals and cannot be prevented. Linear in `safety`.
pub fn supervise(
    safety: &Automaton,
    forced: &[bool],
) -> Result<(Strategy, Supervision), Vec<LabelId>> {
    let labels = |events: Vec<EventId>| events.into_iter().map(|event| LabelId(event.0)).collect();
    if let Some((events, _)) =
        safety.shortest_run(|edge| forced[edge.event.index()], |it| it == REVEALED)
    {
        return Err(labels(events));
    }
    let doomed = safety.distances_to(|t| forced[t.event.index()], |it| it == REVEALED);
    let mut states = Numbered::from_iter(safety.initial().iter().copied());
    let (mut strategy, mut forbids) = (Strategy::default(), vec![false; forced.len()]);
    strategy.insertions.insert(Vec::new());
    while let Some(&state) = states.get_index(strategy.steps.len()) {
        let steps = safety.edges(state).iter().map(|edge| {
            let is_safe = doomed[edge.target.index()].is_none();
            forbids[edge.event.index()] |= !is_safe;
            let target = is_safe.then(|| StateId::new(states.insert_full(edge.target).0));
            Step { label: edge.event, outcome: target.map(|target| (0, target)) }
        });
        strategy.steps.push(steps.collect());
    }
    let first_lost = safety.shortest_run(|_| true, |it| doomed[it.index()].is_some());
    let allows = safety.states().map(|state| states.contains(&state)).collect();
    Ok((
        strategy,
        Supervision { allows, forbids, first_lost: labels(first_lost.unwrap_or_default().0) },
    ))
}
