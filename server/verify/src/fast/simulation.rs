//! For each suspect state, the states that can cover for it whatever it does.
//!
//! A model that mirrors its secret part in a decoy can be exponential in both directions, yet has
//! this polynomial proof.

use std::collections::VecDeque;

use kso_automata::{Budget, Meter, Secrecy, Stop};

use super::course::{Course, Leg};
use super::covers::Buckets;
use super::graph::UNREACHABLE;
use super::sets::{Bits, Block};

/// The relation takes a bit for each pair of states.
pub(super) const MOST_STATES: usize = 10_000;

/// The greatest weak simulation of each leg.
pub(super) struct Simulation {
    /// `None` for a state that no other simulates.
    rows: [Vec<Option<Bits>>; 2],
    _memory: Meter,
}

impl Simulation {
    /// `None` if it takes more than `work`.
    pub fn new(course: &Course, work: u64, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (count, secrecy) = (course.problem.state_count(), &course.problem.secrecy);
        let mut meter = budget.meter();
        let mut refiner = Refiner {
            sources: Buckets::new(course.problem.label_count, &mut meter)?,
            wanted: meter.filled(false, course.problem.label_count)?,
            allowed: Bits::new(count, &mut meter)?,
            work_left: work,
            meter,
        };
        // The cover must be able to end wherever the suspect can.
        let second = refiner.refine(&course.legs[1], |state| {
            course.goal.contains(state).then(|| course.goal.members().collect())
        })?;
        let Some(second) = second else { return Ok(None) };
        // It must be able to take the cut wherever the suspect can, and keep up after it.
        let first = refiner.refine(&course.legs[0], |state| {
            let nonsecret = |&other: &u32| secrecy[other as usize] == Secrecy::Nonsecret;
            let cover = || second[state as usize].members().filter(nonsecret).collect();
            (secrecy[state as usize] == Secrecy::Secret).then(cover)
        })?;
        let Some(first) = first else { return Ok(None) };
        let telling = |rows: Vec<Bits>| {
            let rows = (0..).zip(rows);
            rows.map(|(state, row)| {
                Some(row).filter(|row| row.members().any(|other| other != state))
            })
            .collect()
        };
        Ok(Some(Self { rows: [telling(first), telling(second)], _memory: refiner.meter }))
    }

    /// If so, the pair leads to no witness.
    #[inline]
    pub fn covers(&self, leg: u8, suspect: u32, cover: &[Block]) -> bool {
        self.rows[leg as usize][suspect as usize].as_ref().is_some_and(|row| row.meets(cover))
    }
}

struct Refiner {
    sources: Buckets,
    wanted: Vec<bool>,
    allowed: Bits,
    work_left: u64,
    meter: Meter,
}

impl Refiner {
    /// `ends` gives the states that a cover must be able to reach by hidden edges, if the suspect
    /// can end the leg in this state. Every row holds the hidden predecessors of its members.
    fn refine(
        &mut self,
        leg: &Leg,
        ends: impl Fn(u32) -> Option<Vec<u32>>,
    ) -> Result<Option<Vec<Bits>>, Stop> {
        let count = leg.graph.state_count();
        let mut rows = Vec::new();
        for state in leg.graph.states() {
            let mut row = Bits::of(leg.graph.states(), count, &mut self.meter)?;
            if let Some(mut ends) = ends(state) {
                self.allow(leg, &mut ends)?;
                row.intersect(&self.allowed);
            }
            self.spend(count)?;
            rows.push(row);
        }

        // A move that cannot lead to the end of the leg needs no answer.
        let matters = |&state: &u32| leg.remaining[state as usize] != UNREACHABLE;
        let mut pending: Vec<u32> = leg.graph.states().filter(matters).collect();
        pending.sort_by_key(|&state| leg.remaining[state as usize]);
        let (mut pending, mut is_pending) = (VecDeque::from(pending), vec![true; count]);
        while let Some(target) = pending.pop_front() {
            if self.work_left == 0 {
                return Ok(None);
            }
            is_pending[target as usize] = false;
            let mut entering = leg.reverse.steps(target).to_vec();
            entering.sort_unstable();
            self.gather(leg, &rows[target as usize], entering.iter().map(|step| step.label))?;
            let mut narrow = |source: u32, allowed: &Bits, rows: &mut [Bits]| {
                if rows[source as usize].intersect(allowed)
                    && !std::mem::replace(&mut is_pending[source as usize], true)
                {
                    pending.push_back(source);
                }
            };
            self.allowed.clear();
            rows[target as usize].members().for_each(|state| _ = self.allowed.insert(state));
            for &source in leg.reverse.hidden(target) {
                narrow(source, &self.allowed, &mut rows);
            }
            for steps in entering.chunk_by(|a, b| a.label == b.label) {
                let mut answers = std::mem::take(self.sources.of(steps[0].label));
                self.allow(leg, &mut answers)?;
                *self.sources.of(steps[0].label) = answers;
                steps.iter().for_each(|step| narrow(step.target, &self.allowed, &mut rows));
            }
            self.spend((leg.reverse.degree(target) + 1) * count.div_ceil(128))?;
        }
        Ok(Some(rows))
    }

    /// For each of `labels`, collects the states with such a step into `row`.
    fn gather(
        &mut self,
        leg: &Leg,
        row: &Bits,
        labels: impl Iterator<Item = u32> + Clone,
    ) -> Result<(), Stop> {
        labels.clone().for_each(|label| self.wanted[label as usize] = true);
        let mut work = 0;
        for state in row.members() {
            work += leg.reverse.steps(state).len() + 1;
            for step in
                leg.reverse.steps(state).iter().filter(|step| self.wanted[step.label as usize])
            {
                self.sources.of(step.label).push(step.target);
            }
        }
        labels.for_each(|label| self.wanted[label as usize] = false);
        self.spend(work)
    }

    /// Sets `allowed` to the states that reach one of `states` by hidden edges, and empties `states`.
    fn allow(&mut self, leg: &Leg, states: &mut Vec<u32>) -> Result<(), Stop> {
        self.allowed.clear();
        let mut work = 0;
        while let Some(state) = states.pop() {
            work += 1;
            if self.allowed.insert(state) {
                states.extend(leg.reverse.hidden(state));
            }
        }
        self.spend(work)
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work_left = self.work_left.saturating_sub(work as u64);
        self.meter.tick(work)
    }
}
