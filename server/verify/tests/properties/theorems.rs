//! The paper's lemmas and theorems, on the constructions as implemented.

use fastrand::Rng;
use kso_automata::{
    Automaton, Budget, LabelId, StateId, normalization, observer, projected_automaton,
    strong_to_weak,
};
use kso_verify::{Engine, Notion};

use crate::{families, least_leak, random, seeds};

fn for_each_model(check: impl Fn(&Automaton, u64)) {
    seeds(2_000)
        .for_each(|seed| check(&random::automaton(&mut Rng::with_seed(seed), 9, false), seed));
}

fn normalized(automaton: &Automaton) -> Automaton {
    normalization(automaton, &Budget::default()).unwrap().automaton
}

fn observer_size(automaton: &Automaton) -> usize {
    observer(automaton, &Budget::default()).unwrap().estimates.len()
}

fn leak(automaton: &Automaton, notion: Notion) -> Option<(usize, usize)> {
    least_leak(&families::plant(automaton.clone()), notion, Engine::Fast)
}

/// Whether both generate the same strings of events, hidden ones included.
fn same_language(a: &Automaton, b: &Automaton) -> bool {
    let deterministic = |automaton: &Automaton| {
        let labels = automaton.events().map(|event| Some(LabelId(event.0))).collect();
        observer(&automaton.with_labels(labels), &Budget::default()).unwrap().automaton
    };
    let (a, b) = (deterministic(a), deterministic(b));
    let mut pairs = vec![(StateId(0), StateId(0))];
    let mut done = 0;
    while let Some(&(p, q)) = pairs.get(done) {
        done += 1;
        let (left, right) = (a.edges(p), b.edges(q));
        if !left.iter().map(|edge| edge.event).eq(right.iter().map(|edge| edge.event)) {
            return false;
        }
        for next in left.iter().zip(right).map(|(left, right)| (left.target, right.target)) {
            if !pairs.contains(&next) {
                pairs.push(next);
            }
        }
    }
    true
}

#[test]
fn normalization_is_normal_and_keeps_the_language_and_the_verdict() {
    for_each_model(|g, seed| {
        let normal = normalized(g);
        let exits = normal
            .transitions()
            .filter(|t| normal.is_secret(t.source) && !normal.is_secret(t.target));
        assert!(exits.into_iter().all(|exit| normal.label(exit.event).is_some()), "seed {seed}");
        assert!(same_language(g, &normal), "seed {seed}");
        assert_eq!(leak(g, Notion::Strong), leak(&normal, Notion::Strong), "seed {seed}");
        assert_eq!(normalized(&normal), normal, "seed {seed}");
    });
}

#[test]
fn strong_opacity_is_weak_opacity_of_the_reduction() {
    for_each_model(|g, seed| {
        let reduced = strong_to_weak(&normalized(g), &Budget::default()).unwrap().automaton;
        assert_eq!(leak(g, Notion::Strong), leak(&reduced, Notion::Weak), "seed {seed}");
    });
}

#[test]
fn strong_opacity_implies_weak_opacity() {
    for_each_model(|g, seed| {
        if let Some((weak, _)) = leak(g, Notion::Weak) {
            assert!(
                leak(g, Notion::Strong).is_some_and(|(strong, _)| strong <= weak),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn for_normal_models_strong_0_equals_weak_0() {
    for_each_model(|g, seed| {
        let at_once = |notion| leak(&normalized(g), notion).filter(|&(delay, _)| delay == 0);
        assert_eq!(at_once(Notion::Strong), at_once(Notion::Weak), "seed {seed}");
    });
}

#[test]
fn the_observer_of_the_normalization_has_at_most_2_to_the_n_states() {
    for_each_model(|g, seed| {
        assert!(observer_size(&normalized(g)) <= 1 << g.state_count(), "seed {seed}")
    });
}

#[test]
fn the_reduction_keeps_the_size_of_the_observer() {
    for_each_model(|g, seed| {
        let normal = normalized(g);
        let reduced = strong_to_weak(&normal, &Budget::default()).unwrap().automaton;
        assert_eq!(observer_size(&reduced), observer_size(&normal), "seed {seed}");
    });
}

#[test]
fn the_observer_is_the_subset_construction_of_the_projected_automaton() {
    for_each_model(|g, seed| {
        let projected = projected_automaton(g, &Budget::default()).unwrap();
        assert!(!projected.labels().contains(&None), "seed {seed}");
        let budget = &Budget::default();
        assert_eq!(observer(&projected, budget), observer(g, budget), "seed {seed}");
    });
}
