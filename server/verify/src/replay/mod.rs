//! Checks one witness against the plant as given, and finds a run for it.
//!
//! It shares no search with the engines, and looks only at the states that the observation meets.

mod trail;

use kso_automata::{Budget, Composer, LabelId, Plant, Stop};

use crate::{Notion, Run, Witness};
use trail::{Lazy, Trail};

/// The witness, not marked minimal, if seeing `observation` reveals the secret with this `delay`.
pub fn replay(
    plant: &Plant,
    notion: Notion,
    observation: &[LabelId],
    delay: usize,
    budget: &Budget,
) -> Result<Option<Witness>, Stop> {
    let cut = match observation.len().checked_sub(delay) {
        Some(cut) if cut == 0 || notion != Notion::Initial => cut,
        _ => return Ok(None),
    };
    let run: Option<Run> = match plant {
        Plant::Automaton(automaton) => {
            Trail::new(&**automaton, budget).revealing_run(notion, observation, cut)?
        }
        Plant::System(system) => {
            let product = Lazy { system, composer: Composer::new(system, budget) };
            Trail::new(product, budget).revealing_run(notion, observation, cut)?
        }
    };
    Ok(run.map(|run| Witness { observation: observation.to_vec(), delay, minimal: false, run }))
}
