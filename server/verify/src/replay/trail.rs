//! Follows all runs with one observation at once, remembering how each state was reached.

use kso_automata::{
    Automaton, Budget, Composer, Edge, EventId, LabelId, Meter, Secrecy, StateId, Stop, System,
};

use crate::{Notion, Run};

/// An automaton, or a product that is built as far as it is visited.
pub(super) trait Model {
    fn initial(&mut self, visit: impl FnMut(StateId) -> Result<(), Stop>) -> Result<(), Stop>;

    /// Visits the edges that show `label`, or the hidden ones. Returns the work done.
    fn follow(
        &mut self,
        state: StateId,
        label: Option<LabelId>,
        visit: impl FnMut(Edge) -> Result<(), Stop>,
    ) -> Result<usize, Stop>;

    fn secrecy(&self, state: StateId) -> Secrecy;

    fn tuple(&self, state: StateId) -> Vec<StateId>;
}

impl Model for &Automaton {
    fn initial(&mut self, visit: impl FnMut(StateId) -> Result<(), Stop>) -> Result<(), Stop> {
        Automaton::initial(self).iter().copied().try_for_each(visit)
    }

    #[inline]
    fn follow(
        &mut self,
        state: StateId,
        label: Option<LabelId>,
        visit: impl FnMut(Edge) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let edges = self.edges(state);
        edges.iter().copied().filter(|edge| self.label(edge.event) == label).try_for_each(visit)?;
        Ok(edges.len() + 1)
    }

    fn secrecy(&self, state: StateId) -> Secrecy {
        Automaton::secrecy(self, state)
    }

    fn tuple(&self, state: StateId) -> Vec<StateId> {
        vec![state]
    }
}

pub(super) struct Lazy<'a> {
    pub system: &'a System,
    pub composer: Composer<'a>,
}

impl Model for Lazy<'_> {
    fn initial(&mut self, visit: impl FnMut(StateId) -> Result<(), Stop>) -> Result<(), Stop> {
        self.composer.initial(visit)
    }

    fn follow(
        &mut self,
        state: StateId,
        label: Option<LabelId>,
        visit: impl FnMut(Edge) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let labels = &self.system.labels;
        self.composer.expand_on(state, |event| labels[event.index()] == label, visit)?;
        Ok(4 * self.system.components.len())
    }

    fn secrecy(&self, state: StateId) -> Secrecy {
        self.composer.secrecy(state)
    }

    fn tuple(&self, state: StateId) -> Vec<StateId> {
        self.composer.tuple(state).to_vec()
    }
}

#[derive(Clone, Copy)]
struct Visit {
    state: StateId,
    /// The visit before and the event between; `None` at the start of a run.
    from: Option<(u32, EventId)>,
}

/// The visits at the ends of a set of runs, no state twice.
type Front = Vec<u32>;

pub(super) struct Trail<M> {
    model: M,
    visits: Visits,
}

struct Visits {
    all: Vec<Visit>,
    /// For each state, the last round in which it was met.
    met: Vec<u32>,
    round: u32,
    meter: Meter,
}

impl Visits {
    /// Whether the state is new in this round.
    #[inline]
    fn meet(&mut self, state: StateId) -> Result<bool, Stop> {
        if state.index() >= self.met.len() {
            let more = state.index() + 1 - self.met.len();
            self.meter.grow(&mut self.met, more)?;
            self.met.resize(self.met.capacity(), 0);
        }
        Ok(std::mem::replace(&mut self.met[state.index()], self.round) != self.round)
    }

    #[inline]
    fn add(&mut self, visit: Visit, front: &mut Front) -> Result<(), Stop> {
        if self.meet(visit.state)? {
            front.push(u32::try_from(self.all.len()).map_err(|_| Stop::Memory)?);
            self.meter.push(&mut self.all, visit)?;
        }
        Ok(())
    }
}

impl<M: Model> Trail<M> {
    pub fn new(model: M, budget: &Budget) -> Self {
        let visits = Visits { all: Vec::new(), met: Vec::new(), round: 0, meter: budget.meter() };
        Self { model, visits }
    }

    /// A run through the secret, if the observation reveals it for the moment after `cut` labels.
    pub fn revealing_run(
        &mut self,
        notion: Notion,
        observation: &[LabelId],
        cut: usize,
    ) -> Result<Option<Run>, Stop> {
        let (before, after) = observation.split_at(cut);
        let start = self.start()?;
        let entered = self.advance(start, before, false)?;
        let estimate = match notion {
            Notion::Initial => entered.clone(),
            Notion::Weak | Notion::Strong => self.close(entered.clone(), false)?,
        };
        let strong = notion == Notion::Strong;
        let cover = self.those(if strong { &entered } else { &estimate }, Secrecy::Nonsecret);
        let kept = self.visits.all.len();
        if !self.advance(cover, after, strong)?.is_empty() {
            return Ok(None);
        }
        self.visits.all.truncate(kept);

        let suspects = self.those(&estimate, Secrecy::Secret);
        if let Some(&end) = self.advance(suspects, after, false)?.first() {
            let path = self.path_to(end);
            let secret_at = path.partition_point(|&visit| (visit as usize) < kept) - 1;
            return Ok(Some(self.run(&path, secret_at)));
        }
        if !strong {
            return Ok(None);
        }
        // No cover is left, so any run will meet the secret, only later.
        let Some(&end) = self.advance(entered, after, false)?.first() else { return Ok(None) };
        let path = self.path_to(end);
        let secret_at = path.iter().rposition(|&visit| self.secrecy(visit) != Secrecy::Nonsecret);
        Ok(secret_at.map(|secret_at| self.run(&path, secret_at)))
    }

    fn start(&mut self) -> Result<Front, Stop> {
        let mut front = Vec::new();
        self.visits.round += 1;
        self.model.initial(|state| self.visits.add(Visit { state, from: None }, &mut front))?;
        Ok(front)
    }

    fn secrecy(&self, visit: u32) -> Secrecy {
        self.model.secrecy(self.visits.all[visit as usize].state)
    }

    fn those(&self, front: &Front, secrecy: Secrecy) -> Front {
        front.iter().copied().filter(|&visit| self.secrecy(visit) == secrecy).collect()
    }

    /// The states that the last of `labels` enters.
    fn advance(
        &mut self,
        mut front: Front,
        labels: &[LabelId],
        nonsecret_only: bool,
    ) -> Result<Front, Stop> {
        for &label in labels {
            if front.is_empty() {
                break;
            }
            let closed = self.close(front, nonsecret_only)?;
            front = Vec::new();
            self.visits.round += 1;
            for visit in closed {
                self.extend(visit, Some(label), &mut front)?;
            }
            if nonsecret_only {
                front = self.those(&front, Secrecy::Nonsecret);
            }
        }
        Ok(front)
    }

    /// Breadth first, so that runs take few hidden events.
    fn close(&mut self, mut front: Front, nonsecret_only: bool) -> Result<Front, Stop> {
        self.visits.round += 1;
        for &visit in &front {
            self.visits.meet(self.visits.all[visit as usize].state)?;
        }
        let (mut done, mut found) = (0, Vec::new());
        while let Some(&visit) = front.get(done) {
            done += 1;
            self.extend(visit, None, &mut found)?;
            let allowed = |&next: &u32| !nonsecret_only || self.secrecy(next) == Secrecy::Nonsecret;
            front.extend(found.drain(..).filter(allowed));
        }
        Ok(front)
    }

    #[inline]
    fn extend(&mut self, visit: u32, label: Option<LabelId>, into: &mut Front) -> Result<(), Stop> {
        let visits = &mut self.visits;
        let work = self.model.follow(visits.all[visit as usize].state, label, |edge| {
            visits.add(Visit { state: edge.target, from: Some((visit, edge.event)) }, into)
        })?;
        visits.meter.tick(work)
    }

    fn path_to(&self, end: u32) -> Vec<u32> {
        let before = |&visit: &u32| self.visits.all[visit as usize].from.map(|from| from.0);
        let mut path: Vec<_> = std::iter::successors(Some(end), before).collect();
        path.reverse();
        path
    }

    fn run(&self, path: &[u32], secret_at: usize) -> Run {
        let visits = path.iter().map(|&visit| self.visits.all[visit as usize]);
        Run {
            states: visits.clone().map(|visit| self.model.tuple(visit.state)).collect(),
            events: visits.filter_map(|visit| Some(visit.from?.1)).collect(),
            secret_at,
        }
    }
}
