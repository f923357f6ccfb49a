//! From the lines of a block to its model.

mod additions;
mod automaton;
mod lookalike;
mod observability;
mod report;
mod system;
mod trivial;

pub use additions::Additions;
pub(crate) use additions::spellings;
pub(crate) use automaton::{automaton, undefined_strong};
pub(crate) use lookalike::lookalikes;
pub(crate) use report::syntax_error;
pub(crate) use system::system;
