//! Follows an observation with sets of states.

use fixedbitset::FixedBitSet;

use crate::{Automaton, LabelId, Secrecy, StateId};

/// Every set that it returns is sorted. A call costs as much as the edges of the states it meets.
pub struct Estimator<'a> {
    automaton: &'a Automaton,
    /// Empty between calls.
    seen: FixedBitSet,
}

impl<'a> Estimator<'a> {
    pub fn new(automaton: &'a Automaton) -> Self {
        Self { automaton, seen: FixedBitSet::with_capacity(automaton.state_count()) }
    }

    /// The unobservable reach of `states`. With `nonsecret_only`, of runs that visit no other state.
    pub fn close(&mut self, states: &[StateId], nonsecret_only: bool) -> Vec<StateId> {
        let automaton = self.automaton;
        let allowed = |state| !nonsecret_only || automaton.secrecy(state) == Secrecy::Nonsecret;
        let mut reach = Vec::with_capacity(states.len());
        reach.extend(states.iter().filter(|&&q| allowed(q) && !self.seen.put(q.index())));
        let mut done = 0;
        while let Some(&state) = reach.get(done) {
            done += 1;
            for edge in automaton.edges(state) {
                let hidden = automaton.label(edge.event).is_none();
                if hidden && allowed(edge.target) && !self.seen.put(edge.target.index()) {
                    reach.push(edge.target);
                }
            }
        }
        self.sorted(reach)
    }

    /// The states that one event with this label enters from `closed`. Not closed itself.
    pub fn enter(&mut self, closed: &[StateId], label: LabelId) -> Vec<StateId> {
        let mut entered = Vec::new();
        for edge in closed.iter().flat_map(|&state| self.automaton.edges(state)) {
            if self.automaton.label(edge.event) == Some(label)
                && !self.seen.put(edge.target.index())
            {
                entered.push(edge.target);
            }
        }
        self.sorted(entered)
    }

    /// [`Estimator::enter`] for each label that can be seen from `closed`, in order.
    pub fn enter_each(&self, closed: &[StateId]) -> Vec<(LabelId, Vec<StateId>)> {
        // As one number, a label and a target sort twice as fast.
        let mut steps = Vec::with_capacity(4 * closed.len());
        for edge in closed.iter().flat_map(|&state| self.automaton.edges(state)) {
            let label = self.automaton.label(edge.event);
            steps.extend(label.map(|label| u64::from(label.0) << 32 | u64::from(edge.target.0)));
        }
        steps.sort_unstable();
        steps.dedup();
        let step = |group: &[u64]| {
            (LabelId((group[0] >> 32) as u32), group.iter().map(|&it| StateId(it as u32)).collect())
        };
        steps.chunk_by(|a, b| a >> 32 == b >> 32).map(step).collect()
    }

    fn sorted(&mut self, mut states: Vec<StateId>) -> Vec<StateId> {
        for state in &states {
            self.seen.remove(state.index());
        }
        states.sort_unstable();
        states
    }
}
