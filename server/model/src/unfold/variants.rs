//! Makes a system of automata that share variables.
//!
//! Each variable is a component whose states are its values. An event that touches variables falls
//! into variants, one for each way in which its owners' reads and writes fit together, and a
//! variable takes part in the variants that read or write it.

use std::sync::Arc;

use kso_automata::{
    Automaton, Component, Condition, EventId, LabelId, Secrecy, StateId, System, Transition,
};
use rustc_hash::FxHashMap;

use super::explore::{Access, Codes, Explored, Part};
use crate::expand::{Allowance, Fault};
use crate::logic::{Place, Slot};

pub struct Member<'a> {
    /// As it runs alone, with the system's id for each of its events.
    pub alone: Component,
    /// Its states and steps instead, if it touches shared variables.
    pub sharing: Option<&'a Part>,
}

/// For each owner that shares variables, its number and that of its access.
type Choice = Vec<(usize, u32)>;

struct Variant {
    id: EventId,
    choice: Choice,
    access: Access,
}

/// The system has no secret yet.
pub fn assemble(
    members: Vec<Member>,
    explored: &Explored,
    labels: Vec<Option<LabelId>>,
    allowance: &mut Allowance,
) -> Result<System, Fault> {
    let (mut originals, mut variants) = (Vec::new(), FxHashMap::default());
    for (event, owners) in accesses_by_event(&members, labels.len()).into_iter().enumerate() {
        if owners.iter().flat_map(|(_, accesses)| accesses).any(|&access| access != 0) {
            let ways = fitting(&owners, &explored.accesses, allowance)?.into_iter().enumerate();
            let own = ways.map(|(rank, (choice, access))| {
                // The first keeps the event's own id.
                originals.extend((rank > 0).then_some(EventId::new(event)));
                let id = if rank == 0 { event } else { labels.len() + originals.len() - 1 };
                Variant { id: EventId::new(id), choice, access }
            });
            variants.insert(EventId::new(event), own.collect::<Vec<_>>());
        }
    }
    let mut components = Vec::new();
    for (number, member) in members.into_iter().enumerate() {
        components.push(with_variants(number, member, &variants, allowance)?);
    }
    let mut touching = FxHashMap::<Slot, Vec<&Variant>>::default();
    for variant in variants.values().flatten() {
        let mut slots: Vec<_> =
            variant.access.reads.iter().chain(&variant.access.writes).map(|it| it.0).collect();
        slots.sort_unstable();
        slots.dedup();
        slots.into_iter().for_each(|slot| touching.entry(slot).or_default().push(variant));
    }
    for (place, codes) in &explored.shared {
        let mut variants = touching.remove(&place.slot).unwrap_or_default();
        variants.sort_unstable_by_key(|variant| variant.id);
        components.push(variable(place, codes, &variants, allowance)?);
    }
    let system = System::new(components, Vec::new(), Condition::Any(Vec::new()));
    Ok(System { originals, ..system }.with_labels(labels))
}

/// For each event, its owners that share variables, each with its distinct accesses on that event.
fn accesses_by_event(members: &[Member], events: usize) -> Vec<Vec<(usize, Vec<u32>)>> {
    let mut owners = vec![Vec::new(); events];
    for (number, Member { alone, sharing }) in members.iter().enumerate() {
        let Some(part) = sharing else { continue };
        let mut accesses = vec![Vec::new(); alone.events.len()];
        part.steps.iter().for_each(|(step, access)| accesses[step.event.index()].push(*access));
        for (event, mut accesses) in alone.events.iter().zip(accesses) {
            accesses.sort_unstable();
            accesses.dedup();
            owners[event.index()].push((number, accesses));
        }
    }
    owners
}

/// Every way to pick an access for each owner such that all read the same and write the same.
fn fitting(
    owners: &[(usize, Vec<u32>)],
    accesses: &[Access],
    allowance: &mut Allowance,
) -> Result<Vec<(Choice, Access)>, Fault> {
    let mut ways = vec![(Choice::new(), Access::default())];
    for (owner, own) in owners {
        for (choice, so_far) in std::mem::take(&mut ways) {
            allowance.spend(own.len() as u64 / 4)?;
            for &number in own {
                let access = &accesses[number as usize];
                let Some(reads) = merged(&so_far.reads, &access.reads) else { continue };
                let Some(writes) = merged(&so_far.writes, &access.writes) else { continue };
                allowance.spend(3 + (choice.len() + reads.len() + writes.len()) as u64 / 3)?;
                ways.push(([&choice[..], &[(*owner, number)]].concat(), Access { reads, writes }));
            }
        }
    }
    Ok(ways)
}

/// `None` if they differ on a variable.
fn merged(a: &Codes, b: &Codes) -> Option<Codes> {
    let mut both: Codes = a.iter().chain(b).copied().collect();
    both.sort_unstable();
    both.dedup();
    both.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(both)
}

fn with_variants(
    number: usize,
    Member { alone, sharing }: Member,
    variants: &FxHashMap<EventId, Vec<Variant>>,
    allowance: &mut Allowance,
) -> Result<Component, Fault> {
    let Component { automaton, mut events } = alone;
    let falls_apart = |event: &EventId| variants.get(event).is_some_and(|all| all.len() > 1);
    if sharing.is_none() && !events.iter().any(falls_apart) {
        return Ok(Component { automaton, events });
    }
    // By its own event and access, its own ids for the variants in which it makes that choice.
    let mut taking = FxHashMap::<(EventId, u32), Vec<EventId>>::default();
    for own in (0..events.len()).map(EventId::new) {
        let Some(variants) = variants.get(&events[own.index()]) else {
            taking.insert((own, 0), vec![own]);
            continue;
        };
        allowance.spend(variants.len() as u64)?;
        for (rank, Variant { id, choice, .. }) in variants.iter().enumerate() {
            events.extend((rank > 0).then_some(*id));
            let access =
                choice.binary_search_by_key(&number, |pick| pick.0).map_or(0, |at| choice[at].1);
            let id = if rank == 0 { own } else { EventId::new(events.len() - 1) };
            taking.entry((own, access)).or_default().push(id);
        }
    }
    let (count, initial, steps) = match sharing {
        Some(part) => (part.states.locations.len(), &part.initial[..], part.steps.clone()),
        None => (
            automaton.state_count(),
            automaton.initial(),
            automaton.transitions().map(|t| (t, 0)).collect(),
        ),
    };
    let mut transitions = Vec::new();
    for (step, access) in steps {
        let events = taking.get(&(step.event, access)).map_or(&[][..], |events| events);
        allowance.spend(events.len() as u64)?;
        transitions.extend(events.iter().map(|&event| Transition { event, ..step }));
    }
    Ok(component(count, initial.to_vec(), &transitions, events))
}

fn variable(
    place: &Place,
    codes: &[i64],
    variants: &[&Variant],
    allowance: &mut Allowance,
) -> Result<Component, Fault> {
    let states: FxHashMap<i64, StateId> = codes.iter().copied().zip((0..).map(StateId)).collect();
    let state =
        |codes: &Codes| codes.iter().find(|it| it.0 == place.slot).map(|it| states[&it.1].0);
    let mut transitions = Vec::new();
    for (event, Variant { access, .. }) in (0..).map(EventId).zip(variants) {
        let sources = state(&access.reads).map_or(0..codes.len() as u32, |read| read..read + 1);
        allowance.spend(sources.len() as u64)?;
        transitions.extend(sources.map(|source| Transition {
            source: StateId(source),
            event,
            target: StateId(state(&access.writes).unwrap_or(source)),
        }));
    }
    let initial = place.variable.initial.clone().map(|code| states[&code]).collect();
    Ok(component(
        codes.len(),
        initial,
        &transitions,
        variants.iter().map(|variant| variant.id).collect(),
    ))
}

pub fn component(
    states: usize,
    initial: Vec<StateId>,
    transitions: &[Transition],
    events: Vec<EventId>,
) -> Component {
    let automaton = Automaton::new(
        vec![Secrecy::Nonsecret; states],
        vec![None; events.len()],
        initial,
        transitions,
    );
    Component { automaton: Arc::new(automaton), events }
}
