//! A system's states as sets, and the steps that an intruder follows.

use std::sync::Arc;

use kso_automata::{Budget, LabelId, StateId, Stop, System};

use crate::forest::{Forest, Set};
use crate::layout::Layout;
use crate::relation::{Direction, Relation};
use crate::saturation::Closure;

/// Operations recurse through all levels, and must fit a thread's stack.
const MOST_COMPONENTS: usize = 512;

/// A system's events in one direction.
pub struct Moves {
    pub hidden: Closure,
    /// Each hidden event by itself.
    pub unseen: Vec<Relation>,
    /// By label.
    pub seen: Vec<(LabelId, Relation)>,
}

impl Moves {
    pub fn new(layout: &Layout, forest: &mut Forest, direction: Direction) -> Result<Self, Stop> {
        let (mut unseen, mut seen) = (Vec::new(), Vec::new());
        for (label, events) in layout.by_label() {
            let each = layout.relations(forest, &events, direction, |_| true)?;
            match label {
                Some(label) => seen.push((label, forest.either(&each)?)),
                None => unseen = each,
            }
        }
        Ok(Self { hidden: forest.closure(&unseen)?, unseen, seen })
    }

    /// The observable events by label, and then each hidden one.
    pub fn all(&self) -> Vec<Relation> {
        self.seen.iter().map(|seen| seen.1).chain(self.unseen.iter().copied()).collect()
    }

    fn showing(&self, label: LabelId) -> Relation {
        let at = self.seen.binary_search_by_key(&label, |seen| seen.0);
        at.map_or(Relation::NONE, |at| self.seen[at].1)
    }
}

pub struct Space {
    pub forest: Forest,
    pub layout: Layout,
    pub initial: Set,
    pub secret: Set,
    pub nonsecret: Set,
    pub forward: Moves,
    pub backward: Moves,
    every_event: Option<Closure>,
}

impl Space {
    pub fn fits(system: &System) -> bool {
        system.components.len() <= MOST_COMPONENTS && system.subsets.is_empty()
    }

    /// Making the secret's diagram may take this much `work`.
    pub fn new(system: Arc<System>, work: u64, budget: &Budget) -> Result<Self, Stop> {
        if !Self::fits(&system) {
            return Err(Stop::Memory);
        }
        let layout = Layout::new(system);
        let mut forest = Forest::new(layout.widths(), budget)?;
        forest.allow(work);
        let initial = layout.initial(&mut forest)?;
        let secret = layout.satisfying(&mut forest, &layout.system.secret)?;
        let nonsecret = layout.nonsecret(&mut forest)?;
        let forward = Moves::new(&layout, &mut forest, Direction::Forward)?;
        let backward = Moves::new(&layout, &mut forest, Direction::Backward)?;
        Ok(Self {
            forest,
            layout,
            initial,
            secret,
            nonsecret,
            forward,
            backward,
            every_event: None,
        })
    }

    pub fn reachable(&mut self) -> Result<Set, Stop> {
        let closure = match &mut self.every_event {
            Some(closure) => closure,
            unknown => unknown.insert(self.forest.closure(&self.forward.all())?),
        };
        self.forest.close(self.initial, closure, Set::ANY)
    }

    /// The unobservable reach of `set`, by runs that stay in `within`.
    pub fn close(&mut self, set: Set, within: Set) -> Result<Set, Stop> {
        self.forest.close(set, &self.forward.hidden, within)
    }

    /// The states that one event with this label enters. Not closed itself.
    pub fn enter(&mut self, closed: Set, label: LabelId) -> Result<Set, Stop> {
        self.forest.image(closed, self.forward.showing(label))
    }

    /// [`Space::enter`] for each label that can be seen from `closed`, in order.
    pub fn enter_each(&mut self, closed: Set) -> Result<Vec<(LabelId, Set)>, Stop> {
        let mut all = Vec::new();
        for &(label, relation) in &self.forward.seen {
            self.forest.tick(2)?;
            let entered = self.forest.image(closed, relation)?;
            all.extend((!entered.is_empty()).then_some((label, entered)));
        }
        Ok(all)
    }

    /// The states of `closed` from which hidden events, and then the label if any, lead into `later`.
    pub fn leading_to(
        &mut self,
        closed: Set,
        label: Option<LabelId>,
        later: Set,
    ) -> Result<Set, Stop> {
        let sources = label.map(|label| self.forest.image(later, self.backward.showing(label)));
        self.forest.close(sources.unwrap_or(Ok(later))?, &self.backward.hidden, closed)
    }

    /// Each has a state for every component.
    pub fn states(&self, set: Set) -> impl Iterator<Item = Vec<StateId>> {
        self.forest.tuples(set).map(|tuple| self.layout.state(&tuple))
    }
}
