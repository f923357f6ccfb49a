//! Shows what the intruder knows, in the user's own names.

mod confusion;
mod graph;
mod observe;
mod story;

use kso_automata::{Secrecy, StateId};
use serde::Serialize;

use crate::flat::Flat;
use crate::phrase::list;

pub(crate) use confusion::confusable;
pub use graph::{Focus, Graph, graph};
pub use observe::{Moment, Observation, Reveals, observe};
pub use story::{Move, PartMove, Step, Story, story};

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

pub(crate) fn secrecy_word(secrecy: Secrecy) -> &'static str {
    match secrecy {
        Secrecy::Secret => "secret",
        Secrecy::Nonsecret => "nonsecret",
        Secrecy::Neutral => "neutral",
    }
}

impl States {
    const MOST_LISTED: usize = 50;

    /// Names the first `most`.
    pub fn list(&self, most: usize) -> String {
        match self.total {
            0 => "none".to_owned(),
            total => list(self.states.iter().map(|state| &state.name), total, most),
        }
    }
}

impl Flat<'_> {
    fn state(&self, state: StateId) -> State {
        let secrecy = secrecy_word(self.automaton.secrecy(state));
        State { name: self.name(state), node: Some(kso_formats::node_id(state)), secrecy }
    }

    pub(crate) fn states(&self, set: &[StateId]) -> States {
        let those = |secret| set.iter().filter(move |&&q| self.automaton.is_secret(q) == secret);
        let listed = those(true).chain(those(false)).take(States::MOST_LISTED);
        States { states: listed.map(|&state| self.state(state)).collect(), total: set.len() }
    }

    pub(crate) fn only(&self, secrecy: Secrecy, set: &[StateId]) -> Vec<StateId> {
        set.iter().copied().filter(|&state| self.automaton.secrecy(state) == secrecy).collect()
    }
}
