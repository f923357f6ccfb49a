//! Holds an inserter, as it was read back from the text, against the observations of the plant.

use kso_automata::{Budget, EventId, Interner, StateId, Stop};
use kso_model::Model;

use super::observations::{Observations, REVEALED, after};

/// Whether it answers all that the plant can show, and shows only what is safe. `system` has both.
pub fn inserts_safely(
    [plant, inserter, system]: [&Model; 3],
    Observations { observer, safety, .. }: &Observations,
    budget: &Budget,
) -> Result<bool, Stop> {
    let automaton = inserter.flat(budget)?.automaton;
    // What each event of the inserter looks like in this model, as a label of the plant.
    let labels = |model: &Model| -> Vec<Option<Option<usize>>> {
        let label = |name| {
            let label = model.label(EventId::new(model.events.find(name)?))?;
            Some(plant.labels.find(&model.labels[label.index()]))
        };
        inserter.events.strs().map(label).collect()
    };
    let (real, shown) = (labels(plant), labels(system));
    let step = |automaton, state, label: Option<Option<usize>>| match label {
        None => Some(state),
        Some(label) => after(automaton, state, EventId::new(label?)),
    };
    let mut triples = Interner::<StateId>::new(budget);
    triples.intern(&[automaton, observer, safety].map(|it| it.initial()[0]))?;
    let mut done = 0;
    while done < triples.len() as u32 {
        let &[own, really, seemingly] = triples.get(done) else { unreachable!("all are triples") };
        let (edges, mut answered) = (automaton.edges(own), Vec::new());
        for edge in edges {
            let Some(really) = step(observer, really, real[edge.event.index()]) else { continue };
            match step(safety, seemingly, shown[edge.event.index()]) {
                None | Some(REVEALED) => return Ok(false),
                Some(seemingly) => triples.intern(&[edge.target, really, seemingly])?,
            };
            answered.extend(real[edge.event.index()].flatten());
        }
        let is_showing = matches!(edges, [only] if !plant.events.has(&inserter.events[only.event.index()]));
        if !is_showing && observer.edges(really).iter().any(|edge| !answered.contains(&edge.event.index())) {
            return Ok(false);
        }
        done += 1;
    }
    Ok(true)
}
