//! Finds small changes that make a leaking check hold, and enforcers for a plant that cannot change.
//!
//! The strategies search on plants. What they find becomes text, and is offered only after the
//! edited file has been analysed afresh and verified.

mod alike;
mod cover;
mod edits;
mod enforce;
mod hide;
mod judge;
mod lower_k;
mod repair;

use std::time::{Duration, Instant};

use kso_automata::{Budget, Stop};

pub use self::edits::default_checks;
use self::enforce::cause;
pub use self::enforce::{
    Answer, Enforcement, Enforcer, Example, Loss, Means, Price, Solution, enforce,
};
use self::judge::Judge;
pub use self::repair::{Kind, Leak, Repair};

#[derive(Debug, Default)]
pub struct Repairs {
    /// The best first.
    pub found: Vec<Repair>,
    /// No strategy ran out of its budget.
    pub complete: bool,
    /// The enforcers that are not among those found, each as a title with the cause, and that in full.
    pub lacking: Vec<(String, String)>,
}

type Strategy = fn(&Leak, &mut Judge) -> Result<Option<Repair>, Stop>;

/// Takes about `time` at most.
pub fn repairs(leak: &Leak, time: Duration, budget: &Budget) -> Repairs {
    let all: [Strategy; 4] = [lower_k::search, cover::search, alike::search, hide::search];
    // A line for one member of a family would be a line of all.
    let strategies = &all[..if leak.block.model.is_member() { 1 } else { 4 }];
    let started = Instant::now();
    let mut repairs = Repairs { complete: true, ..Repairs::default() };
    let mut judge = Judge::new(leak, budget);
    for (done, strategy) in strategies.iter().enumerate() {
        let share = time.saturating_sub(started.elapsed()) / (strategies.len() - done) as u32;
        judge.allow(share);
        match strategy(leak, &mut judge) {
            Ok(repair) => repairs.found.extend(repair),
            Err(_) => repairs.complete = false,
        }
    }
    repairs.complete &= !judge.has_run_out();
    repairs.found.sort_by_key(|repair| repair.kind);
    repairs
}

impl Repairs {
    /// Takes `time` at most.
    pub fn with_enforcers(mut self, leak: &Leak, time: Duration, budget: &Budget) -> Self {
        for means in [Means::Supervisor, Means::Insertion] {
            let (title, brief, reason) =
                match enforce(leak, means, &[], &budget.clone().within(time / 2)) {
                    Ok(Enforcement::Found(solution)) => {
                        self.found.push(solution.repair);
                        continue;
                    }
                    Ok(Enforcement::Impossible { observation, sentences }) => {
                        let brief = cause(&leak.block.model, means, &observation);
                        (means.impossible(), brief, sentences.join(" "))
                    }
                    Ok(Enforcement::Unconfirmed(why)) => (means.undecided(), why.clone(), why),
                    Err(_) => {
                        self.complete = false;
                        let reason = "The search ran out of its budget.".to_owned();
                        (means.undecided(), "kso enforce searches longer".to_owned(), reason)
                    }
                };
            self.lacking.push((format!("{title} ({brief})"), reason));
        }
        self
    }
}
