//! Picks one run out of all that fit an observation.

use kso_automata::{EventId, LabelId, StateId, Stop};

use crate::forest::Set;
use crate::relation::{Direction, Relation};
use crate::space::Space;

/// The runs that end in `ends`, followed backward. Hidden events are taken only where needed.
pub struct Trace<'a> {
    space: &'a mut Space,
    /// From each of these states, `steps` can be taken.
    front: Set,
    /// Last first: an event, and the states that it must enter.
    steps: Vec<(Step, Set)>,
    /// From the top level down.
    hidden: Vec<Step>,
}

#[derive(Clone, Copy)]
struct Step {
    event: EventId,
    forward: Relation,
    backward: Relation,
}

impl Step {
    fn all(space: &mut Space, label: Option<LabelId>) -> Result<Vec<Self>, Stop> {
        let (Space { forest, layout, .. }, all) = (space, |_| true);
        let events = layout.by_label().remove(&label).unwrap_or_default();
        let forward = layout.relations(forest, &events, Direction::Forward, all)?;
        let backward = layout.relations(forest, &events, Direction::Backward, all)?;
        let step =
            |at: usize| Self { event: events[at], forward: forward[at], backward: backward[at] };
        let mut steps: Vec<_> = (0..events.len()).map(step).collect();
        steps.sort_by_key(|it| {
            (it.forward != Relation::IDENTITY).then(|| forest.head(it.forward).0)
        });
        Ok(steps)
    }
}

impl<'a> Trace<'a> {
    pub fn new(space: &'a mut Space, ends: Set) -> Result<Self, Stop> {
        Ok(Self { hidden: Step::all(space, None)?, space, front: ends, steps: Vec::new() })
    }

    /// How many events the run has from here on.
    pub fn length(&self) -> usize {
        self.steps.len()
    }

    /// Goes back by `step` into `earlier`, if that can be done.
    fn back(&mut self, step: Step, earlier: Set) -> Result<bool, Stop> {
        let sources = self.space.forest.image(self.front, step.backward)?;
        let sources = self.space.forest.intersection(sources, earlier)?;
        if !sources.is_empty() {
            self.steps.push((step, std::mem::replace(&mut self.front, sources)));
        }
        Ok(!sources.is_empty())
    }

    /// The front must have been entered from `closed` with this label.
    pub fn back_over(&mut self, label: LabelId, closed: Set) -> Result<(), Stop> {
        for step in Step::all(self.space, Some(label))? {
            if self.back(step, closed)? {
                return Ok(());
            }
        }
        unreachable!("some event has entered the front")
    }

    /// Hidden events must lead from `entered` to the front without leaving `within`.
    pub fn back_to(&mut self, entered: Set, within: Set) -> Result<(), Stop> {
        // Each event is applied to all that is known, down the levels and up again.
        let (mut known, mut growth, mut idle) = (entered, Vec::new(), 0);
        let mut sweep = self.hidden.iter().chain(self.hidden.iter().rev()).cycle();
        while !self.space.forest.overlap(known, self.front)? {
            let step = sweep.next().filter(|_| idle <= 2 * self.hidden.len());
            let &step = step.expect("hidden events lead to the front");
            let image = self.space.forest.image(known, step.forward)?;
            let image = self.space.forest.intersection(image, within)?;
            let more = self.space.forest.union(known, image)?;
            idle = if more == known { idle + 1 } else { 0 };
            growth.extend((more != known).then_some((step, known)));
            known = more;
        }
        self.front = self.space.forest.intersection(self.front, known)?;
        for (step, before) in growth.into_iter().rev() {
            if self.space.forest.overlap(self.front, before)? {
                self.front = self.space.forest.intersection(self.front, before)?;
            } else {
                self.back(step, before)?;
            }
        }
        Ok(())
    }

    /// The states of one run from the front on, and the events between them.
    pub fn run(self) -> Result<(Vec<Vec<StateId>>, Vec<EventId>), Stop> {
        let Self { space, front, steps, .. } = self;
        let first = |space: &Space, set| space.states(set).next().expect("each step can be taken");
        let (mut states, mut events) = (vec![first(space, front)], Vec::new());
        for (step, allowed) in steps.into_iter().rev() {
            let here = space.layout.single(&mut space.forest, &states[events.len()])?;
            let next = space.forest.image(here, step.forward)?;
            let next = space.forest.intersection(next, allowed)?;
            states.push(first(space, next));
            events.push(step.event);
        }
        Ok((states, events))
    }
}
