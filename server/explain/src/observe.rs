//! Plays the intruder on an observation of the user's choice.

use kso_automata::{Budget, LabelId, Limits, Secrecy, Stop};
use kso_model::wording::{count, show};
use kso_model::{Block, Model};
use kso_syntax::{nearest, nfc};
use serde::Serialize;

use crate::States;
use crate::intruder::{Diagrams, Intruder, Lister, flat_if_best};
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
    let model = &block.model;
    let followed = match flat_if_best(model, budget) {
        Ok(flat) => follow(model, Lister::new(flat, budget), seen, budget),
        Err(_) => Diagrams::new(model, budget).and_then(|it| follow(model, it, seen, budget)),
    };
    followed.map_err(|stop| {
        format!("{} is too large to follow: {}", show(&block.model.name), limits.explain(stop))
    })
}

fn follow<I: Intruder>(
    model: &Model,
    mut intruder: I,
    seen: &[String],
    budget: &Budget,
) -> Result<Observation, Stop> {
    let (intruder, mut meter) = (&mut intruder, budget.meter());
    // For each step, the states that it enters and their unobservable reach.
    let (mut entered, mut estimates) = (vec![intruder.initial()], Vec::new());
    let (mut labels, mut problem) = (Vec::new(), None);
    loop {
        let at = labels.len();
        estimates.push(intruder.close(&entered[at], false)?);
        meter.reserve(I::heap_size(&entered[at]) + I::heap_size(&estimates[at]))?;
        let Some(name) = seen.get(at) else { break };
        let Ok(label) = find_label(model, &nfc(name)).map_err(|why| problem = Some(why)) else {
            break;
        };
        entered.push(intruder.enter(&estimates[at], label)?);
        if I::is_empty(&entered[at + 1]) {
            problem = Some(format!("{} cannot be seen at step {}", show(name), at + 1));
            break;
        }
        labels.push(label);
    }

    let mut hindsight = estimates[labels.len()].clone();
    let (next, mut moments) = (intruder.next(&hindsight)?, Vec::new());
    for (at, estimate) in estimates.iter().enumerate().rev() {
        if let Some(&label) = labels.get(at) {
            hindsight = intruder.leading_to(estimate, label, &hindsight)?;
        }
        moments.push(Moment {
            sees: at.checked_sub(1).map(|at| model.labels[labels[at].index()].clone()),
            estimate: intruder.describe(estimate)?,
            hindsight: intruder.describe(&hindsight)?,
            revealed: gives_away(intruder, &hindsight)?,
        });
    }
    let starts = intruder.only_initial(&hindsight)?;
    let has_neutral = model.neutral_state().is_some();
    let reveals = Reveals {
        weak: moments.iter().position(|moment| moment.revealed),
        strong: if has_neutral { None } else { strong_delay(intruder, &entered, &labels)? },
        initial: gives_away(intruder, &starts)?.then_some(labels.len()),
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

fn gives_away<I: Intruder>(intruder: &mut I, set: &I::Set) -> Result<bool, Stop> {
    let mut lacks = |secrecy| intruder.only(secrecy, set).map(|those| I::is_empty(&those));
    Ok(!lacks(Secrecy::Secret)? && lacks(Secrecy::Nonsecret)?)
}

/// The least d such that every run with this observation visits a secret within its last d steps.
fn strong_delay<I: Intruder>(
    intruder: &mut I,
    entered: &[I::Set],
    labels: &[LabelId],
) -> Result<Option<usize>, Stop> {
    // The earliest step from which some run avoids the secrets. So it does from each later one.
    let (mut low, mut high) = (0, labels.len() + 1);
    while low < high {
        let step = (low + high) / 2;
        let mut innocent = intruder.close(&entered[step], true)?;
        for &label in &labels[step..] {
            innocent = intruder.enter(&innocent, label)?;
            innocent = intruder.close(&innocent, true)?;
        }
        if I::is_empty(&innocent) { low = step + 1 } else { high = step }
    }
    Ok((low > 0).then(|| labels.len() + 1 - low))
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
