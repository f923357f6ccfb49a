//! Decides opacity and finds witnesses.

mod question;

pub use question::{Engine, INFINITY, Notion, Outcome, Question, Run, Witness};
