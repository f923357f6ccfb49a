//! Compares what a document wants to know with what is known, and starts and stops jobs to match.

use std::sync::Arc;

use kso_analysis::phrase::show;
use kso_analysis::{Block, Limits, Model, Verdict};
use kso_automata::{Cancel, Stop};
use kso_syntax::Property;
use kso_verify::{INFINITY, Notion, Outcome};
use rustc_hash::{FxHashMap, FxHashSet};

use super::NOTIONS;
use super::job::{Job, Task};
use super::ledger::{Facts, Subject};
use crate::document::{Document, Snapshot};
use crate::server::Server;

/// A record's address, which its job keeps valid, and what is done for it.
pub type Key = (usize, Task);

#[derive(Default)]
pub struct Searches {
    running: FxHashMap<Key, Running>,
    /// By model name.
    history: FxHashMap<String, History>,
    /// Counts what may have changed a lens.
    news: u64,
}

struct Running {
    id: i64,
    cancel: Cancel,
    limits: Limits,
    is_long: bool,
}

/// What was last found for a model, in any version of the text.
#[derive(Default)]
struct History {
    verdicts: FxHashMap<Property, &'static str>,
    /// By notion: the observation, by name, and the delay.
    witnesses: [Option<(Vec<String>, usize)>; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pending {
    Nothing,
    Headers,
    Checks,
}

struct Wish<'a> {
    block: &'a Block,
    subject: &'a Subject,
    task: Task,
    limits: Limits,
    for_check: bool,
}

impl Wish<'_> {
    fn key(&self) -> Key {
        (Arc::as_ptr(&self.subject.record) as usize, self.task)
    }
}

fn subjects(snapshot: &Snapshot) -> impl Iterator<Item = (&Block, &Subject)> {
    let blocks = snapshot.analysis.blocks.iter().zip(&snapshot.subjects);
    blocks.filter_map(|(block, subject)| Some((block, subject.as_ref()?)))
}

/// What is still to do for a block, each with whether a check waits for it.
///
/// A brief probe for k = ∞ comes first, as it answers every k on most models. If it does not, each
/// k gets a search of its own, so that a hard one holds up no easy one.
fn tasks(block: &Block, subject: &Subject, facts: &Facts) -> Vec<(Task, bool)> {
    let mut tasks = Vec::new();
    for notion in NOTIONS {
        let (at, known) = (notion as usize, &facts.knowledge[notion as usize]);
        let open = subject.checked[at].iter().copied().filter(|&k| known.wants_search(k));
        let open: Vec<u64> = open.collect();
        if !facts.probed[at] && open.iter().any(|&k| k != INFINITY) {
            tasks.push((Task::Probe(notion), true));
        } else if !open.is_empty() {
            tasks.extend(open.into_iter().map(|k| (Task::Search(notion, k), true)));
        } else if subject.summarized[at] && known.wants_search(INFINITY) {
            tasks.push((Task::Search(notion, INFINITY), false));
        }
    }
    if block.model.is_system() && facts.size.is_none() {
        tasks.push((Task::Count, false));
    }
    tasks
}

impl Searches {
    pub fn schedule(
        &mut self,
        server: &Arc<Server>,
        document: &Arc<Document>,
        snapshot: &Snapshot,
    ) -> Pending {
        let settings = server.settings().limits;
        let mut wishes = Vec::new();
        for (block, subject) in subjects(snapshot) {
            let mut facts = subject.record.facts.lock();
            if facts.settings.replace(settings).is_some_and(|before| before != settings) {
                facts.extended = None;
                self.retry(&mut facts);
            }
            self.remember(&block.model, &facts);
            let limits = facts.extended.unwrap_or(settings);
            let tasks = tasks(block, subject, &facts).into_iter();
            wishes.extend(tasks.map(|(task, for_check)| Wish {
                block,
                subject,
                task,
                limits,
                for_check,
            }));
        }
        self.history.retain(|name, _| snapshot.analysis.block_named(name).is_some());

        let wanted: FxHashSet<_> = wishes.iter().map(|wish| (wish.key(), wish.limits)).collect();
        self.running.retain(|&key, running| {
            let keep = wanted.contains(&(key, running.limits));
            if !keep {
                running.cancel.cancel();
            }
            keep
        });
        // Headers wait while a check may be about to finish.
        let is_long =
            |wish: &Wish| self.running.get(&wish.key()).is_some_and(|running| running.is_long);
        let checks_are_busy = wishes.iter().any(|wish| wish.for_check && !is_long(wish));
        for wish in wishes.iter().filter(|wish| wish.for_check || !checks_are_busy) {
            if !self.running.contains_key(&wish.key()) {
                self.start(server, document, wish);
            }
        }
        let pending = wishes
            .iter()
            .map(|wish| if wish.for_check { Pending::Checks } else { Pending::Headers });
        pending.max().unwrap_or(Pending::Nothing)
    }

    fn start(&mut self, server: &Arc<Server>, document: &Arc<Document>, wish: &Wish) {
        let (id, cancel, model) = (server.client.fresh_id(), Cancel::default(), &wish.block.model);
        let last_witness = wish.task.notion().and_then(|notion| {
            let (observation, delay) =
                self.history.get(&model.name)?.witnesses[notion as usize].as_ref()?;
            Some((model.find_labels(observation)?, *delay))
        });
        self.running.insert(
            wish.key(),
            Running { id, cancel: cancel.clone(), limits: wish.limits, is_long: false },
        );
        let job = Job {
            id,
            key: wish.key(),
            title: format!("{}: {}", show(&model.name), wish.task),
            record: wish.subject.record.clone(),
            limits: wish.limits,
            for_check: wish.for_check,
            last_witness,
            cancel,
            server: server.clone(),
            document: document.clone(),
        };
        tokio::spawn(job.run());
    }

    fn remember(&mut self, model: &Model, facts: &Facts) {
        let history = self.history.entry(model.name.clone()).or_default();
        let verdicts = model.checks.iter().filter_map(|check| {
            let word = match facts.knowledge[check.notion() as usize].verdict(check.k()) {
                Some(Verdict::Undecided { .. }) => return None,
                Some(verdict) => verdict.word(),
                None => history.verdicts.get(&check.property)?,
            };
            Some((check.property.clone(), word))
        });
        history.verdicts = verdicts.collect();
        for (last, known) in history.witnesses.iter_mut().zip(&facts.knowledge) {
            if let Some(witness) = known.best_witness() {
                let names = model.label_names(&witness.observation).into_iter().map(str::to_owned);
                *last = Some((names.collect(), witness.delay));
            }
        }
    }

    pub fn verdicts_before(&self, model: &Model) -> Vec<Option<&'static str>> {
        let history = self.history.get(&model.name);
        model.checks.iter().map(|check| history?.verdicts.get(&check.property).copied()).collect()
    }

    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn news(&self) -> u64 {
        self.news
    }

    pub fn tell(&mut self) {
        self.news += 1;
    }

    pub fn mark_long(&mut self, key: Key) {
        self.running.entry(key).and_modify(|running| running.is_long = true);
    }

    pub fn finish(&mut self, key: Key, id: i64) {
        if self.running.get(&key).is_some_and(|running| running.id == id) {
            self.running.remove(&key);
        }
        self.tell();
    }

    fn retry(&mut self, facts: &mut Facts) {
        facts.knowledge.iter_mut().for_each(|known| known.retry());
        facts.size = facts.size.filter(Result::is_ok);
        facts.failure = None;
        self.tell();
    }

    /// Searches the model's open checks again, with more of whatever ran out.
    pub fn keep_going(&mut self, snapshot: &Snapshot, block: &Block) {
        let Some(subject) = &snapshot.subjects[block.index] else { return };
        let mut facts = subject.record.facts.lock();
        for check in &block.model.checks {
            if let Some(Verdict::Undecided { stop, limits, .. }) =
                facts.knowledge[check.notion() as usize].verdict(check.k())
            {
                let (time, memory) = match stop {
                    Stop::Time => (6, 1),
                    Stop::Memory => (2, 2),
                    Stop::Cancelled => (1, 1),
                };
                let so_far = facts.extended.unwrap_or(limits);
                facts.extended = Some(Limits {
                    time: so_far.time.max(limits.time.saturating_mul(time)),
                    memory_mib: so_far.memory_mib.max(limits.memory_mib.saturating_mul(memory)),
                });
            }
        }
        self.retry(&mut facts);
    }

    /// Gives up all that is still open for the chosen blocks; the next `schedule` stops their jobs.
    pub fn cancel(
        &mut self,
        snapshot: &Snapshot,
        settings: Limits,
        is_chosen: impl Fn(&Block) -> bool,
    ) {
        for (_, subject) in subjects(snapshot).filter(|(block, _)| is_chosen(block)) {
            subject.record.facts.lock().give_up(subject, settings);
        }
        self.tell();
    }

    /// The blocks that the job with this id works for.
    pub fn blocks_of(&self, snapshot: &Snapshot, id: i64) -> Vec<usize> {
        let Some((&(record, _), _)) = self.running.iter().find(|(_, running)| running.id == id)
        else {
            return Vec::new();
        };
        let served = subjects(snapshot)
            .filter(|(_, subject)| Arc::as_ptr(&subject.record) as usize == record);
        served.map(|(block, _)| block.index).collect()
    }
}

impl Facts {
    fn give_up(&mut self, subject: &Subject, settings: Limits) {
        for notion in NOTIONS {
            for &k in subject.checked[notion as usize].iter().chain(&[INFINITY]) {
                self.abandon(notion, k, self.extended.unwrap_or(settings));
            }
        }
        self.size.get_or_insert(Err(Stop::Cancelled));
    }

    pub fn abandon(&mut self, notion: Notion, k: u64, limits: Limits) {
        let known = &mut self.knowledge[notion as usize];
        if known.wants_search(k) {
            known.learn(k, limits, Outcome::Unknown { stop: Stop::Cancelled, proved_up_to: None });
        }
    }
}
