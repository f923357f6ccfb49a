//! Closes a set under some events, by saturation (Ciardo, Lüttgen and Siminiceanu).
//!
//! Each node is closed under the events that begin at or below its level before anything above
//! sees it. So the diagrams on the way stay about as small as the result.

use kso_automata::Stop;

use crate::forest::{Forest, Set};
use crate::relation::Relation;

/// Some events, by the level at which they begin.
pub struct Closure {
    /// What sets its results apart in the cache.
    code: u32,
    /// It ends with the last level at which any begins.
    by_level: Vec<Relation>,
}

impl Forest {
    pub fn closure(&mut self, relations: &[Relation]) -> Result<Closure, Stop> {
        self.closures += 1;
        // Codes 0 and 1 are those of the operations on sets, and of images.
        let code = (self.closures + 1).checked_mul(1 << Relation::BITS).ok_or(Stop::Memory)?;
        let mut by_level = Vec::new();
        for (level, rows) in self.beginnings(relations).0 {
            by_level.resize(level, Relation::NONE);
            by_level.push(self.store(level, Relation::NONE, rows)?);
        }
        Ok(Closure { code, by_level })
    }

    /// The ends of the paths from `set` that stay in `within` from their first tuple on.
    pub fn close(&mut self, set: Set, closure: &Closure, within: Set) -> Result<Set, Stop> {
        self.fire(0, set, Relation::IDENTITY, closure, within)
    }

    /// One step of `relation` into `within`, and then the closure.
    fn fire(
        &mut self,
        level: usize,
        set: Set,
        relation: Relation,
        closure: &Closure,
        within: Set,
    ) -> Result<Set, Stop> {
        if set.is_empty() || within.is_empty() {
            return Ok(Set::EMPTY);
        } else if relation == Relation::IDENTITY && level >= closure.by_level.len() {
            return self.intersection(set, within);
        }
        let key = (closure.code | relation.0, set, within);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let lower = |forest: &mut Self, target, rest, below| {
            forest.fire(level + 1, rest, below, closure, forest.rest(within, target))
        };
        self.step(level, set, relation, lower)?;
        if let Some(&own) = closure.by_level.get(level).filter(|own| **own != Relation::NONE) {
            while let Some(value) = self.gatherers[level].pending.pop_front() {
                self.gatherers[level].is_pending[value as usize] = false;
                let mut row = self.first_row(own, value);
                while let Some((target, below)) = self.row(own, row, value) {
                    self.tick(1)?;
                    let rest = self.gatherers[level].rests[value as usize];
                    // Without a constraint, what has been gathered is closed already.
                    let found = match below == Relation::IDENTITY && within == Set::ANY {
                        true => rest,
                        false => lower(self, target, rest, below)?,
                    };
                    self.gather(level, target, found)?;
                    row += 1;
                }
            }
        }
        let closed = self.gathered(level)?;
        self.remember((closure.code, closed, within), closed)?;
        self.remember(key, closed)
    }
}
