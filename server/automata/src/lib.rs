//! Automata, their composition and the constructions on them. No parsing, no I/O.

mod automaton;
mod budget;
mod bulk;
mod compose;
mod estimator;
mod ids;
mod interner;
mod minimal;
mod named;
mod observer;
mod packing;
mod plant;
mod reduction;
mod rows;
mod size;
mod system;
mod witness;

pub use automaton::{Automaton, Edge, Secrecy, Transition};
pub use budget::{Budget, Cancel, Limits, Meter, Progress, Stop};
pub use bulk::Bulk;
pub use compose::{Composer, Product, compose};
pub use estimator::Estimator;
pub use ids::{EventId, LabelId, StateId};
pub use interner::Interner;
pub use minimal::{Quotient, minimal};
pub use named::NamedAutomaton;
pub use observer::{Observer, SubsetAutomaton, observer, observer_up_to, projected_automaton};
pub use plant::Plant;
pub use reduction::{Derived, Origin, normalization, strong_to_weak};
pub use rows::Rows;
pub use size::{Count, Size};
pub use system::{Component, Condition, SubsetMonitor, System};
pub use witness::{Run, Witness};
