//! Proves a system opaque by looking only at the components around its secret.
//!
//! Let the intruder see every event that the neighbourhood shares with the rest, as far as the rest
//! can tell it from others. If each of its secret runs still has an innocent twin, that twin fits
//! into the same run of the rest.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use kso_automata::{
    Automaton, Component, Condition, EventId, LabelId, Secrecy, StateId, System, Transition,
};
use rustc_hash::FxHashMap;

use crate::evidence::Leak;
use crate::structure::{Structure, Subsystem};

pub(super) struct Neighbourhood {
    pub system: System,
    /// Whether it shows events that the whole hides, and so counts delays in other steps.
    pub shows_hidden: bool,
    components: Vec<usize>,
    /// For each label of shared events, the components outside that have them.
    neighbours: Vec<(LabelId, Vec<usize>)>,
    /// What each of its labels is in the whole.
    originals: Vec<Option<LabelId>>,
}

/// What the intruder sees of an event, and what it does in each component outside.
type Outside = (Option<LabelId>, Vec<(usize, Vec<(StateId, StateId)>)>);

/// For the events of the components that border on `components`, which are sorted.
fn outsides(
    structure: &Structure,
    components: &[usize],
    events: &[EventId],
    stand_ins: &[Component],
) -> Vec<(EventId, Outside)> {
    let is_outside = |owner: &usize| components.binary_search(owner).is_err();
    let owners = events.iter().flat_map(|&event| structure.owners(event));
    let border: BTreeSet<_> = owners.copied().filter(is_outside).collect();
    let mut all = BTreeMap::<EventId, Vec<_>>::new();
    for &owner in &border {
        let Component { automaton, events } = &stand_ins[owner];
        let mut edges = vec![Vec::new(); events.len()];
        automaton.transitions().for_each(|t| edges[t.event.index()].push((t.source, t.target)));
        events.iter().zip(edges).for_each(|(e, own)| all.entry(*e).or_default().push((owner, own)));
    }
    all.retain(|&event, its| {
        structure.owners(event).iter().copied().filter(is_outside).count() == its.len()
    });
    all.into_iter()
        .map(|(event, its)| (event, (structure.system.labels[event.index()], its)))
        .collect()
}

impl Neighbourhood {
    /// `stand_ins` has an automaton for each component of the whole that will do in its place.
    pub fn new(
        structure: &Structure,
        components: &[usize],
        secret: &Condition,
        stand_ins: &[Component],
    ) -> Self {
        let Subsystem { mut system, events, .. } = structure.subsystem(components, secret);
        for (member, &index) in system.components.iter_mut().zip(components) {
            member.automaton = stand_ins[index].automaton.clone();
        }
        // Labels are renumbered, so that a small neighbourhood has few.
        let mut known: Vec<_> = system.labels.iter().flatten().copied().collect();
        known.sort_unstable();
        for label in system.labels.iter_mut().flatten() {
            *label = LabelId::new(known.partition_point(|other| other < label));
        }
        let mut originals: Vec<_> = known.into_iter().map(Some).collect();

        let outsides = outsides(structure, components, &events, stand_ins);
        let (mut labels, mut neighbours) = (FxHashMap::default(), Vec::new());
        for (event, outside @ (label, owners)) in &outsides {
            let Ok(own) = events.binary_search(event) else { continue };
            system.labels[own] = Some(*labels.entry(outside).or_insert_with(|| {
                let own = LabelId::new(originals.len());
                neighbours.push((own, owners.iter().map(|owner| owner.0).collect()));
                originals.push(*label);
                own
            }));
        }
        // The rest would as well take an event of its own that is just like a shared one.
        let others = outsides.iter().filter(|(event, _)| events.binary_search(event).is_err());
        let spare: BTreeSet<_> = others.filter_map(|(_, outside)| labels.get(outside)).collect();
        if !spare.is_empty() {
            let first = system.labels.len();
            system.labels.extend(spare.iter().map(|&&label| Some(label)));
            system.components.push(always(first..system.labels.len()));
        }
        let shows_hidden = originals.contains(&None);
        Self { system, shows_hidden, components: components.to_vec(), neighbours, originals }
    }

    /// The next neighbourhood to try, unless nothing borders on this one. It takes in those who share
    /// an event that `leak` has seen and the intruder would not, or else all that are next in line.
    pub fn wider(&self, leak: Option<&Leak>) -> Option<Vec<usize>> {
        let is_hidden = |label: &LabelId| self.originals[label.index()].is_none();
        let next = self.neighbours.iter().filter(|it| is_hidden(&it.0) == self.shows_hidden);
        let is_seen =
            |label| is_hidden(label) && leak.is_some_and(|it| it.observation.contains(label));
        let fewest = next.clone().filter(|it| is_seen(&it.0)).min_by_key(|it| it.1.len());
        let mut wider: BTreeSet<_> = match fewest {
            Some((_, owners)) => owners.iter().copied().collect(),
            None => next.flat_map(|(_, owners)| owners).copied().collect(),
        };
        (!wider.is_empty()).then(|| {
            wider.extend(&self.components);
            wider.into_iter().collect()
        })
    }

    /// The same leak in the labels of the whole, where it may or may not be one.
    pub fn lift(&self, leak: &Leak) -> Leak {
        let original = |label: &LabelId| self.originals[label.index()];
        let suffix = &leak.observation[leak.observation.len() - leak.delay as usize..];
        Leak {
            observation: leak.observation.iter().filter_map(original).collect(),
            delay: suffix.iter().filter_map(original).count() as u32,
        }
    }
}

/// A component that can take these events at any time.
fn always(events: Range<usize>) -> Component {
    let (source, target) = (StateId(0), StateId(0));
    let own = (0..events.len()).map(EventId::new);
    let loops: Vec<_> = own.map(|event| Transition { source, event, target }).collect();
    let automaton =
        Automaton::new(vec![Secrecy::Nonsecret], vec![None; events.len()], vec![source], &loops);
    Component { automaton: automaton.into(), events: events.map(EventId::new).collect() }
}
