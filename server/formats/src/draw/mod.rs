//! Pictures of a model. Shape and line carry the meaning, so they work in black and white.

mod dot;
mod picture;
mod tikz;

pub use dot::{Drawing, edge_id, node_id, write_dot, write_panel_dot};
pub use tikz::{too_large_for_tikz, write_tikz};
