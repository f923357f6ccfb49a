use kso_explain::{observe, story};
use kso_verify::{Notion, replay};

use crate::random::random_model;
use crate::support::{LIMITS, analyse, check};

#[test]
fn observations() {
    let analysis = analyse(
        "automaton G {; initial p; secret s, t; unobservable u; observable a, a2 as x; \
         p -a-> s; p -a2-> q; s -b-> p; q -u-> r; r -c-> p; p -d-> t; t -u-> p; }",
    );
    check("observe", &["", "x", "x b", "x c", "d", "x x", "a", "u", "bb"], |seen| {
        let seen: Vec<_> = seen.split_whitespace().map(str::to_owned).collect();
        let found = observe(&analysis.blocks[0], &seen, LIMITS, &LIMITS.budget()).unwrap();
        let moments = found
            .moments
            .iter()
            .map(|m| format!("{} | {} | {}", m.estimate.list(9), m.hindsight.list(9), m.revealed));
        moments
            .chain([found.problem.unwrap_or(found.conclusion), format!("next: {:?}", found.next)])
            .collect()
    });
}

/// The replay says what a witness is, and every witness of `check` has passed it.
#[test]
fn observing_agrees_with_checking_on_every_notion() {
    let (mut random, mut witnesses) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..300 {
        let text = random_model(&mut random);
        let (analysis, budget) = (analyse(&text), LIMITS.budget());
        for (block, findings) in analysis.blocks.iter().zip(crate::support::findings(&analysis)) {
            let (model, plant) = (&block.model, block.plant().expect(&text));
            for check in &model.checks {
                let reveals = |seen: &[String]| {
                    let found = observe(block, seen, LIMITS, &budget).unwrap();
                    let delay = match check.notion() {
                        Notion::Weak => found.reveals.weak,
                        Notion::Strong => found.reveals.strong,
                        Notion::Initial => found.reveals.initial,
                    };
                    assert!(delay.is_none() || found.conclusion.contains("is sure"), "{text}");
                    (delay, found.next)
                };
                if let Some(witness) = findings.leak(check) {
                    let told = story(&analysis, block, check, &witness, &budget);
                    assert_eq!(reveals(&told.observation).0, Some(witness.delay), "{text}");
                    let innocent = told.steps.last().unwrap().innocent.as_ref().unwrap();
                    assert!(innocent.states.is_empty(), "{text}");
                    witnesses[check.notion() as usize] += 1;
                }
                let mut seen = Vec::new();
                while seen.len() < 5 {
                    let (delay, next) = reveals(&seen);
                    let labels = model.find_labels(&seen).unwrap();
                    let is_witness = |&delay: &usize| {
                        replay(&plant, check.notion(), &labels, delay, &budget).unwrap().is_some()
                    };
                    assert_eq!(delay, (0..=seen.len()).find(is_witness), "{seen:?} in {text}");
                    let Some(label) = random.choice(next) else { break };
                    seen.push(label);
                }
            }
        }
    }
    assert!(witnesses.iter().all(|&count| count > 100), "{witnesses:?}");
}
