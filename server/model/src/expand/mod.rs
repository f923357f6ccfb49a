//! Works out what constants, indices and ranges make of a line.

mod allowance;
mod constants;
mod fault;
mod history;
mod resolve;
mod scope;
mod variables;

pub use allowance::Allowance;
pub use constants::work_out;
pub use fault::{Fault, Kind};
pub use history::{Acceptor, History};
pub use resolve::{Part, Resolver, Visible};
pub use scope::{Bindings, Constants, Scope, length};
pub use variables::declare;
