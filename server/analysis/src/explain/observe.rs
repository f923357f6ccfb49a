//! Plays the intruder on an observation of the user's choice.

use kso_automata::{Budget, Estimator, LabelId, Secrecy, StateId, Stop};
use kso_syntax::{nearest, nfc};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::States;
use crate::flat::Flat;
use crate::phrase::{count, revealed_kind, show};
use crate::{Block, Limits, Model};

#[derive(Debug, Serialize)]
pub struct Observation {
    pub model: String,
    /// Why `moments` ends before the observation does.
    pub problem: Option<String>,
    pub conclusion: String,
    pub next: Vec<String>,
    pub moments: Vec<Moment>,
}

#[derive(Debug, Serialize)]
pub struct Moment {
    pub sees: Option<String>,
    pub estimate: States,
    /// The part of the estimate that fits all that was seen later.
    pub hindsight: States,
    pub revealed: bool,
}

pub fn observe(
    block: &Block,
    seen: &[String],
    limits: Limits,
    budget: &Budget,
) -> Result<Observation, String> {
    block.verifiable()?;
    let followed = block.model.flat(budget).and_then(|flat| follow(flat, seen, budget));
    followed.map_err(|stop| {
        format!("{} is too large to follow: {}", show(&block.model.name), limits.explain(stop))
    })
}

fn follow(flat: Flat, seen: &[String], budget: &Budget) -> Result<Observation, Stop> {
    let (model, mut meter) = (flat.model, budget.meter());
    let mut estimator = Estimator::new(flat.automaton);
    let mut estimate = estimator.close(flat.automaton.initial(), false);
    let (mut earlier, mut labels, mut problem) = (Vec::new(), Vec::new(), None);
    for name in seen {
        meter.tick(estimate.len())?;
        meter.reserve(size_of_val(&estimate[..]))?;
        let label = match find_label(model, &nfc(name)) {
            Ok(label) => label,
            Err(why) => {
                problem = Some(why);
                break;
            }
        };
        let entered = estimator.enter(&estimate, label);
        if entered.is_empty() {
            problem = Some(format!("{} cannot be seen at step {}", show(name), labels.len() + 1));
            break;
        }
        earlier.push(std::mem::replace(&mut estimate, estimator.close(&entered, false)));
        labels.push(label);
    }

    let next: Vec<_> =
        estimator.enter_each(&estimate).into_iter().map(|(label, _)| label).collect();
    let mut moments = Vec::new();
    let mut hindsight = estimate.clone();
    loop {
        let has = |secrecy| hindsight.iter().any(|&state| flat.automaton.secrecy(state) == secrecy);
        moments.push(Moment {
            sees: earlier.len().checked_sub(1).map(|at| model.labels[labels[at].index()].clone()),
            estimate: flat.states(&estimate),
            hindsight: flat.states(&hindsight),
            revealed: has(Secrecy::Secret) && !has(Secrecy::Nonsecret),
        });
        let Some(before) = earlier.pop() else { break };
        meter.tick(4 * before.len())?;
        hindsight = leading_to(flat, &before, labels[earlier.len()], &hindsight);
        estimate = before;
    }
    moments.reverse();

    let clean =
        labels.iter().fold(estimator.close(flat.automaton.initial(), true), |ends, &label| {
            let entered = estimator.enter(&ends, label);
            estimator.close(&entered, true)
        });
    Ok(Observation {
        model: model.name.clone(),
        problem,
        conclusion: conclusion(model, &moments, clean.is_empty()),
        next: model.label_names(&next).into_iter().map(str::to_owned).collect(),
        moments,
    })
}

fn find_label(model: &Model, name: &str) -> Result<LabelId, String> {
    if let Some(label) = model.labels.find(name) {
        return Ok(LabelId::new(label));
    }
    let event = model.events.find(name).map(kso_automata::EventId::new);
    Err(match (event.map(|event| model.label(event)), nearest(name, model.labels.strs())) {
        (Some(Some(label)), _) => {
            format!("the intruder sees {} as {}", show(name), show(&model.labels[label.index()]))
        }
        (Some(None), _) => format!("{} is hidden, so the intruder never sees it", show(name)),
        (None, Some(meant)) => {
            format!("there is no event {}; did you mean {}?", show(name), show(meant))
        }
        (None, None) => format!("there is no event {}", show(name)),
    })
}

/// The states of `estimate` from which hidden events and then `label` lead into `later`.
fn leading_to(flat: Flat, estimate: &[StateId], label: LabelId, later: &[StateId]) -> Vec<StateId> {
    let mut hidden_sources = FxHashMap::<StateId, Vec<StateId>>::default();
    let mut pending = Vec::new();
    for &state in estimate {
        for edge in flat.automaton.edges(state) {
            match flat.automaton.label(edge.event) {
                None => hidden_sources.entry(edge.target).or_default().push(state),
                Some(its) if its == label && later.binary_search(&edge.target).is_ok() => {
                    pending.push(state)
                }
                Some(_) => {}
            }
        }
    }
    let mut leading = FxHashSet::default();
    while let Some(state) = pending.pop() {
        if leading.insert(state) {
            pending.extend(hidden_sources.remove(&state).unwrap_or_default());
        }
    }
    estimate.iter().copied().filter(|state| leading.contains(state)).collect()
}

fn conclusion(model: &Model, moments: &[Moment], no_clean_run: bool) -> String {
    let has_neutral = model.neutral_state().is_some();
    let kind = revealed_kind(has_neutral);
    match moments.iter().rev().position(|moment| moment.revealed) {
        Some(0) => format!("The intruder is sure that the system is in {kind} now."),
        Some(ago) => format!(
            "The intruder is sure that the system was in {kind} {} ago.",
            count(ago, "step")
        ),
        None if no_clean_run && !has_neutral => {
            "The intruder is sure that the system has been in a secret state, but cannot say when."
                .to_owned()
        }
        None => "This observation gives no secret away.".to_owned(),
    }
}
