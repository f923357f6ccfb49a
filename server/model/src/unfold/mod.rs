//! Turns variables and conditions on the run so far into states, so that the engines need not know of them.
//!
//! An automaton's own variables become part of its states. In a system, each shared variable
//! becomes a component, so the product is no more needed than without it.

mod condition;
mod explore;
mod monitor;
mod variants;

pub use condition::condition;
pub use explore::{Sharing, explore};
pub use monitor::Monitors;
pub use variants::{Member, assemble};
