//! Plays the intruder on an observation of the user's choice.

use kso_automata::{Budget, Estimator, LabelId, Limits, Meter, Secrecy, StateId, Stop};
use kso_model::wording::{count, show};
use kso_model::{Block, Flat, Model};
use kso_syntax::{nearest, nfc};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::States;
use crate::phrase::revealed_kind;

#[derive(Debug, Serialize)]
pub struct Observation {
    pub model: String,
    /// Why `moments` ends before the observation does.
    pub problem: Option<String>,
    pub conclusion: String,
    pub reveals: Reveals,
    pub next: Vec<String>,
    pub moments: Vec<Moment>,
}

/// For each notion, the least delay with which the observation is a witness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Reveals {
    pub weak: Option<usize>,
    pub strong: Option<usize>,
    pub initial: Option<usize>,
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
    let gives_away = |states: &[StateId]| {
        let has = |secrecy| states.iter().any(|&state| flat.automaton.secrecy(state) == secrecy);
        has(Secrecy::Secret) && !has(Secrecy::Nonsecret)
    };
    let mut moments = Vec::new();
    let mut hindsight = estimate.clone();
    loop {
        moments.push(Moment {
            sees: earlier.len().checked_sub(1).map(|at| model.labels[labels[at].index()].clone()),
            estimate: States::of(flat, &estimate),
            hindsight: States::of(flat, &hindsight),
            revealed: gives_away(&hindsight),
        });
        let Some(before) = earlier.pop() else { break };
        meter.tick(4 * before.len())?;
        hindsight = leading_to(flat, &before, labels[earlier.len()], &hindsight);
        estimate = before;
    }
    hindsight.retain(|state| flat.automaton.initial().binary_search(state).is_ok());
    let has_neutral = model.neutral_state().is_some();
    let reveals = Reveals {
        weak: moments.iter().position(|moment| moment.revealed),
        strong: if has_neutral { None } else { strong_delay(flat, &labels, &mut meter)? },
        initial: gives_away(&hindsight).then_some(labels.len()),
    };
    moments.reverse();
    moments[0].revealed |= reveals.initial.is_some();
    Ok(Observation {
        model: model.name.clone(),
        problem,
        conclusion: conclusion(reveals, has_neutral),
        reveals,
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

/// The least d such that every run with this observation visits a secret within its last d steps.
fn strong_delay(flat: Flat, labels: &[LabelId], meter: &mut Meter) -> Result<Option<usize>, Stop> {
    let mut estimator = Estimator::new(flat.automaton);
    let mut entered = flat.automaton.initial().to_vec();
    // The ends of the innocent runs, by the earliest step from which they have avoided the secrets.
    let mut innocent: Vec<(usize, Vec<StateId>)> = Vec::new();
    for step in 0..=labels.len() {
        innocent.push((step, entered.clone()));
        let mut met = FxHashSet::default();
        for (_, ends) in &mut innocent {
            ends.retain(|state| !met.contains(state));
            *ends = estimator.close(ends, true);
            ends.retain(|&state| met.insert(state));
            meter.tick(4 * ends.len() + 1)?;
        }
        innocent.retain(|(_, ends)| !ends.is_empty());
        if let Some(&label) = labels.get(step) {
            innocent.iter_mut().for_each(|(_, ends)| *ends = estimator.enter(ends, label));
            let estimate = estimator.close(&entered, false);
            entered = estimator.enter(&estimate, label);
        }
    }
    let earliest = innocent.first().map_or(labels.len() + 1, |&(step, _)| step);
    Ok((earliest > 0).then(|| labels.len() + 1 - earliest))
}

fn conclusion(Reveals { weak, strong, initial }: Reveals, has_neutral: bool) -> String {
    let kind = revealed_kind(has_neutral);
    let mut known = Vec::new();
    known.extend(weak.map(|ago| match ago {
        0 => format!("is in {kind} now"),
        _ => format!("was in {kind} {} ago", count(ago, "step")),
    }));
    known.extend(initial.map(|_| format!("started in {kind}")));
    // A known moment that is as recent says more.
    let vague = strong.filter(|&delay| weak.or(initial).is_none_or(|ago| delay < ago));
    known.extend(vague.map(|delay| match delay {
        0 => "has been in a secret state in this step".to_owned(),
        1 => "has been in a secret state within the last step".to_owned(),
        _ => format!("has been in a secret state within the last {delay} steps"),
    }));
    match known.is_empty() {
        true => "This observation gives no secret away.".to_owned(),
        false => format!("The intruder is sure that the system {}.", known.join(", and that it ")),
    }
}
