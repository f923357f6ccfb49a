//! Files, places in them, and what is said about those.

mod diagnostic;
mod edit;
mod files;
mod location;
mod source;
mod statements;
pub mod wording;

pub(crate) use diagnostic::Diagnostics;
pub use diagnostic::{Diagnostic, Fix, MAX_DIAGNOSTICS, Severity};
pub use edit::{Edit, Position, apply};
pub use files::{Disk, Files, identity, read_source, with_slashes, without_parents};
pub use location::Location;
pub use source::{Source, Unreadable, check_size};
pub use statements::Statements;
