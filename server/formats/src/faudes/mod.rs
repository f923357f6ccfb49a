//! The `.gen` files of libFAUDES, in its token form and its XML form.

mod alphabet;
mod lexer;
mod read;
mod sections;
mod state_sets;
mod state_table;
mod transitions;
mod write;

pub use read::read_gen;
pub use write::write_gen;
