//! Decides opacity and finds witnesses.

mod evidence;
mod fast;
mod knowledge;
mod paper;
mod question;
mod reach;
mod replay;
mod structure;

use kso_automata::{Budget, Plant, Secrecy};

use evidence::Evidence;
pub use knowledge::{Knowledge, Verdict};
pub use kso_automata::{Run, Witness};
pub use question::{Attempt, Engine, INFINITY, Notion, Outcome, Question, Tried};
pub use reach::reaches_secret;
pub use replay::replay;

/// Answers `question`, reporting to the budget's progress on the way.
///
/// # Panics
///
/// If asked for strong opacity of a plant with neutral states, where it is undefined.
pub fn verify(plant: &Plant, question: &Question, budget: &Budget) -> Outcome {
    if question.notion == Notion::Strong {
        let neutral = match plant {
            Plant::Automaton(automaton) => automaton.secrecies().contains(&Secrecy::Neutral),
            Plant::System(system) => system.nonsecret.is_some(),
        };
        assert!(!neutral, "strong opacity is undefined with neutral states");
    }
    let evidence = Evidence::new(plant, question.notion, budget);
    let finding = match question.engine {
        Engine::Fast => fast::decide(plant, question, &evidence, budget),
        Engine::Paper => paper::decide(plant, question, &evidence, budget),
    };
    evidence.close(finding)
}
