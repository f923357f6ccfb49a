//! The command line.

mod check;
mod compatibility;
mod docs;
mod files;
mod limits;
mod other_commands;
#[path = "../support/mod.rs"]
mod support;
mod systems;
mod templates;
