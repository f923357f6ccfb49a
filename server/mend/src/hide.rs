//! Repairs by hiding events.

use kso_automata::{EventId, Stop};
use kso_model::wording::{count, list};
use kso_syntax::spell;

use crate::edits::observe_as;
use crate::judge::{Judge, shrink};
use crate::{Kind, Leak, Repair};

/// Tries sets in order of size. Hiding more can create a leak, as it stretches k steps over more of
/// a run, so no set is skipped for the sake of another.
pub fn search(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
    let plant = leak.block.model.plant();
    let candidates = observable_events(leak);
    let holds = |judge: &mut Judge, events: &[EventId]| {
        let mut labels = plant.labels().to_vec();
        events.iter().for_each(|event| labels[event.index()] = None);
        Ok(judge.leak(&plant.with_labels(labels))?.is_none())
    };

    let mut picks = Vec::new();
    while next_subset(&mut picks, candidates.len()) {
        if judge.is_late() {
            if !holds(judge, &candidates)? {
                return Ok(None);
            }
            let events =
                shrink(candidates.iter().rev().copied().collect(), |events| holds(judge, events));
            // Every smaller set has been tried.
            let smallest = events.len() <= picks.len();
            return leak.confirm(repair(leak, events, candidates.len(), smallest), judge.budget());
        }
        let events: Vec<_> = picks.iter().map(|&at| candidates[at]).collect();
        if holds(judge, &events)?
            && let Some(repair) =
                leak.confirm(repair(leak, events, candidates.len(), true), judge.budget())?
        {
            return Ok(Some(repair));
        }
    }
    Ok(None)
}

/// Those that some transition has, the end of the leaking run first.
pub fn observable_events(leak: &Leak) -> Vec<EventId> {
    let model = &leak.block.model;
    let mut open = model.used_events();
    let all = (0..open.len()).map(EventId::new);
    let ordered = leak.witness.run.events.iter().rev().copied().chain(all);
    ordered
        .filter(|&event| model.label(event).is_some() && std::mem::take(&mut open[event.index()]))
        .collect()
}

/// Steps through the nonempty subsets of `0..total`, smaller ones first.
fn next_subset(picks: &mut Vec<usize>, total: usize) -> bool {
    let size = picks.len();
    match (0..size).rfind(|&at| picks[at] < total - (size - at)) {
        Some(at) => {
            let first = picks[at] + 1;
            picks.splice(at.., first..first + size - at);
        }
        None => *picks = (0..=size).collect(),
    }
    picks.len() <= total
}

fn repair(leak: &Leak, mut events: Vec<EventId>, observable: usize, smallest: bool) -> Repair {
    events.sort_unstable();
    let names: Vec<&str> =
        events.iter().map(|event| &leak.block.model.events[event.index()][..]).collect();
    let everything = names.len() == observable;
    let proof = if smallest { "proved smallest" } else { "not proved smallest" };
    let statement = format!(
        "unobservable {}",
        names.iter().map(|name| spell(name)).collect::<Vec<_>>().join(", ")
    );
    Repair {
        kind: if everything { Kind::HideEverything } else { Kind::Hide },
        title: format!("Hide {}", list(&names, names.len(), 5)),
        cost: match everything {
            true => format!("hides every observable event; {proof}"),
            false => format!(
                "hides {} of {}; {proof}",
                names.len(),
                count(observable, "observable event")
            ),
        },
        edits: observe_as(leak, &names, &[statement]),
    }
}
