//! The cache of what is known about plants, by their whole content and never by a hash alone.

use std::sync::Arc;

use kso_analysis::{Analysis, Block, Knowledge, Limits, Size};
use kso_automata::{Plant, Stop};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::NOTIONS;
use crate::document::Snapshot;

/// Bounds on the plants that are kept only in case an edit is undone.
const MAX_SPARE_RECORDS: usize = 256;
const MAX_SPARE_BYTES: usize = 32 << 20;

pub struct Record {
    pub plant: Plant,
    pub facts: Mutex<Facts>,
}

/// The arrays are by notion.
#[derive(Default)]
pub struct Facts {
    pub knowledge: [Knowledge; 3],
    pub probed: [bool; 3],
    /// The settings under which searches gave up.
    pub settings: Option<Limits>,
    /// Larger limits that the user has asked for.
    pub extended: Option<Limits>,
    pub size: Option<Result<Size, Stop>>,
    pub failure: Option<String>,
}

/// What a block wants to know about its plant. The arrays are by notion.
#[derive(Clone)]
pub struct Subject {
    pub record: Arc<Record>,
    /// The distinct k of its checks.
    pub checked: [Vec<u64>; 3],
    /// Whether the header says how far this notion reaches.
    pub summarized: [bool; 3],
}

#[derive(Default)]
pub struct Ledger {
    /// Each with the time of its last use.
    records: FxHashMap<Plant, (Arc<Record>, u64)>,
    clock: u64,
}

impl Ledger {
    pub fn subjects(
        &mut self,
        analysis: &Analysis,
        previous: Option<&Snapshot>,
    ) -> Vec<Option<Subject>> {
        self.clock += 1;
        let subject = |block: &Block| {
            let plant = block.plant()?;
            // An unchanged model needs no hashing.
            let same = previous.and_then(|previous| {
                let old = previous.analysis.block_named(&block.model.name)?;
                previous.subjects[old.index]
                    .clone()
                    .filter(|_| Arc::ptr_eq(&old.model, &block.model))
            });
            Some(same.unwrap_or_else(|| Subject::new(self.record(plant), block)))
        };
        let subjects = analysis.blocks.iter().map(subject).collect();
        self.evict();
        subjects
    }

    fn record(&mut self, plant: Plant) -> Arc<Record> {
        let fresh = || (Arc::new(Record { plant: plant.clone(), facts: Mutex::default() }), 0);
        self.records.entry(plant.clone()).or_insert_with(fresh).0.clone()
    }

    /// Drops the least recently used of the records that no snapshot holds.
    fn evict(&mut self) {
        let mut spare = Vec::new();
        for (record, used) in self.records.values_mut() {
            match Arc::strong_count(record) {
                1 => spare.push((*used, record.plant.heap_size())),
                _ => *used = self.clock,
            }
        }
        spare.sort_unstable_by_key(|&(used, _)| std::cmp::Reverse(used));
        let mut bytes = 0;
        let too_much = spare.iter().enumerate().find(|&(kept, &(_, size))| {
            bytes += size;
            kept >= MAX_SPARE_RECORDS || bytes > MAX_SPARE_BYTES
        });
        if let Some((_, &(oldest, _))) = too_much {
            self.records.retain(|_, (_, used)| *used > oldest);
        }
    }
}

impl Subject {
    fn new(record: Arc<Record>, block: &Block) -> Self {
        let summary = block.model.default_checks();
        let checked = NOTIONS.map(|notion| {
            let checks = block.model.checks.iter().filter(|check| check.notion() == notion);
            let mut ks: Vec<u64> = checks.map(|check| check.k()).collect();
            ks.sort_unstable();
            ks.dedup();
            ks
        });
        Self {
            record,
            checked,
            summarized: NOTIONS.map(|notion| summary.iter().any(|check| check.notion() == notion)),
        }
    }
}
