//! From text to models, diagnostics, verdicts and editor features. Knows nothing of the protocol.
//!
//! The command line and the server both go through [`Analysis`], so they cannot disagree.

mod analysis;
mod diagnostic;
pub mod editor;
pub mod explain;
pub mod export;
mod files;
mod flat;
mod import;
mod input;
mod locate;
mod lower;
mod model;
mod names;
pub mod phrase;
pub mod repair;
mod source;
mod structure;
mod suspicion;
mod verdict;

pub use analysis::{Analysis, Block};
pub use diagnostic::{Diagnostic, Edit, Fix, Location, MAX_DIAGNOSTICS, Position, Severity, apply};
pub use files::{Disk, Files, identity, read_source};
pub use flat::Size;
pub use import::readable_format;
pub use lower::Additions;
pub use model::{Check, Model, Triviality};
pub use names::Names;
pub use source::{Source, Unreadable, check_size};
pub use verdict::{Knowledge, Limits, Verdict};
