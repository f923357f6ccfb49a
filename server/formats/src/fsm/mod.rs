//! The `.fsm` files of UMDES, DESUMA, DESops and VEiP.

mod line;
mod read;
mod write;

pub use read::read_fsm;
pub use write::write_fsm;
