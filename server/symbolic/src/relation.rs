//! Events as relations between tuples.

use std::collections::BTreeMap;
use std::sync::Arc;

use kso_automata::Stop;
use rustc_hash::FxHashMap;

use crate::forest::Forest;

/// The moves of one component, as sources and targets.
pub(crate) type Edges = Arc<[(u32, u32)]>;

/// What an event does at each level that takes part, from the top. The others stay as they are.
pub(crate) type Event = Vec<(u32, Edges)>;

/// A source, a target and the relation below.
pub(crate) type Row = [u32; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// Some events, from some level down. It is stored as that level with the relation of the events
/// that begin lower, and then as its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub(crate) u32);

impl Relation {
    pub(crate) const IDENTITY: Self = Self(0);
    pub(crate) const NONE: Self = Self(u32::MAX);
    /// The rest of a cache key tells the operation.
    pub(crate) const BITS: u32 = 22;
}

impl Forest {
    /// The variants of one event. They share their rows as far as they agree.
    pub(crate) fn merged(
        &mut self,
        events: &[Event],
        direction: Direction,
    ) -> Result<Relation, Stop> {
        let all = Vec::from_iter(0..events.len());
        self.merged_from(0, all, events, direction, &mut FxHashMap::default())
    }

    fn merged_from(
        &mut self,
        from: u32,
        alive: Vec<usize>,
        events: &[Event],
        direction: Direction,
        known: &mut FxHashMap<(u32, Vec<usize>), Relation>,
    ) -> Result<Relation, Stop> {
        let next = |at: usize| events[at].get(events[at].partition_point(|part| part.0 < from));
        let Some(level) = alive.iter().filter_map(|&at| Some(next(at)?.0)).min() else {
            return Ok(if alive.is_empty() { Relation::NONE } else { Relation::IDENTITY });
        };
        let key = (level, alive);
        if let Some(&known) = known.get(&key) {
            return Ok(known);
        }
        let (mut allowing, mut lower) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for &at in &key.1 {
            let Some((_, edges)) = next(at).filter(|part| part.0 == level) else {
                lower.push(at);
                continue;
            };
            self.meter.tick(16 * edges.len())?;
            edges.iter().for_each(|&edge| allowing.entry(edge).or_default().push(at));
        }
        let mut rows = Vec::with_capacity(allowing.len());
        for ((source, target), alive) in allowing {
            let below = self.merged_from(level + 1, alive, events, direction, known)?;
            rows.push(match direction {
                Direction::Forward => [source, target, below.0],
                Direction::Backward => [target, source, below.0],
            });
        }
        let lower = self.merged_from(level + 1, lower, events, direction, known)?;
        let merged = self.store(level as usize, lower, rows)?;
        known.insert(key, merged);
        Ok(merged)
    }

    /// The rows with which these begin, by level, and whether one of them may change nothing.
    pub(crate) fn beginnings(&self, relations: &[Relation]) -> (BTreeMap<usize, Vec<Row>>, bool) {
        let (mut all, mut may_idle) = (BTreeMap::<_, Vec<_>>::new(), false);
        for mut relation in relations.iter().copied() {
            while relation != Relation::NONE && relation != Relation::IDENTITY {
                let (level, lower) = self.head(relation);
                all.entry(level).or_default().extend(&self.relations.get(relation.0)[1..]);
                relation = lower;
            }
            may_idle |= relation == Relation::IDENTITY;
        }
        (all, may_idle)
    }

    /// A step of any of them.
    pub fn either(&mut self, relations: &[Relation]) -> Result<Relation, Stop> {
        let (beginnings, may_idle) = self.beginnings(relations);
        let last = if may_idle { Relation::IDENTITY } else { Relation::NONE };
        beginnings
            .into_iter()
            .try_rfold(last, |lower, (level, rows)| self.store(level, lower, rows))
    }

    /// A step of both at once. They share no level.
    pub fn both(&mut self, a: Relation, b: Relation) -> Result<Relation, Stop> {
        self.both_with(a, b, &mut FxHashMap::default())
    }

    fn both_with(
        &mut self,
        a: Relation,
        b: Relation,
        known: &mut FxHashMap<(Relation, Relation), Relation>,
    ) -> Result<Relation, Stop> {
        match (a, b) {
            (Relation::NONE, _) | (_, Relation::NONE) => return Ok(Relation::NONE),
            (Relation::IDENTITY, other) | (other, Relation::IDENTITY) => return Ok(other),
            _ if self.head(b).0 < self.head(a).0 => return self.both_with(b, a, known),
            _ => {}
        }
        if let Some(&known) = known.get(&(a, b)) {
            return Ok(known);
        }
        let ((level, lower), mut rows) = (self.head(a), self.relations.get(a.0)[1..].to_vec());
        self.tick(rows.len())?;
        for row in &mut rows {
            row[2] = self.both_with(Relation(row[2]), b, known)?.0;
        }
        let lower = self.both_with(lower, b, known)?;
        let both = self.store(level, lower, rows)?;
        known.insert((a, b), both);
        Ok(both)
    }

    pub(crate) fn store(
        &mut self,
        level: usize,
        lower: Relation,
        mut rows: Vec<Row>,
    ) -> Result<Relation, Stop> {
        self.meter.tick(4 * rows.len())?;
        rows.sort_unstable();
        rows.dedup();
        rows.insert(0, [level as u32, lower.0, 0]);
        let id = self.relations.intern(&rows)?.0;
        if id >> Relation::BITS == 0 { Ok(Relation(id)) } else { Err(Stop::Memory) }
    }

    #[inline]
    pub(crate) fn head(&self, relation: Relation) -> (usize, Relation) {
        let [level, lower, _] = self.relations.get(relation.0)[0];
        (level as usize, Relation(lower))
    }

    /// Where the rows of `source` begin, if it has any.
    #[inline]
    pub(crate) fn first_row(&self, relation: Relation, source: u32) -> usize {
        1 + self.relations.get(relation.0)[1..].partition_point(|row| row[0] < source)
    }

    /// The target and the relation below, if this row is one of `source`.
    #[inline]
    pub(crate) fn row(
        &self,
        relation: Relation,
        at: usize,
        source: u32,
    ) -> Option<(u32, Relation)> {
        let row = self.relations.get(relation.0).get(at).filter(|row| row[0] == source)?;
        Some((row[1], Relation(row[2])))
    }
}
