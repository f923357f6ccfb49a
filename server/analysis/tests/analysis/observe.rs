use kso_analysis::explain::observe;

use crate::{LIMITS, analyse, check};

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
