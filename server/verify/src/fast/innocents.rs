//! The subset construction for the innocent set, on demand and remembered.

use kso_automata::{Budget, Bulk, Interner, Meter, Secrecy, Stop};

use super::oriented::{Oriented, Phase};
use super::sets::{Builder, SetId, Sets};

/// Lists of states by label, of which few are in use at a time.
pub(super) struct Buckets {
    lists: Vec<Vec<u32>>,
}

impl Buckets {
    pub fn new(labels: usize, meter: &mut Meter) -> Result<Self, Stop> {
        Ok(Self { lists: meter.filled(Vec::new(), labels)? })
    }

    #[inline]
    pub fn of(&mut self, label: u32) -> &mut Vec<u32> {
        &mut self.lists[label as usize]
    }
}

const UNKNOWN: SetId = SetId::MAX;

/// Every innocent set is closed under hidden edges.
pub(super) struct Innocents<'a> {
    oriented: &'a Oriented<'a>,
    pub sets: Sets,
    /// Numbers the (set, phase and label) that have been asked for; `answers` has their successors.
    asked: Interner<u64>,
    answers: Bulk<SetId>,
    builder: Builder,
    entered: Buckets,
    wanted: Vec<bool>,
    /// For each label whose successor is to be computed: its place in the call, and in `answers`.
    missing: Vec<(usize, u32)>,
    /// States and edges looked at so far.
    pub work: u64,
    meter: Meter,
}

impl<'a> Innocents<'a> {
    pub fn new(oriented: &'a Oriented<'a>, budget: &Budget) -> Result<Self, Stop> {
        let mut meter = budget.meter();
        let labels = oriented.inclusion.label_count;
        Ok(Self {
            oriented,
            sets: Sets::new(budget),
            asked: Interner::new(budget),
            answers: Bulk::default(),
            builder: Builder::new(oriented.inclusion.state_count(), &mut meter)?,
            entered: Buckets::new(labels, &mut meter)?,
            wanted: meter.filled(false, labels)?,
            missing: Vec::new(),
            work: 0,
            meter,
        })
    }

    pub fn start(&mut self) -> Result<SetId, Stop> {
        self.close(Phase::BeforeCut, &mut self.oriented.start.clone())
    }

    /// The innocent set with which the second phase begins, if the first ends with `innocent set`.
    pub fn cut(&mut self, innocent: SetId) -> Result<SetId, Stop> {
        let secrecy = &self.oriented.inclusion.secrecy;
        let nonsecret = |&state: &u32| secrecy[state as usize] == Secrecy::Nonsecret;
        self.close(Phase::AfterCut, &mut self.sets.states(innocent).filter(nonsecret).collect())
    }

    /// Fills `successors` with what becomes of `innocent set` on each of `labels`.
    pub fn step(
        &mut self,
        phase: Phase,
        innocent: SetId,
        labels: &[u32],
        successors: &mut Vec<SetId>,
    ) -> Result<(), Stop> {
        successors.clear();
        for (place, &label) in labels.iter().enumerate() {
            let key = u64::from(innocent) << 32 | u64::from(label) << 1 | phase as u64;
            let (slot, new) = self.asked.intern(&[key])?;
            if new {
                self.meter.push(&mut self.answers, UNKNOWN)?;
                self.wanted[label as usize] = true;
                self.missing.push((place, slot));
            }
            successors.push(self.answers[slot as usize]);
        }
        self.work += 20 * labels.len() as u64;
        if self.missing.is_empty() {
            return Ok(());
        }
        let graph = self.oriented.phase(phase).graph;
        for block in self.sets.get(innocent) {
            let mut work = 0;
            for state in block.states() {
                work += graph.steps(state).len() + 2;
                for step in graph.steps(state) {
                    if self.wanted[step.label as usize] {
                        self.entered.of(step.label).push(step.target);
                    }
                }
            }
            self.work += work as u64;
            self.meter.tick(work)?;
        }
        while let Some((place, slot)) = self.missing.pop() {
            let label = labels[place];
            self.wanted[label as usize] = false;
            let mut entered = std::mem::take(self.entered.of(label));
            successors[place] = self.close(phase, &mut entered)?;
            self.answers[slot as usize] = successors[place];
            *self.entered.of(label) = entered;
        }
        Ok(())
    }

    /// Empties `pending`.
    fn close(&mut self, phase: Phase, pending: &mut Vec<u32>) -> Result<SetId, Stop> {
        let phase = self.oriented.phase(phase);
        self.work += pending.len() as u64 + 30;
        self.meter.tick(pending.len())?;
        if phase.graph.hidden_count() == 0 {
            for state in pending.drain(..) {
                self.builder.insert(state);
            }
        } else {
            pending.retain(|&state| self.builder.insert(state));
            let mut done = 0;
            while let Some(&state) = pending.get(done) {
                done += 1;
                let hidden = phase.graph.hidden(state);
                self.work += 2 * hidden.len() as u64 + 3;
                self.meter.tick(hidden.len() + 1)?;
                pending.extend(hidden.iter().filter(|&&target| self.builder.insert(target)));
            }
            pending.clear();
        }
        self.sets.intern(self.builder.take(phase.useful.as_ref()))
    }
}
