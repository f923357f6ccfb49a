//! Parses and formats the model language, a line at a time. Knows nothing of automata.

mod name;

pub use name::{in_quotes, nfc, quote};
