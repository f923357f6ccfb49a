//! Where a system's components stand in a forest, and what its events and conditions are there.

use std::collections::BTreeMap;
use std::sync::Arc;

use kso_automata::{Condition, EventId, LabelId, StateId, Stop, System};

use crate::forest::{Forest, Set};
use crate::order::order;
use crate::relation::{Direction, Edges, Event, Relation};

/// A forest may hold pairs of states, with the two levels of each component side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Alone,
    First,
    Second,
}

/// What each component does in an event, from the top down.
type Moves = Vec<(usize, Edges)>;

#[derive(Clone)]
pub struct Layout {
    pub system: Arc<System>,
    side: Side,
    /// The components from the top down, and the place of each among them.
    order: Vec<usize>,
    places: Vec<usize>,
    /// For each event but the variants, those of its variants that can occur.
    events: Arc<[Vec<Moves>]>,
}

impl Layout {
    pub fn new(system: Arc<System>) -> Self {
        let order = order(&system);
        let mut places = vec![0; order.len()];
        let mut moves = vec![Some(Vec::new()); system.labels.len()];
        let mut is_owned = vec![false; moves.len()];
        for (place, &index) in order.iter().enumerate() {
            places[index] = place;
            let component = &system.components[index];
            let mut edges = vec![Vec::new(); component.events.len()];
            for t in component.automaton.transitions() {
                edges[t.event.index()].push((t.source.0, t.target.0));
            }
            for (event, edges) in component.events.iter().zip(edges) {
                is_owned[event.index()] = true;
                let stays = edges.len() == component.automaton.state_count()
                    && (0..).zip(&edges).all(|(state, &edge)| edge == (state, state));
                match &mut moves[event.index()] {
                    all if edges.is_empty() => *all = None,
                    Some(all) if !stays => all.push((index, edges.into())),
                    _ => {}
                }
            }
        }
        let mut events = vec![Vec::new(); system.original_labels().len()];
        for (event, (moves, is_owned)) in (0..).map(EventId).zip(moves.into_iter().zip(is_owned)) {
            events[system.original(event).index()].extend(moves.filter(|_| is_owned));
        }
        Self { system, side: Side::Alone, order, places, events: events.into() }
    }

    pub fn on(&self, side: Side) -> Self {
        Self { side, ..self.clone() }
    }

    /// The components from the top down.
    pub(crate) fn order(&self) -> &[usize] {
        &self.order
    }

    fn level(&self, component: usize) -> usize {
        match self.side {
            Side::Alone => self.places[component],
            Side::First => 2 * self.places[component],
            Side::Second => 2 * self.places[component] + 1,
        }
    }

    /// `None` at a level of the other side.
    fn component(&self, level: usize) -> Option<usize> {
        let component = self.order[if self.side == Side::Alone { level } else { level / 2 }];
        (self.level(component) == level).then_some(component)
    }

    /// Of the levels of both sides.
    pub fn widths(&self) -> Vec<u32> {
        let sides = if self.side == Side::Alone { 1 } else { 2 };
        let width = |&at: &usize| self.system.components[at].automaton.state_count() as u32;
        self.order.iter().flat_map(|at| std::iter::repeat_n(width(at), sides)).collect()
    }

    /// As if there were only the components that are `wanted`.
    pub(crate) fn variants(&self, event: EventId, wanted: impl Fn(usize) -> bool) -> Vec<Event> {
        let placed = |moves: &Moves| {
            let parts = moves.iter().filter(|part| wanted(part.0));
            parts.map(|(at, edges)| (self.level(*at) as u32, edges.clone())).collect()
        };
        self.events[event.index()].iter().map(placed).collect()
    }

    /// One for each of `events`, as if there were only the components that are `wanted`.
    pub fn relations(
        &self,
        forest: &mut Forest,
        events: &[EventId],
        direction: Direction,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<Relation>, Stop> {
        events
            .iter()
            .map(|&event| forest.merged(&self.variants(event, &wanted), direction))
            .collect()
    }

    /// The events that can occur, by what the intruder sees of them.
    pub fn by_label(&self) -> BTreeMap<Option<LabelId>, Vec<EventId>> {
        let mut all = BTreeMap::<_, Vec<_>>::from([(None, Vec::new())]);
        for (at, &label) in self.system.original_labels().iter().enumerate() {
            if !self.events[at].is_empty() {
                all.entry(label).or_default().push(EventId::new(at));
            }
        }
        all
    }

    pub fn nonsecret(&self, forest: &mut Forest) -> Result<Set, Stop> {
        let candidates = match &self.system.nonsecret {
            Some(nonsecret) => self.satisfying(forest, nonsecret)?,
            None => forest.product(|_| None)?,
        };
        let secret = self.satisfying(forest, &self.system.secret)?;
        forest.difference(candidates, secret)
    }

    /// Takes every state of the components from `first` on to one and the same, on this side.
    pub fn forgetting(&self, forest: &mut Forest, first: usize) -> Result<Relation, Stop> {
        let part = |&at: &usize| {
            let states = self.system.components[at].automaton.states();
            (self.level(at) as u32, states.map(|state| (state.0, 0)).collect())
        };
        forest.merged(
            &[self.order.iter().filter(|&&at| at >= first).map(part).collect()],
            Direction::Forward,
        )
    }

    /// Whatever the other side is.
    fn product<'a>(
        &self,
        forest: &mut Forest,
        states: impl Fn(usize) -> Option<&'a [StateId]>,
    ) -> Result<Set, Stop> {
        forest.product(|level| Some(states(self.component(level)?)?.iter().map(|q| q.0).collect()))
    }

    pub fn initial(&self, forest: &mut Forest) -> Result<Set, Stop> {
        self.product(forest, |at| Some(self.system.components[at].automaton.initial()))
    }

    pub fn single(&self, forest: &mut Forest, state: &[StateId]) -> Result<Set, Stop> {
        self.product(forest, |at| Some(&state[at..=at]))
    }

    /// The state of each component, from the value of each level.
    pub fn state(&self, tuple: &[u32]) -> Vec<StateId> {
        (0..self.order.len()).map(|at| StateId(tuple[self.level(at)])).collect()
    }

    /// The tuples that satisfy it, reachable or not.
    pub fn satisfying(&self, forest: &mut Forest, condition: &Condition) -> Result<Set, Stop> {
        let all = forest.product(|_| None)?;
        self.among(forest, condition, all)
    }

    fn among(&self, forest: &mut Forest, condition: &Condition, all: Set) -> Result<Set, Stop> {
        match condition {
            Condition::In { component, states } => {
                self.product(forest, |at| (at == *component).then_some(&states[..]))
            }
            Condition::Not(inner) => {
                let inner = self.among(forest, inner, all)?;
                forest.difference(all, inner)
            }
            Condition::All(parts) => parts.iter().try_fold(all, |set, part| {
                let part = self.among(forest, part, all)?;
                forest.intersection(set, part)
            }),
            Condition::Any(parts) => parts.iter().try_fold(Set::EMPTY, |set, part| {
                let part = self.among(forest, part, all)?;
                forest.union(set, part)
            }),
            Condition::AtLeast(least, parts) => self.summing(forest, *least, parts, all),
        }
    }

    /// Sorts the tuples by their sum so far, until the parts that are left cannot change the answer.
    fn summing(
        &self,
        forest: &mut Forest,
        least: i64,
        parts: &[(i64, Condition)],
        all: Set,
    ) -> Result<Set, Stop> {
        let mut low: i64 = parts.iter().map(|part| part.0.min(0)).sum();
        let mut high: i64 = parts.iter().map(|part| part.0.max(0)).sum();
        let (mut open, mut reached) = (BTreeMap::from([(0, all)]), Set::EMPTY);
        for (weight, part) in parts {
            let part = self.among(forest, part, all)?;
            (low, high) = (low - weight.min(&0), high - weight.max(&0));
            for (sum, set) in std::mem::take(&mut open) {
                forest.tick(1)?;
                let (with, without) =
                    (forest.intersection(set, part)?, forest.difference(set, part)?);
                for (sum, set) in [(sum + weight, with), (sum, without)] {
                    if sum + low >= least {
                        reached = forest.union(reached, set)?;
                    } else if sum + high >= least && !set.is_empty() {
                        let known = open.entry(sum).or_default();
                        *known = forest.union(*known, set)?;
                    }
                }
            }
        }
        Ok(if parts.is_empty() && least <= 0 { all } else { reached })
    }
}
