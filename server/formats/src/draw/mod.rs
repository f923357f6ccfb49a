//! Pictures of a model. Shape and line carry the meaning, so they work in black and white.

mod dot;
mod lattice;
mod picture;
mod tikz;

pub use dot::{Drawing, Link, Member, edge_id, node_id, write_dot, write_network, write_panel_dot};
pub use lattice::{Cell, lattice};
pub use tikz::{too_large_for_tikz, write_tikz};
