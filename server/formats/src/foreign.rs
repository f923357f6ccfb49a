//! What a file of another tool holds.

use kso_automata::NamedAutomaton;

use crate::{Imported, Message, Place, write_kso};

#[derive(Debug)]
pub enum Foreign {
    Automaton(Box<Imported>),
    Network(Translation),
}

/// Several automata, or variables, in the model language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Translation {
    /// Constants, shared variables, the automata, and their system if they are several.
    pub text: String,
    /// For each line, what it stands for in the file.
    pub places: Vec<Place>,
    /// As in [`Imported`].
    pub notes: Vec<Message>,
    pub losses: Vec<String>,
}

impl Foreign {
    /// A lone automaton is called `name`.
    pub fn translated(self, name: &str) -> Translation {
        match self {
            Self::Network(translation) => translation,
            Self::Automaton(imported) => {
                let Imported { model, notes, losses, .. } = *imported;
                let text = write_kso(&NamedAutomaton { name: name.to_owned(), ..model }, &[]).text;
                Translation { text, places: Vec::new(), notes, losses }
            }
        }
    }
}

/// Where a file stands.
pub struct Setting<'a> {
    /// For the system of its automata.
    pub name: &'a str,
    /// The text of the file of this name in the same folder, or why there is none.
    pub beside: &'a mut dyn FnMut(&str) -> Result<String, String>,
}
