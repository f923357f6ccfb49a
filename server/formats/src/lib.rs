//! Reads and writes other tools' files, and draws models. No file I/O.
//!
//! A reader either understands all that bears on a verdict or refuses the file.

mod draw;
mod encoding;
mod faudes;
mod fsm;
mod imported;
mod kso;
mod losses;
mod message;
mod namer;
mod view;

use kso_automata::NamedAutomaton;

pub use draw::{
    Cell, Drawing, Link, Member, edge_id, lattice, node_id, write_network, write_panel_dot,
};
pub use encoding::{Decoded, Encoding, decode};
pub use faudes::read_gen;
pub use fsm::read_fsm;
pub use imported::Imported;
pub use kso::write_kso;
pub use message::{Message, Place};
pub use namer::Namer;
pub use view::{View, Viewed, view};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Kso,
    /// DESUMA and DESops.
    Fsm,
    /// libFAUDES.
    Gen,
    Dot,
    Tikz,
}

impl Format {
    /// `extension` has no dot, and any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "kso" => Some(Self::Kso),
            "fsm" => Some(Self::Fsm),
            "gen" => Some(Self::Gen),
            "dot" | "gv" => Some(Self::Dot),
            "tikz" | "tex" => Some(Self::Tikz),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Written {
    pub text: String,
    /// One sentence for each thing that the format cannot hold.
    pub losses: Vec<String>,
}

/// Why `format` cannot hold `model` at all, as a sentence. [`write`] then gives no text.
pub fn refusal(model: &NamedAutomaton, format: Format) -> Option<String> {
    (format == Format::Tikz).then(|| draw::too_large_for_tikz(model))?
}

pub fn write(model: &NamedAutomaton, format: Format) -> Written {
    match format {
        Format::Kso => write_kso(model, &[]),
        Format::Fsm => fsm::write_fsm(model),
        Format::Gen => faudes::write_gen(model),
        Format::Dot => draw::write_dot(model),
        Format::Tikz => draw::write_tikz(model),
    }
}
