//! The picture of a model, with the way from each of its parts back to the text.

use std::collections::VecDeque;

use kso_automata::{Automaton, Budget, StateId, Transition};
use kso_formats::{Drawing, View, Viewed, edge_id, node_id, write_panel_dot};
use kso_model::wording::{count, show};
use kso_model::{Analysis, Block, Flat, Location, Position};
use kso_syntax::Role;
use kso_verify::Witness;
use rustc_hash::FxHashSet;

use crate::export::viewed;

/// A picture with more than this is no longer read, and takes long to lay out.
const WHOLE: Extent = Extent { states: 60, transitions: 240 };
const EXCERPT: Extent = Extent { states: 24, transitions: 100 };
/// Of a longer run, the end is shown.
const RUN_STATES: usize = 60;

struct Extent {
    states: usize,
    transitions: usize,
}

pub struct Graph {
    pub dot: String,
    /// Says so if only a part is drawn.
    pub note: Option<String>,
    /// By the id of a node or an edge.
    pub places: Vec<(String, Location)>,
}

#[derive(Clone, Copy)]
pub enum Focus<'a> {
    Cursor(Position),
    Witness(&'a Witness),
}

pub fn graph(
    analysis: &Analysis,
    block: &Block,
    view: View,
    focus: Focus,
    budget: &Budget,
) -> Result<Graph, String> {
    let (flat, viewed) = viewed(block, view, budget)?;
    let automaton = &viewed.model.automaton;
    let (mut shown, mut note) = (automaton.states().collect::<Vec<_>>(), None);
    if automaton.state_count() > WHOLE.states || automaton.transition_count() > WHOLE.transitions {
        let (centre, around) = centre(analysis, block, flat, focus);
        let excerpt = neighbourhood(automaton, &in_view(&viewed, view, &centre));
        if excerpt.len() < shown.len() {
            note = Some(format!(
                "Showing {} of {}, around {around}.",
                excerpt.len(),
                count(shown.len(), "state")
            ));
            shown = excerpt;
        }
    }
    Ok(Graph {
        dot: write_panel_dot(&Drawing { model: &viewed.model, view, shown: Some(&shown) }),
        note,
        places: places(analysis, block, flat, (&viewed, view), &shown),
    })
}

/// The model's states to draw first, and what to call them.
fn centre(analysis: &Analysis, block: &Block, flat: Flat, focus: Focus) -> (Vec<StateId>, String) {
    let cursor = match focus {
        Focus::Cursor(cursor) => cursor,
        Focus::Witness(witness) => {
            let mut states = flat.follow(&witness.run);
            let start = states.len().saturating_sub(RUN_STATES);
            let name = if start == 0 { "the witness" } else { "the end of the witness" };
            return (states.split_off(start), name.to_owned());
        }
    };
    let mut named = Vec::new();
    if let Some((line, machine)) = analysis.tree.line(cursor.line).zip(block.model.machine()) {
        line.for_each_name(|name, role| {
            let state = machine.states.find(&line.value(name)).filter(|_| role == Role::State);
            let state = state.and_then(|state| first_at(flat, StateId::new(state)));
            named.extend(state.map(|state| (!name.0.touches(cursor.column), state)));
        });
    }
    match named.iter().min_by_key(|(elsewhere, _)| *elsewhere) {
        Some(&(_, state)) => (vec![state], show(&flat.name(state)).into_owned()),
        None => (
            flat.automaton.initial().iter().copied().take(1).collect(),
            "the initial state".to_owned(),
        ),
    }
}

/// The first state of an automaton that has this location.
fn first_at(flat: Flat, location: StateId) -> Option<StateId> {
    flat.automaton.states().find(|&state| flat.model.location(0, &[state]) == location)
}

/// For each of the model's states, the first of the view's that stands for it.
fn in_view(viewed: &Viewed, view: View, states: &[StateId]) -> Vec<StateId> {
    if view == View::Model {
        return states.to_vec();
    }
    let find = |state| viewed.origins.iter().position(|origins| origins.contains(state));
    let found: Vec<_> = states.iter().filter_map(find).map(StateId::new).collect();
    if found.is_empty() {
        viewed.model.automaton.initial().iter().copied().take(1).collect()
    } else {
        found
    }
}

/// `centre`, and its nearest states in either direction for as long as there is room.
fn neighbourhood(automaton: &Automaton, centre: &[StateId]) -> Vec<StateId> {
    let mut sources: Vec<_> = automaton.transitions().map(|t| (t.target, t.source)).collect();
    sources.sort_unstable();
    let neighbours = |state: StateId| {
        let first = sources.partition_point(|&(target, _)| target < state);
        let before = sources[first..].iter().take_while(move |&&(target, _)| target == state);
        automaton
            .edges(state)
            .iter()
            .map(|edge| edge.target)
            .chain(before.map(|&(_, source)| source))
    };
    let mut shown: FxHashSet<StateId> = centre.iter().copied().collect();
    let mut pending: VecDeque<StateId> = centre.iter().copied().collect();
    let mut transitions = 0;
    'grow: while let Some(state) = pending.pop_front() {
        for next in neighbours(state) {
            if shown.len() >= EXCERPT.states.max(centre.len() + 8)
                || transitions >= EXCERPT.transitions
            {
                break 'grow;
            }
            if shown.insert(next) {
                transitions += neighbours(next).filter(|other| shown.contains(other)).count();
                pending.push_back(next);
            }
        }
    }
    let mut shown: Vec<_> = shown.into_iter().collect();
    shown.sort_unstable();
    shown
}

fn places(
    analysis: &Analysis,
    block: &Block,
    flat: Flat,
    (viewed, view): (&Viewed, View),
    shown: &[StateId],
) -> Vec<(String, Location)> {
    let origin = |state: StateId| viewed.origins[state.index()].first().copied();
    let location =
        |own| Some(block.model.machine()?.states[block.model.location(0, &[own]).index()].clone());
    let names: Vec<_> = shown.iter().map(|&state| origin(state).and_then(location)).collect();
    let wanted: Vec<&str> = names.iter().flatten().map(String::as_str).collect();
    let defined = analysis.written(block).map(|written| written.definitions(Role::State, &wanted));
    let mut places: Vec<_> = shown
        .iter()
        .zip(&names)
        .map(|(&state, name)| {
            let place =
                defined.as_ref().zip(name.as_deref()).and_then(|(defined, name)| defined.get(name));
            (node_id(state), place.cloned().unwrap_or_else(|| analysis.title(block)))
        })
        .collect();

    // An edge of the observer stands for many transitions.
    if view == View::Observer {
        return places;
    }
    let drawn = &viewed.model.automaton;
    let is_shown = |state| shown.binary_search(&state).is_ok();
    let own = |t: Transition| {
        let (source, target) = (origin(t.source)?, origin(t.target)?);
        let event = block.model.events.find(&viewed.model.events[t.event.index()])?;
        let id = edge_id(t.source, t.target, drawn.label(t.event).is_none());
        Some((id, flat.tuple(source), kso_automata::EventId::new(event), flat.tuple(target)))
    };
    let edges: Vec<_> = drawn
        .transitions()
        .filter(|t| is_shown(t.source) && is_shown(t.target))
        .filter_map(own)
        .collect();
    let steps = edges.iter().map(|(_, source, event, target)| (&source[..], *event, &target[..]));
    for ((id, ..), moves) in edges.iter().zip(analysis.locate_steps(block, steps)) {
        places.extend(
            moves.into_iter().find_map(|local| local.location).map(|place| (id.clone(), place)),
        );
    }
    places
}
