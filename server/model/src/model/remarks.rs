//! What building a model has shown about the lines of one block.

use rustc_hash::FxHashMap;

use crate::text::Diagnostics;

/// Lines are indices into the block's statements.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub diagnostics: Diagnostics,
    /// Of the lines that might have no effect.
    pub uses: FxHashMap<u32, Use>,
}

/// The greatest that a line gets anywhere is true of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    EmptyRange,
    /// Constants and indices make its condition false.
    SwitchedOff,
    /// Its condition holds in no state that can be reached.
    NeverTrue,
    /// Nothing is known against it.
    Active,
}

impl Remarks {
    pub fn absorb(&mut self, other: &Self) {
        self.diagnostics.absorb(&other.diagnostics, |index| index);
        other.uses.iter().for_each(|(&statement, &seen)| self.note(statement, seen));
    }

    #[inline]
    pub fn note(&mut self, statement: u32, seen: Use) {
        let known = self.uses.entry(statement).or_insert(seen);
        *known = seen.max(*known);
    }
}
