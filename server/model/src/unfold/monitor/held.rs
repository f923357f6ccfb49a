//! The monitor of `initially` and `ever`.
//!
//! A component sees only events. So each event that can change the condition falls into variants,
//! one for each case of the state before it, and the monitor tells those apart.

use std::collections::BTreeMap;

use kso_automata::{Component, Condition, EventId, StateId, System, Transition};
use kso_syntax::Tense;

use super::cases::{Case, cases, given, kinds};
use crate::expand::{Allowance, Fault};
use crate::logic::Term;
use crate::unfold::variants::component;

/// The states of the monitor: whether the condition held before an earlier step.
const UNTOLD: StateId = StateId(0);
const HELD: StateId = StateId(1);
const FAILED: StateId = StateId(2);

/// For each event that falls apart, its variants with their cases.
type Variants<'a> = BTreeMap<EventId, Vec<(EventId, &'a Case)>>;

/// Returns what the atom comes to. `condition` says the same as `term`.
pub fn monitor(
    system: &mut System,
    tense: Tense,
    (term, condition): (&Term, Condition),
    allowance: &mut Allowance,
) -> Result<Term, Fault> {
    let now = term.clone();
    if tense == Tense::Initially {
        let mut at_start = condition.clone();
        for at in condition.mentioned() {
            let automaton = &system.components[at].automaton;
            let kinds = kinds(&at_start, at, automaton.state_count());
            if let [first, others @ ..] = automaton.initial()
                && others.iter().all(|other| kinds[other.index()] == kinds[first.index()])
            {
                at_start = given(&at_start, at, *first);
            }
        }
        if at_start.mentioned().is_empty() {
            return Ok(Term::Truth(at_start.holds(&[])));
        }
    }
    let cases = cases(&condition, &system.components, allowance)?;
    let variants = split(system, &condition, &cases, allowance)?;

    let (mut events, mut transitions) = (Vec::new(), Vec::new());
    for &(variant, case) in variants.values().flatten() {
        let steps: &[_] = match (tense, case.holds) {
            (Tense::Ever, false) => continue,
            (Tense::Ever, true) => &[(UNTOLD, HELD), (HELD, HELD)],
            (Tense::Initially, true) => &[(UNTOLD, HELD), (HELD, HELD), (FAILED, FAILED)],
            (Tense::Initially, false) => &[(UNTOLD, FAILED), (HELD, HELD), (FAILED, FAILED)],
        };
        let event = EventId::new(events.len());
        transitions.extend(steps.iter().map(|&(source, target)| Transition {
            source,
            event,
            target,
        }));
        events.push(variant);
    }
    let is_in = |state| Term::at(system.components.len(), [state]);
    let (states, meaning) = match tense {
        Tense::Ever => (2, Term::any([now, is_in(HELD)])),
        Tense::Initially => (3, Term::any([Term::all([is_in(UNTOLD), now]), is_in(HELD)])),
    };
    system.components.push(component(states, vec![UNTOLD], &transitions, events));
    Ok(meaning)
}

fn split<'a>(
    system: &mut System,
    condition: &Condition,
    cases: &'a [Case],
    allowance: &mut Allowance,
) -> Result<Variants<'a>, Fault> {
    let (mut variants, mut sources) = (Variants::new(), BTreeMap::<EventId, Vec<_>>::new());
    for at in condition.mentioned() {
        let Component { automaton, events } = &system.components[at];
        let (kinds, mut own) =
            (kinds(condition, at, automaton.state_count()), vec![Vec::new(); events.len()]);
        for Transition { source, event, target } in automaton.transitions() {
            own[event.index()].push(source);
            if kinds[source.index()] != kinds[target.index()] {
                variants.entry(events[event.index()]).or_default();
            }
        }
        events
            .iter()
            .zip(own)
            .for_each(|(event, own)| sources.entry(*event).or_default().push((at, own)));
    }
    for (&event, own) in &mut variants {
        allowance.spend(cases.len() as u64)?;
        let can_occur = |case: &&Case| {
            sources[&event].iter().all(|(at, sources)| {
                case.of(*at).is_none_or(|within| sources.iter().any(|it| within[it.index()]))
            })
        };
        // The first keeps the event's own id.
        for case in cases.iter().filter(can_occur) {
            if own.is_empty() {
                own.push((event, case));
            } else {
                own.push((EventId::new(system.labels.len()), case));
                system.originals.push(system.original(event));
                system.labels.push(system.labels[event.index()]);
            }
        }
    }
    variants.retain(|_, own| !own.is_empty());
    let mentioned = condition.mentioned();
    for (at, component) in system.components.iter_mut().enumerate() {
        if mentioned.binary_search(&at).is_ok()
            || component.events.iter().any(|it| variants.contains_key(it))
        {
            *component = with_variants(at, component, &variants, allowance)?;
        }
    }
    Ok(variants)
}

/// It takes a variant only from the states of that one's case. If it lacks the event, it stays there.
fn with_variants(
    at: usize,
    Component { automaton, events }: &Component,
    variants: &Variants,
    allowance: &mut Allowance,
) -> Result<Component, Fault> {
    let (mut alphabet, mut by_event) = (events.clone(), vec![Vec::new(); events.len()]);
    automaton.transitions().for_each(|t| by_event[t.event.index()].push((t.source, t.target)));
    let loops: Vec<_> = automaton.states().map(|state| (state, state)).collect();
    let is_whole = |t: &Transition| !variants.contains_key(&events[t.event.index()]);
    let mut transitions: Vec<_> = automaton.transitions().filter(is_whole).collect();
    let own_ids: BTreeMap<_, _> = events.iter().zip(0..).collect();
    for (event, variants) in variants {
        let own = own_ids.get(event).copied();
        for &(variant, case) in variants.iter().filter(|it| own.is_some() || it.1.of(at).is_some())
        {
            let id = own.filter(|_| variant == *event).unwrap_or_else(|| {
                alphabet.push(variant);
                alphabet.len() - 1
            });
            let (steps, within) = (own.map_or(&loops, |own| &by_event[own]), case.of(at));
            allowance.spend(1 + steps.len() as u64 / 4)?;
            let steps = steps.iter().filter(|it| within.is_none_or(|within| within[it.0.index()]));
            transitions.extend(steps.map(|&(source, target)| Transition {
                source,
                event: EventId::new(id),
                target,
            }));
        }
    }
    Ok(component(automaton.state_count(), automaton.initial().to_vec(), &transitions, alphabet))
}
