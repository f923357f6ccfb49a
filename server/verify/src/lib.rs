//! Decides opacity and finds witnesses.

mod fast;
mod knowledge;
mod ledger;
mod paper;
mod question;
mod reach;
mod replay;
mod structure;

use kso_automata::{Budget, Plant, Secrecy};

pub use knowledge::{Knowledge, Verdict};
use ledger::Ledger;
pub use question::{Engine, INFINITY, Notion, Outcome, Question, Run, Witness};
pub use reach::reaches_secret;
pub use replay::replay;

/// Answers `question`, reporting to the budget's progress on the way.
///
/// # Panics
///
/// If asked for strong opacity of an automaton with neutral states, where it is undefined.
pub fn verify(plant: &Plant, question: &Question, budget: &Budget) -> Outcome {
    if let (Plant::Automaton(automaton), Notion::Strong) = (plant, question.notion) {
        let neutral = automaton.secrecies().contains(&Secrecy::Neutral);
        assert!(!neutral, "strong opacity is undefined with neutral states");
    }
    let ledger = Ledger::new(plant, question.notion, budget);
    let finding = match question.engine {
        Engine::Fast => fast::decide(plant, question, &ledger, budget),
        Engine::Paper => paper::decide(plant, question, &ledger, budget),
    };
    ledger.close(finding)
}
