//! Repairs by adding one transition from a nonsecret state.

use std::sync::Arc;

use kso_automata::{Automaton, Estimator, EventId, Plant, Secrecy, StateId, Stop, Transition};
use kso_model::wording::show;
use kso_syntax::spell;
use rustc_hash::FxHashSet;

use crate::judge::Judge;
use crate::{Kind, Leak, Repair};

/// A cover must be taken by some run with the leaking observation, so it starts in one of that
/// observation's estimates, with the next label or a hidden event.
pub fn search(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
    // A shared variable is a component that no transition can be added to.
    if leak.block.model.has_shared_variables() {
        return Ok(None);
    }
    let starts = starts(leak, judge)?;
    let parts = leak.block.model.parts();
    let run = &leak.witness.run.states;
    // Rejoining the real run, or staying put, nearly always works if anything does.
    let likely = |start: &Start| -> Vec<StateId> {
        let own = run[start.next.min(run.len() - 1)..].iter().map(|tuple| tuple[start.part]);
        own.take(4).chain([start.source]).collect()
    };
    let any = |start: &Start| -> Vec<StateId> { parts[start.part].1.automaton.states().collect() };
    let mut tried = FxHashSet::default();
    let mut meter = judge.budget().meter();
    for targets in [&likely as &dyn Fn(&Start) -> Vec<StateId>, &any] {
        for start in &starts {
            for target in targets(start) {
                let added = Transition { source: start.source, event: start.event, target };
                meter.reserve(2 * size_of::<(usize, Transition)>())?;
                if tried.insert((start.part, added))
                    && judge
                        .leak(&with_transition(leak.block.model.plant(), start.part, added))?
                        .is_none()
                    && let Some(repair) =
                        leak.confirm(repair(leak, start.part, added), judge.budget())?
                {
                    return Ok(Some(repair));
                }
            }
        }
    }
    Ok(None)
}

struct Start {
    part: usize,
    source: StateId,
    /// The part's own id for it.
    event: EventId,
    /// Where the real run is after this step.
    next: usize,
}

/// Observable covers before hidden ones, and the end of the observation first.
fn starts(leak: &Leak, judge: &Judge) -> Result<Vec<Start>, Stop> {
    let (model, run) = (&leak.block.model, &leak.witness.run);
    let flat = model.flat(judge.budget())?;
    let parts = model.parts();
    let is_imported: Vec<_> = parts
        .iter()
        .map(|(own, _)| leak.analysis.imported_part(leak.block, own).is_some())
        .collect();
    let hidden = flat.automaton.events().filter(|&event| model.label(event).is_none());
    let hidden: Vec<_> = hidden.collect();
    let (mut estimator, mut meter) = (Estimator::new(flat.automaton), judge.budget().meter());
    let mut estimate = estimator.close(flat.automaton.initial(), false);
    let observed =
        run.events.iter().copied().enumerate().filter(|&(_, event)| model.label(event).is_some());

    let mut starts = Vec::new();
    for step in observed.map(Some).chain([None]) {
        for &event in hidden.iter().chain(step.as_ref().map(|(_, event)| event)) {
            for state in flat.only(Secrecy::Nonsecret, &estimate).into_iter().rev() {
                for (part, ((own, machine), source)) in
                    parts.iter().zip(flat.tuple(state)).enumerate()
                {
                    // The new line would be one of all members, for all values, or in another file.
                    if own.is_member() || own.is_compound() || is_imported[part] {
                        continue;
                    }
                    let event = own.events.find(&model.events[event.index()]).map(EventId::new);
                    if let Some(event) = event.filter(|_| !machine.automaton.is_secret(source)) {
                        let next = step.map_or(run.events.len(), |(at, _)| at + 1);
                        meter.push(&mut starts, Start { part, source, event, next })?;
                    }
                }
                meter.tick(16)?;
            }
        }
        if let Some(label) = step.and_then(|(_, event)| model.label(event)) {
            let entered = estimator.enter(&estimate, label);
            estimate = estimator.close(&entered, false);
        }
    }
    starts.reverse();
    starts.sort_by_key(|start| parts[start.part].0.label(start.event).is_none());
    Ok(starts)
}

fn with_transition(plant: Plant, part: usize, added: Transition) -> Plant {
    let extend = |old: &Automaton| {
        let transitions: Vec<_> = old.transitions().chain([added]).collect();
        let (secrecy, labels) = (old.secrecies().to_vec(), old.labels().to_vec());
        Arc::new(Automaton::new(secrecy, labels, old.initial().to_vec(), &transitions))
    };
    match plant {
        Plant::Automaton(automaton) => Plant::Automaton(extend(&automaton)),
        Plant::System(mut system) => {
            let component = &mut Arc::make_mut(&mut system).components[part];
            component.automaton = extend(&component.automaton);
            Plant::System(system)
        }
    }
}

fn repair(leak: &Leak, part: usize, added: Transition) -> Repair {
    let (model, machine) = leak.block.model.parts()[part];
    let block = leak.analysis.block_named(&model.name).unwrap_or(leak.block);
    let [source, target] =
        [added.source, added.target].map(|state| spell(&machine.states[state.index()]));
    let line = format!("{source} -{}-> {target}", spell(&model.events[added.event.index()]));
    let sibling = machine.written.iter().rfind(|(other, _)| other.source == added.source);
    let after = sibling.or(machine.written.last()).map_or(0, |&(_, index)| index);
    let place = if leak.block.model.is_system() {
        format!(" to {}", show(&model.name))
    } else {
        String::new()
    };
    Repair {
        kind: Kind::Cover,
        title: format!("Add the cover transition {line}{place}"),
        cost: "1 new transition, which the real system must be able to take".to_owned(),
        edits: vec![leak.analysis.statements(block).insert_after(after, &[line])],
    }
}
