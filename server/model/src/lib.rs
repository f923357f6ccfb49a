//! From text to models and diagnostics, and the way back to each line.
//!
//! The command line and the server both go through [`Analysis`], so they cannot disagree.

mod analysis;
mod findings;
mod importer;
mod lower;
mod model;
mod text;

pub use analysis::{Analysis, Block, LocalMove, Written, model_name};
pub use findings::Findings;
pub use importer::readable_format;
pub use lower::Additions;
pub use model::{Check, Flat, Machine, Model, Names, Triviality};
pub use text::{
    Diagnostic, Disk, Edit, Files, Fix, Location, MAX_DIAGNOSTICS, Position, Severity, Source,
    Statements, Unreadable, apply, check_size, identity, read_source, wording,
};
