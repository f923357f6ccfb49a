//! How to read a plant's states as locations and values.

use std::sync::Arc;

use kso_automata::StateId;

use crate::logic::{Place, Slot, Valuation};

/// A plant has a component for each part, then one for each of `shared`, and then any monitors.
#[derive(Debug, Default)]
pub struct Space {
    /// `None` for a part whose states are just its locations.
    pub parts: Vec<Option<Arc<Unfolded>>>,
    /// Each with the code in each of its states. Sorted by slot.
    pub shared: Vec<(Place, Vec<i64>)>,
}

/// The states of an automaton that holds variables in them.
#[derive(Debug, Default)]
pub struct Unfolded {
    /// Its own variables in order, and then any shared ones, if it runs alone. Sorted by slot.
    pub places: Vec<Place>,
    pub locations: Vec<StateId>,
    /// A row for each state, with a code for each place.
    pub codes: Vec<i64>,
}

/// One state of a plant.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub space: &'a Space,
    pub tuple: &'a [StateId],
}

impl Unfolded {
    pub fn row(&self, state: StateId) -> &[i64] {
        &self.codes[state.index() * self.places.len()..][..self.places.len()]
    }

    #[inline]
    pub fn column(&self, slot: Slot) -> Option<usize> {
        match slot {
            Slot::Local { index, .. } => Some(index),
            Slot::Shared(_) => self.places.binary_search_by_key(&slot, |place| place.slot).ok(),
        }
    }
}

impl Space {
    /// How many components of the plant it can read.
    pub fn width(&self) -> usize {
        self.parts.len() + self.shared.len()
    }

    /// The component whose states hold the variable.
    pub fn holder(&self, slot: Slot) -> usize {
        match slot {
            Slot::Local { part, .. } => part,
            Slot::Shared(_) => {
                let own = self.shared.binary_search_by_key(&slot, |(place, _)| place.slot);
                own.map_or(0, |at| self.parts.len() + at)
            }
        }
    }

    /// In this state of its holder.
    pub fn code(&self, slot: Slot, state: StateId) -> Option<i64> {
        let holder = self.holder(slot);
        match self.parts.get(holder) {
            Some(part) => Some(part.as_ref()?.row(state)[part.as_ref()?.column(slot)?]),
            None => Some(self.shared[holder - self.parts.len()].1[state.index()]),
        }
    }

    /// `None` for a monitor too.
    pub fn unfolded(&self, part: usize) -> Option<&Unfolded> {
        self.parts.get(part)?.as_deref()
    }

    pub fn location(&self, part: usize, state: StateId) -> StateId {
        self.unfolded(part).map_or(state, |unfolded| unfolded.locations[state.index()])
    }

    /// The variables that a component holds.
    pub fn places_of(&self, component: usize) -> Vec<Place> {
        let own = |place: &Place| match place.slot {
            Slot::Local { index, .. } => {
                Place { slot: Slot::Local { part: component, index }, ..place.clone() }
            }
            Slot::Shared(_) => place.clone(),
        };
        match self.parts.get(component) {
            Some(part) => part.iter().flat_map(|unfolded| &unfolded.places).map(own).collect(),
            None => vec![self.shared[component - self.parts.len()].0.clone()],
        }
    }
}

impl Valuation for Reading<'_> {
    fn location(&self, part: usize) -> StateId {
        self.space.location(part, self.tuple[part])
    }

    fn code(&self, slot: Slot) -> Option<i64> {
        self.space.code(slot, self.tuple[self.space.holder(slot)])
    }
}
