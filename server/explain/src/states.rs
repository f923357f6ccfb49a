//! States and sets of them, in the user's own names.

use kso_automata::{Count, Secrecy, StateId};
use kso_model::Flat;
use kso_model::wording::list;
use serde::{Serialize, Serializer};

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
    #[serde(serialize_with = "as_number")]
    pub total: Count,
}

pub fn secrecy_word(secrecy: Secrecy) -> &'static str {
    match secrecy {
        Secrecy::Secret => "secret",
        Secrecy::Nonsecret => "nonsecret",
        Secrecy::Neutral => "neutral",
    }
}

impl States {
    pub(crate) const MOST_LISTED: usize = 50;

    pub(crate) fn of(flat: Flat, set: &[StateId]) -> Self {
        let state = |&state: &StateId| State {
            name: flat.name(state),
            node: Some(kso_formats::node_id(state)),
            secrecy: secrecy_word(flat.automaton.secrecy(state)),
        };
        let those = |secret| set.iter().filter(move |&&q| flat.automaton.is_secret(q) == secret);
        let listed = those(true).chain(those(false)).take(Self::MOST_LISTED);
        Self { states: listed.map(state).collect(), total: set.len().into() }
    }

    /// Names the first `most`.
    pub fn list(&self, most: usize) -> String {
        match self.states.len() {
            0 => "none".to_owned(),
            _ => list(self.states.iter().map(|state| &state.name), self.total.clone(), most),
        }
    }
}

/// Rounded where it passes 64 bits.
fn as_number<S: Serializer>(count: &Count, serializer: S) -> Result<S::Ok, S::Error> {
    match u64::try_from(count) {
        Ok(exact) => serializer.serialize_u64(exact),
        Err(_) => {
            serializer.serialize_f64(count.to_string().parse().unwrap_or(f64::MAX).min(f64::MAX))
        }
    }
}
