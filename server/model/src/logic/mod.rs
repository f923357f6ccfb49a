//! Names, variables, and the numbers and conditions over them.

mod names;
mod term;
mod variable;

pub use names::Names;
pub(crate) use names::Numbering;
pub use term::{Past, Term, Undefined, Valuation};
pub(crate) use term::{apply, compare};
pub use variable::{Domain, Place, Slot, Value, Variable, Variables, shared_among};
