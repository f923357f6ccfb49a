//! The crate through its public interface.

mod drawings;
mod encodings;
mod faudes;
mod fsm;
mod models;
mod modules;
mod round_trips;
mod tools;
mod views;
mod writing;
mod xml;
