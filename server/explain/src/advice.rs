//! What to tell someone who has waited and has no verdict.

use kso_automata::Stop;
use kso_model::{Check, Model};
use kso_verify::{Attempt, Notion, Tried, Verdict};

/// What was tried and what would help, a sentence each. Nothing for a verdict, or a cancelled search.
pub fn advice(model: &Model, check: &Check, verdict: &Verdict) -> Vec<String> {
    let &Verdict::Undecided { stop, proved_up_to, tried, .. } = verdict else { return Vec::new() };
    let mut helps = match stop {
        Stop::Cancelled => return Vec::new(),
        Stop::Time => vec!["more time".to_owned()],
        Stop::Memory => vec!["more memory".to_owned()],
    };
    if check.k() > 0 && check.notion() != Notion::Initial {
        helps.push(proved_up_to.map_or("a smaller k".into(), |k| format!("a k of {k} or less")));
    }
    if model.components().len() > 1 {
        helps.push("fewer components, or a secret about fewer of them".to_owned());
    }
    let helps = format!("What may help: {}.", helps.join("; "));
    attempts(tried).into_iter().chain([helps]).collect()
}

fn attempts(tried: Tried) -> Option<String> {
    let all = [
        (Attempt::Neighbourhoods, "the components around the secret alone"),
        (Attempt::FirstSteps, "the shortest observations"),
        (Attempt::Diagrams, "a search on decision diagrams"),
        (Attempt::AllStates, "a search of all states, from both ends"),
    ];
    let made: Vec<_> = all.into_iter().filter(|it| tried.has(it.0)).map(|it| it.1).collect();
    (!made.is_empty()).then(|| format!("Tried: {}.", made.join("; ")))
}
