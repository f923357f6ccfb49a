//! Automata, their composition and the constructions on them. No parsing, no I/O.

mod automaton;
mod budget;
mod compose;
mod ids;
mod named;
mod plant;
mod system;

pub use automaton::{Automaton, Edge, Secrecy, Transition};
pub use budget::{Budget, Cancel, Meter, Progress, Stop};
pub use compose::{Product, compose};
pub use ids::{EventId, LabelId, StateId};
pub use named::NamedAutomaton;
pub use plant::Plant;
pub use system::{Component, Condition, System};
