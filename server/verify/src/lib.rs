//! Decides opacity and finds witnesses.

mod paper;
mod question;
mod replay;

use kso_automata::{Budget, LabelId, Plant, Stop};

pub use question::{Engine, INFINITY, Notion, Outcome, Question, Run, Witness};
pub use replay::replay;

/// What an engine found, before it is replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Finding {
    Opaque { up_to: u64 },
    Leak { observation: Vec<LabelId>, delay: usize, minimal: bool },
}

/// Answers `question`, reporting to the budget's progress on the way.
pub fn verify(plant: &Plant, question: &Question, budget: &Budget) -> Outcome {
    decide(plant, question, budget).unwrap_or_else(|stop| Outcome::Unknown {
        stop,
        proved_up_to: budget.progress().proved_up_to(),
    })
}

fn decide(plant: &Plant, question: &Question, budget: &Budget) -> Result<Outcome, Stop> {
    Ok(match paper::decide(plant, question.notion, question.k, budget)? {
        Finding::Opaque { up_to } => Outcome::Opaque { up_to },
        Finding::Leak { observation, delay, minimal } => {
            let witness = replay(plant, question.notion, &observation, delay, budget)?;
            let witness = witness.expect("the engine's witness reveals the secret");
            Outcome::Leak(Witness { minimal, ..witness })
        }
    })
}
