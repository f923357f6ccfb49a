//! What the fuzz targets share.

mod document;
mod foreign;

pub use document::{analyse, analyse_file, meaning};
pub use foreign::check_reader;
