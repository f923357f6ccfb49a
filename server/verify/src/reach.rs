//! Whether there is a secret to keep at all. Without one, opacity holds trivially.

use std::sync::Arc;

use kso_automata::{Budget, Composer, Plant, Secrecy, StateId, Stop, System};
use kso_symbolic::Space;

use crate::Notion;
use crate::structure::Structure;

/// Past this, decision diagrams are quicker than a list of states.
const LISTING_BYTES: usize = 1 << 18;

/// Whether a run visits a secret state; for initial-state opacity, whether one starts in it.
pub fn reaches_secret(plant: &Plant, notion: Notion, budget: &Budget) -> Result<bool, Stop> {
    let system = match plant {
        Plant::System(system) => system,
        Plant::Automaton(automaton) if notion == Notion::Initial => {
            return Ok(automaton.initial().iter().any(|&state| automaton.is_secret(state)));
        }
        Plant::Automaton(automaton) => {
            let mut states = automaton.states().zip(automaton.reachable());
            return Ok(states.any(|(state, reached)| reached && automaton.is_secret(state)));
        }
    };
    let stop = match reaches(system, notion, budget) {
        Ok(reached) => return Ok(reached),
        Err(stop) => stop,
    };
    // The other components can only hold back those that the secret speaks of.
    let structure = Structure::new(system);
    for group in structure.independent_alternatives(&system.secret) {
        let part = structure.subsystem(&group.components, &group.secret).system;
        if part.components.len() == system.components.len()
            || reaches(&part.into(), notion, budget)?
        {
            return Err(stop);
        }
    }
    Ok(false)
}

fn reaches(system: &Arc<System>, notion: Notion, budget: &Budget) -> Result<bool, Stop> {
    if !Space::fits(system) {
        return explore(system, notion, budget);
    }
    match explore(system, notion, &budget.clone().sparing(LISTING_BYTES)) {
        Err(Stop::Memory) => {
            let mut space = Space::new(system.clone(), u64::MAX, budget)?;
            let states =
                if notion == Notion::Initial { space.initial } else { space.reachable()? };
            space.forest.overlap(states, space.secret)
        }
        reached => reached,
    }
}

/// Depth first, which meets a reachable secret early even in a huge product.
fn explore(system: &System, notion: Notion, budget: &Budget) -> Result<bool, Stop> {
    let mut composer = Composer::new(system, budget);
    composer.initial(|_| Ok(()))?;
    let (mut pending, mut met) = (Vec::new(), 0);
    loop {
        for state in (met..composer.state_count()).map(StateId::new) {
            if composer.secrecy(state) == Secrecy::Secret {
                return Ok(true);
            }
            pending.push(state);
        }
        met = composer.state_count();
        let Some(state) = pending.pop().filter(|_| notion != Notion::Initial) else {
            return Ok(false);
        };
        composer.expand(state, |_| Ok(()))?;
    }
}
