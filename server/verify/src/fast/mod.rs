//! The fast engine. `docs/engines.md` says how it works and why each shortcut is sound.

mod antichain;
mod course;
mod covers;
mod graph;
mod problem;
mod race;
mod search;
mod sets;
mod simulation;
mod system;
#[cfg(test)]
mod tests;

use kso_automata::{Automaton, Budget, Plant, Stop};

use crate::ledger::{Finding, Leak, Ledger};
use crate::{INFINITY, Question};
use problem::Problem;
use race::{Race, UNLIMITED};
use search::{Bounds, End, UNBOUNDED};

pub(crate) fn decide(
    plant: &Plant,
    question: &Question,
    ledger: &Ledger,
    budget: &Budget,
) -> Result<Finding, Stop> {
    match plant {
        Plant::Automaton(automaton) => decide_automaton(automaton, question, ledger, budget),
        Plant::System(system) => {
            system::decide(system, question, system::FIRST_EFFORT, ledger, budget)
        }
    }
}

fn decide_automaton(
    automaton: &Automaton,
    question: &Question,
    ledger: &Ledger,
    budget: &Budget,
) -> Result<Finding, Stop> {
    let problem = Problem::new(automaton, question.notion, budget)?;
    let race = Race::new(&problem, budget).reporting_to(ledger);
    let end = match question.first_leak {
        true => race.any_leak(delay_bound(question.k), UNLIMITED)?,
        false => race.least_delay(delay_bound(question.k), UNLIMITED)?,
    };
    Ok(match end.expect("a race without a limit ends") {
        End::Exhausted { bounded } => {
            Finding::Opaque { up_to: if bounded { question.k } else { INFINITY } }
        }
        End::Leak(leak) if question.first_leak => Finding::Leak { leak, minimal: false },
        End::Leak(leak) => {
            ledger.offer(&leak)?;
            // Only the delay carries over, so the witness depends neither on k nor on who won.
            let shortest = shortest(&race, Bounds { delay: leak.delay, length: UNBOUNDED })?;
            Finding::Leak { leak: shortest.expect("a witness of this delay exists"), minimal: true }
        }
    })
}

/// Nodes have 32-bit numbers, so no search reaches a delay beyond that.
fn delay_bound(k: u64) -> u32 {
    u32::try_from(k).unwrap_or(UNBOUNDED)
}

fn shortest(race: &Race, bounds: Bounds) -> Result<Option<Leak>, Stop> {
    Ok(match race.shortest(bounds, UNLIMITED)?.expect("a race without a limit ends") {
        End::Leak(leak) => Some(leak),
        End::Exhausted { .. } => None,
    })
}
