//! Runs one search on a thread of its own, when there is room for it.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use kso_analysis::{Limits, Size};
use kso_automata::{Budget, Cancel, LabelId, Plant, Progress, Stop, compose};
use kso_verify::{INFINITY, Notion, Outcome, Question, replay};
use tokio::sync::Semaphore;

use super::ledger::Record;
use super::progress;
use super::schedule::Key;
use crate::document::Document;
use crate::heap::TrimOnDrop;
use crate::server::{Server, internal_error, off_thread};

const PROBE_TIME: Duration = Duration::from_millis(5);
const REPLAY_TIME: Duration = Duration::from_millis(200);
/// After this, a job leaves the quick lane to others.
const SLICE: Duration = Duration::from_millis(100);
/// Counting a system's states is not worth a check's budget.
const COUNTING: Limits = Limits { time: Duration::from_secs(3), memory_mib: 256 };

/// Every job starts in the quick lane. The long ones are few at a time, which bounds the memory in use.
pub struct Lanes {
    quick: Semaphore,
    checks: Semaphore,
    headers: Semaphore,
}

impl Default for Lanes {
    fn default() -> Self {
        Self { quick: Semaphore::new(4), checks: Semaphore::new(4), headers: Semaphore::new(1) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    Probe(Notion),
    Search(Notion, u64),
    Count,
}

impl Task {
    pub fn notion(self) -> Option<Notion> {
        match self {
            Self::Probe(notion) | Self::Search(notion, _) => Some(notion),
            Self::Count => None,
        }
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.notion() {
            Some(Notion::Weak) => "weak",
            Some(Notion::Strong) => "strong",
            Some(Notion::Initial) => return f.write_str("initial"),
            None => return f.write_str("counting states"),
        })?;
        match self {
            Self::Search(_, k) if *k != INFINITY => write!(f, " {k}"),
            _ => f.write_str(" inf"),
        }
    }
}

pub struct Job {
    pub id: i64,
    pub key: Key,
    pub title: String,
    pub record: Arc<Record>,
    pub limits: Limits,
    pub for_check: bool,
    /// The model's last witness, from before the edit.
    pub last_witness: Option<(Vec<LabelId>, usize)>,
    pub cancel: Cancel,
    pub server: Arc<Server>,
    pub document: Arc<Document>,
}

impl Job {
    pub async fn run(self) {
        let job = Arc::new(self);
        let (lanes, progress) = (&job.server.lanes, Arc::<Progress>::default());
        let attempt = |interrupt: &Cancel| {
            let (job, interrupt, progress) = (job.clone(), interrupt.clone(), progress.clone());
            Box::pin(off_thread(move || job.attempt(&interrupt, progress)))
        };
        let quick = lanes.quick.acquire().await;
        let interrupt = Cancel::default();
        let mut first = attempt(&interrupt);
        if tokio::time::timeout(SLICE, &mut first).await.is_err() {
            drop(quick);
            job.document.searches.lock().mark_long(job.key);
            job.document.signal();
            let lane = if job.for_check { &lanes.checks } else { &lanes.headers };
            // A long search can leave gigabytes behind.
            let _trim = TrimOnDrop;
            let rest = async {
                if let Ok(_room) = lane.try_acquire() {
                    first.await;
                    return;
                }
                interrupt.cancel();
                if !first.await {
                    let _room = lane.acquire().await;
                    attempt(&Cancel::default()).await;
                }
            };
            progress::showing(&job.server.client, job.id, &job.title, &progress, rest).await;
        }
        job.document.searches.lock().finish(job.key, job.id);
        job.document.signal();
    }

    /// Returns whether the job is over, and not merely interrupted.
    fn attempt(&self, interrupt: &Cancel, progress: Arc<Progress>) -> bool {
        let limits =
            if self.key.1 == Task::Count { self.limits.at_most(COUNTING) } else { self.limits };
        let budget = limits.budget().cancelled_by(&self.cancel).cancelled_by(&self.document.closed);
        let is_unwanted = || self.cancel.is_cancelled() || self.document.closed.is_cancelled();
        if is_unwanted() {
            return true;
        }
        let budget = budget.cancelled_by(interrupt).reporting_to(progress);
        let was_stopped = || is_unwanted() || interrupt.is_cancelled();
        let worked = catch_unwind(AssertUnwindSafe(|| self.work(budget, was_stopped)));
        let finished = worked.unwrap_or_else(|panic| {
            self.give_up(internal_error(panic));
            true
        });
        finished || is_unwanted()
    }

    fn work(&self, budget: Budget, was_stopped: impl Fn() -> bool) -> bool {
        let (notion, k, budget) = match self.key.1 {
            Task::Count => return self.count(&budget),
            Task::Probe(notion) => {
                self.replay_last_witness(notion, &budget);
                (notion, INFINITY, budget.within(PROBE_TIME))
            }
            Task::Search(notion, k) => {
                self.replay_last_witness(notion, &budget);
                (notion, k, budget)
            }
        };
        let outcome =
            (self.server.workers.verify)(&self.record.plant, &Question::new(notion, k), &budget);
        let (is_probe, was_stopped) = (self.key.1 == Task::Probe(notion), was_stopped());
        let mut facts = self.record.facts.lock();
        facts.probed[notion as usize] |= is_probe && !was_stopped;
        let known = &mut facts.knowledge[notion as usize];
        // What was found is kept, but only a search that had its whole budget has given up.
        match outcome {
            Outcome::Unknown { proved_up_to, .. } if is_probe || was_stopped => {
                known.prove(proved_up_to)
            }
            Outcome::Leak(witness) if !witness.minimal && (is_probe || was_stopped) => {
                known.witness(witness)
            }
            outcome => {
                known.learn(k, self.limits, outcome);
                return true;
            }
        }
        !was_stopped
    }

    /// If it still reveals, the leak shows at once, and is made minimal afterwards.
    fn replay_last_witness(&self, notion: Notion, budget: &Budget) {
        let Some((observation, delay)) = &self.last_witness else { return };
        if self.record.facts.lock().knowledge[notion as usize].best_witness().is_some() {
            return;
        }
        let budget = budget.clone().within(REPLAY_TIME).reporting_to(Arc::default());
        if let Ok(Some(witness)) = replay(&self.record.plant, notion, observation, *delay, &budget)
        {
            self.record.facts.lock().knowledge[notion as usize].witness(witness);
            self.document.searches.lock().tell();
            self.document.signal();
        }
    }

    fn count(&self, budget: &Budget) -> bool {
        let Plant::System(system) = &self.record.plant else { return true };
        let size = compose(system, budget).map(|product| Size::of(&product.automaton));
        let finished = size != Err(Stop::Cancelled);
        if finished {
            self.record.facts.lock().size = Some(size);
        }
        finished
    }

    fn give_up(&self, why: String) {
        let mut facts = self.record.facts.lock();
        facts.failure = Some(why);
        match self.key.1 {
            Task::Probe(notion) => facts.probed[notion as usize] = true,
            Task::Search(notion, k) => facts.abandon(notion, k, self.limits),
            Task::Count => facts.size = Some(Err(Stop::Cancelled)),
        }
    }
}
