//! The subset construction for the cover, on demand and remembered.

use kso_automata::{Budget, Bulk, Interner, Meter, Secrecy, Stop};

use super::course::Course;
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

/// Every cover is closed under hidden edges.
pub(super) struct Covers<'a> {
    course: &'a Course<'a>,
    pub sets: Sets,
    /// Numbers the (set, leg and label) that have been asked for; `answers` has their successors.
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

impl<'a> Covers<'a> {
    pub fn new(course: &'a Course<'a>, budget: &Budget) -> Result<Self, Stop> {
        let mut meter = budget.meter();
        let labels = course.problem.label_count;
        Ok(Self {
            course,
            sets: Sets::new(budget),
            asked: Interner::new(budget),
            answers: Bulk::default(),
            builder: Builder::new(course.problem.state_count(), &mut meter)?,
            entered: Buckets::new(labels, &mut meter)?,
            wanted: meter.filled(false, labels)?,
            missing: Vec::new(),
            work: 0,
            meter,
        })
    }

    pub fn start(&mut self) -> Result<SetId, Stop> {
        self.close(0, &mut self.course.start.clone())
    }

    /// The cover with which the second leg begins, if the first ends with `cover`.
    pub fn cut(&mut self, cover: SetId) -> Result<SetId, Stop> {
        let secrecy = &self.course.problem.secrecy;
        let nonsecret = |&state: &u32| secrecy[state as usize] == Secrecy::Nonsecret;
        self.close(1, &mut self.sets.states(cover).filter(nonsecret).collect())
    }

    /// Fills `successors` with what becomes of `cover` on each of `labels`.
    pub fn step(
        &mut self,
        leg: usize,
        cover: SetId,
        labels: &[u32],
        successors: &mut Vec<SetId>,
    ) -> Result<(), Stop> {
        successors.clear();
        for (place, &label) in labels.iter().enumerate() {
            let key = u64::from(cover) << 32 | u64::from(label) << 1 | leg as u64;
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
        let graph = self.course.legs[leg].graph;
        for block in self.sets.get(cover) {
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
            successors[place] = self.close(leg, &mut entered)?;
            self.answers[slot as usize] = successors[place];
            *self.entered.of(label) = entered;
        }
        Ok(())
    }

    /// Empties `pending`.
    fn close(&mut self, leg: usize, pending: &mut Vec<u32>) -> Result<SetId, Stop> {
        let leg = &self.course.legs[leg];
        self.work += pending.len() as u64 + 30;
        self.meter.tick(pending.len())?;
        if leg.graph.hidden_count() == 0 {
            for state in pending.drain(..) {
                self.builder.insert(state);
            }
        } else {
            pending.retain(|&state| self.builder.insert(state));
            let mut done = 0;
            while let Some(&state) = pending.get(done) {
                done += 1;
                let hidden = leg.graph.hidden(state);
                self.work += 2 * hidden.len() as u64 + 3;
                self.meter.tick(hidden.len() + 1)?;
                pending.extend(hidden.iter().filter(|&&target| self.builder.insert(target)));
            }
            pending.clear();
        }
        self.sets.intern(self.builder.take(leg.useful.as_ref()))
    }
}
