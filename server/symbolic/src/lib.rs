//! Sets of a system's states as multi-valued decision diagrams, with a level for each component.
//!
//! Operations recurse level by level, pay a budget as they go, and can be paused and taken up again.

mod census;
mod forest;
mod image;
mod layout;
mod order;
mod projection;
mod relation;
mod run;
mod saturation;
mod space;

pub use census::{check_room, size, size_on_diagrams};
pub use forest::{Forest, Set};
pub use layout::{Layout, Side};
pub use relation::{Direction, Relation};
pub use run::Trace;
pub use saturation::Closure;
pub use space::{Moves, Space};
