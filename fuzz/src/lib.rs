//! What the fuzz targets share.

mod document;
mod foreign;

pub use document::{analyse, meaning};
pub use foreign::check_reader;
