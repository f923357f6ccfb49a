//! Decides quickly whether a changed plant passes the check.

use std::sync::Arc;
use std::time::{Duration, Instant};

use kso_automata::{Budget, EventId, Plant, Stop};
use kso_verify::{Notion, Outcome, Question, Run, replay, verify};

use crate::Leak;

/// Most candidates fail as an earlier one did, and replaying a run costs far less than a search.
const REMEMBERED_RUNS: usize = 16;

pub struct Judge {
    question: Question,
    /// The runs of recent leaks, the latest to have rejected a candidate first.
    runs: Vec<Run>,
    whole: Budget,
    share: Budget,
    /// Most of the share: the rest is kept for confirming what was found.
    search: Budget,
    /// When half of the share is gone.
    midway: Option<Instant>,
    has_run_out: bool,
}

impl Judge {
    pub fn new(leak: &Leak, budget: &Budget) -> Self {
        Self {
            question: Question {
                first_leak: true,
                ..Question::new(leak.check.notion(), leak.check.k())
            },
            runs: vec![leak.witness.run.clone()],
            whole: budget.clone(),
            share: budget.clone(),
            search: budget.clone(),
            midway: None,
            has_run_out: false,
        }
    }

    /// Starts a strategy's share of the time.
    pub fn allow(&mut self, time: Duration) {
        self.share = self.whole.clone().within(time);
        self.search = self.whole.clone().within(time / 4 * 3);
        self.midway = Instant::now().checked_add(time / 2);
    }

    /// For confirming a repair.
    pub fn budget(&self) -> &Budget {
        &self.share
    }

    /// Whether an exhaustive search should give way to a greedy one.
    pub fn is_late(&mut self) -> bool {
        let late = self.midway.is_some_and(|midway| Instant::now() >= midway);
        self.has_run_out |= late;
        late
    }

    pub fn has_run_out(&self) -> bool {
        self.has_run_out
    }

    /// The events of a run that leaks in `plant`, or `None` if the check holds.
    pub fn leak(&mut self, plant: &Plant) -> Result<Option<Vec<EventId>>, Stop> {
        self.search.check()?;
        for at in 0..self.runs.len() {
            if self.still_leaks(plant, &self.runs[at])? {
                self.runs[..=at].rotate_right(1);
                return Ok(Some(self.runs[0].events.clone()));
            }
        }
        match verify(plant, &self.question, &self.search.clone().reporting_to(Arc::default())) {
            Outcome::Opaque { .. } => Ok(None),
            Outcome::Unknown { stop, .. } => Err(stop),
            Outcome::Leak(witness) => {
                self.runs.truncate(REMEMBERED_RUNS - 1);
                self.runs.insert(0, witness.run);
                Ok(Some(self.runs[0].events.clone()))
            }
        }
    }

    fn still_leaks(&self, plant: &Plant, run: &Run) -> Result<bool, Stop> {
        let seen = |events: &[EventId]| -> Vec<_> {
            events.iter().filter_map(|event| plant.labels()[event.index()]).collect()
        };
        let (observation, k) =
            (seen(&run.events), usize::try_from(self.question.k).unwrap_or(usize::MAX));
        let delay = match self.question.notion {
            Notion::Weak => seen(&run.events[run.secret_at..]).len(),
            Notion::Strong | Notion::Initial => observation.len().min(k),
        };
        Ok(delay <= k
            && replay(plant, self.question.notion, &observation, delay, &self.search)?.is_some())
    }
}

/// Drops from `chosen` what it can, in halves and then one by one, for as long as time lasts.
pub fn shrink<T: Copy>(
    mut chosen: Vec<T>,
    mut works: impl FnMut(&[T]) -> Result<bool, Stop>,
) -> Vec<T> {
    let mut stride = chosen.len();
    while stride > 1 {
        stride = stride.div_ceil(2);
        let mut at = 0;
        while at < chosen.len() {
            let rest = [&chosen[..at], &chosen[(at + stride).min(chosen.len())..]].concat();
            match works(&rest) {
                Ok(true) => chosen = rest,
                Ok(false) => at += stride,
                Err(_) => return chosen,
            }
        }
    }
    chosen
}
