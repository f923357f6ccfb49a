//! States and sets of them, in the user's own names.

use kso_automata::{Secrecy, StateId};
use kso_model::Flat;
use kso_model::wording::list;
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct State {
    pub name: String,
    /// Its id in the picture of the model.
    pub node: Option<String>,
    pub secrecy: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct States {
    /// Secret ones first.
    pub states: Vec<State>,
    pub total: usize,
}

pub fn secrecy_word(secrecy: Secrecy) -> &'static str {
    match secrecy {
        Secrecy::Secret => "secret",
        Secrecy::Nonsecret => "nonsecret",
        Secrecy::Neutral => "neutral",
    }
}

impl States {
    const MOST_LISTED: usize = 50;

    pub(crate) fn of(flat: Flat, set: &[StateId]) -> Self {
        let state = |&state: &StateId| State {
            name: flat.name(state),
            node: Some(kso_formats::node_id(state)),
            secrecy: secrecy_word(flat.automaton.secrecy(state)),
        };
        let those = |secret| set.iter().filter(move |&&q| flat.automaton.is_secret(q) == secret);
        let listed = those(true).chain(those(false)).take(Self::MOST_LISTED);
        Self { states: listed.map(state).collect(), total: set.len() }
    }

    /// Names the first `most`.
    pub fn list(&self, most: usize) -> String {
        match self.total {
            0 => "none".to_owned(),
            total => list(self.states.iter().map(|state| &state.name), total, most),
        }
    }
}
