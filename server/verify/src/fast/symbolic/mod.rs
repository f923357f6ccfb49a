//! Decides a system on decision diagrams, by several methods that take turns.

mod by_delay;
mod distance;
mod estimates;
mod hunt;
#[cfg(test)]
mod tests;
mod twins;

use std::sync::Arc;

use kso_automata::{Budget, Stop, System};
use kso_symbolic::Space;

use crate::Notion;
use crate::evidence::Leak;
use crate::fast::bound::{Bound, Bounds};
use by_delay::ByDelay;
use distance::{Distances, Sketch, Survey};
use estimates::Estimates;
use hunt::Hunt;
use twins::Twins;

/// The least work of a turn. Turns grow, so that an operation of any size gets to its end.
const TURN: u64 = 10_000;

/// For the distances that ignore all but the secret's own components.
const ROUGH_WORK: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Survey,
    Sketch,
    ByDelay,
    Hunt,
    Twins,
}

impl Method {
    pub const ALL: [Self; 5] = [Self::Survey, Self::Sketch, Self::ByDelay, Self::Hunt, Self::Twins];
}

/// What is wanted of a turn.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The largest delay of interest.
    pub delay: Bound,
    /// Of the best leak known, which has that delay.
    pub best: Option<Bounds>,
    /// What other methods have proved.
    pub least: Bounds,
}

impl Aim {
    /// The largest delay of a leak that is better by its delay alone, if there may be one.
    fn open_delay(self) -> Option<Bound> {
        match (self.best, self.delay) {
            (None, delay) => Some(delay),
            (_, Bound::Finite(delay)) if self.least.delay < self.delay => {
                Some(Bound::Finite(delay - 1))
            }
            _ => None,
        }
    }
}

pub(super) struct Symbolic {
    estimates: Estimates,
    distances: Distances,
    survey: Option<Survey>,
    sketch: Sketch,
    /// The survey has come as far as the initial states.
    has_reached_start: bool,
    by_delay: Option<ByDelay>,
    hunt: Option<Hunt>,
    twins: Option<Twins>,
    /// The work that each method has had; `None` once it can tell no more.
    spent: [Option<u64>; Method::ALL.len()],
    /// The open delay of the last turn.
    aimed_at: Option<Option<Bound>>,
    least_turn: u64,
    /// Of all methods.
    pub work: u64,
    /// No witness ranks before this.
    pub least: Bounds,
    /// How many states can be reached, once that is known.
    pub states: Option<f64>,
    budget: Budget,
}

/// Turns the end of the work allowed into `None`.
fn paused<T>(result: Result<T, Stop>, budget: &Budget) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Time) => budget.check().map(|()| None),
        result => result.map(Some),
    }
}

impl Symbolic {
    /// `None` if the secret's diagram takes more than `work`.
    pub fn new(
        system: Arc<System>,
        notion: Notion,
        methods: &[Method],
        work: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let sketch = Sketch::new(&system);
        let Some(mut space) = paused(Space::new(system, work, budget), budget)? else {
            return Ok(None);
        };
        space.forest.allow(u64::MAX);
        let mut rough = sketch.roughest(&mut space)?;
        space.forest.allow(ROUGH_WORK);
        while paused(rough.advance(&mut space), budget)? == Some(true) {}
        Ok(Some(Self {
            estimates: Estimates::new(space, notion, budget),
            distances: rough.distances,
            survey: None,
            sketch,
            has_reached_start: false,
            by_delay: None,
            hunt: None,
            twins: None,
            spent: Method::ALL.map(|method| methods.contains(&method).then_some(0)),
            aimed_at: None,
            least_turn: TURN,
            work: 0,
            least: Bounds::starting_at(Bound::ZERO),
            states: None,
            budget: budget.clone(),
        }))
    }

    pub fn is_over(&self) -> bool {
        self.spent.iter().all(Option::is_none)
    }

    /// Gives a turn to the method that has had the least. Returns its work, and any leak found.
    pub fn turn(&mut self, aim: Aim) -> Result<(u64, Option<Leak>), Stop> {
        // Twins that failed for a larger delay may do for this one.
        if self.aimed_at.replace(aim.open_delay()).is_some_and(|old| old != aim.open_delay()) {
            self.spent[Method::Twins as usize].get_or_insert(0);
        }
        let open = Method::ALL.into_iter().filter_map(|it| Some((self.spent[it as usize]?, it)));
        // The pairs of states are no easier to find than the states.
        let waits = self.states.is_none() && self.spent[Method::Survey as usize].is_some();
        let open = open.filter(|&(_, method)| method != Method::Twins || !waits);
        let Some((spent, method)) = open.min_by_key(|it| it.0) else { return Ok((0, None)) };
        let work = self.least_turn.max(spent / 4);
        self.spent[method as usize] = Some(spent + work);
        self.work += work;
        self.estimates.space.forest.allow(work);
        let ended = match method {
            Method::Survey => self.survey().map(|()| None),
            Method::Sketch => self.sketch().map(|()| None),
            Method::ByDelay => self.by_delay(aim),
            Method::Hunt => self.hunt(aim),
            Method::Twins => self.twins(aim, work).map(|()| None),
        };
        let leak = match paused(ended, &self.budget) {
            Ok(None) => None,
            Ok(Some(Some(leak))) if method == Method::Hunt => Some(leak),
            Ok(Some(leak)) => {
                self.spent[method as usize] = None;
                leak
            }
            // The pairs take the most memory, and the other methods may do without it.
            Err(Stop::Memory) if self.twins.take().is_some() || method == Method::Twins => {
                self.spent[Method::Twins as usize] = None;
                (self.by_delay, self.hunt) = (None, None);
                None
            }
            Err(stop) => return Err(stop),
        };
        Ok((work, leak))
    }

    /// Finds the reachable states and their distances. The searches start again with these.
    fn survey(&mut self) -> Result<(), Stop> {
        let space = &mut self.estimates.space;
        let survey = match &mut self.survey {
            Some(survey) => survey,
            none => {
                let reachable = space.reachable()?;
                self.states = Some(space.forest.size(reachable)?);
                none.insert(Survey::new(space, |_| true, reachable)?)
            }
        };
        loop {
            let goes_on = survey.advance(space)?;
            let distance = survey.distances.of(&mut space.forest, space.initial, 0)?;
            let reaches_start = distance.is_some_and(|it| survey.distances.layer(it).is_some());
            if !goes_on || reaches_start != self.has_reached_start {
                self.has_reached_start = reaches_start;
                self.distances = survey.distances.clone();
                self.spent[Method::Sketch as usize] = None;
                (self.by_delay, self.hunt) = (None, None);
            }
            if !goes_on {
                return Ok(());
            }
        }
    }

    fn sketch(&mut self) -> Result<(), Stop> {
        if let Some(distances) = self.sketch.finish(&mut self.estimates.space)? {
            (self.distances, self.by_delay, self.hunt) = (distances, None, None);
        }
        Ok(())
    }

    fn by_delay(&mut self, aim: Aim) -> Result<Option<Leak>, Stop> {
        let search =
            self.by_delay.get_or_insert_with(|| ByDelay::new(&self.estimates, &self.budget));
        // Once the delay is settled, only shorter leaks matter.
        if let Some(Bounds { delay: Bound::Finite(delay), length: Bound::Finite(length) }) =
            aim.best
            && aim.open_delay().is_none()
        {
            search.prefixes_below = Bound::Finite(length - delay);
        }
        let end = aim.best.unwrap_or(Bounds::starting_at(aim.delay.next()));
        loop {
            self.least = self.least.max(search.least().min(aim.best.unwrap_or(search.least())));
            if search.least() >= end {
                return Ok(None);
            } else if let Some(leak) = search.advance(&mut self.estimates, &self.distances)? {
                self.least = Bounds::of(leak.rank());
                return Ok(Some(leak));
            }
        }
    }

    fn hunt(&mut self, aim: Aim) -> Result<Option<Leak>, Stop> {
        let Some(bound) = aim.open_delay() else { return Ok(None) };
        self.hunt.take_if(|hunt| hunt.bound != bound);
        let hunt = self.hunt.get_or_insert_with(|| Hunt::new(&self.estimates, bound, &self.budget));
        while !hunt.is_over() {
            if let Some(leak) = hunt.advance(&mut self.estimates, &self.distances)? {
                return Ok(Some(leak));
            }
        }
        Ok(None)
    }

    fn twins(&mut self, aim: Aim, work: u64) -> Result<(), Stop> {
        let Estimates { space, notion, .. } = &self.estimates;
        self.twins.take_if(|twins| Some(twins.bound) != aim.open_delay());
        if let Some(bound) = aim.open_delay().filter(|_| self.twins.is_none()) {
            self.twins = Some(Twins::new(&space.layout, *notion, bound, work, &self.budget)?);
        }
        if let Some(twins) = &mut self.twins {
            twins.forest.allow(work);
            self.least = self.least.max(Bounds::starting_at(twins.least_delay()?));
        }
        self.twins = None;
        Ok(())
    }
}
