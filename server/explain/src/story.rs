//! A witness as a timeline: what happens, what is seen, and where the doubt ends.

use kso_automata::{Budget, Secrecy, Stop};
use kso_formats::{edge_id, node_id};
use kso_model::wording::{count, show};
use kso_model::{Analysis, Block, Check, Flat, Location};
use kso_verify::{Notion, Witness};
use serde::Serialize;

use crate::intruder::{Diagrams, Intruder, Lister, flat_if_best};
use crate::phrase::{particulars, revealed_kind};
use crate::{State, States, secrecy_word};

/// How many states a sentence names.
const NAMED: usize = 4;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Story {
    pub model: String,
    pub property: String,
    /// The secret and the indices of the check, if it has its own.
    pub particulars: String,
    pub observation: Vec<String>,
    pub delay: usize,
    pub minimal: bool,
    pub components: Vec<String>,
    pub innocent_title: &'static str,
    pub conclusion: String,
    /// The start, and then one for each observed event.
    pub steps: Vec<Step>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub sees: Option<String>,
    pub state: State,
    pub parts: Vec<String>,
    /// The observed transition, then the hidden ones that follow it.
    pub moves: Vec<Move>,
    pub visits_secret: bool,
    /// `None` if the model is too large to follow.
    pub estimate: Option<States>,
    /// Also `None` before the steps that the leak is about.
    pub innocent: Option<States>,
    pub sentence: String,
}

#[derive(Debug, Serialize)]
pub struct Move {
    pub source: State,
    pub event: String,
    pub target: State,
    pub hidden: bool,
    pub edge: Option<String>,
    #[serde(skip)]
    pub locations: Vec<Location>,
    pub parts: Vec<PartMove>,
    /// The locations and variables that change, where states have several parts.
    pub changes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct PartMove {
    pub component: String,
    pub source: String,
    pub target: String,
}

/// The estimates are left out if they do not fit in `budget`.
pub fn story(
    analysis: &Analysis,
    block: &Block,
    check: &Check,
    witness: &Witness,
    budget: &Budget,
) -> Story {
    let model = &block.model;
    let (flat, notion) = (flat_if_best(model, budget).ok(), check.notion());
    let mut steps = steps(analysis, block, witness, flat);
    // What does not fit stays `None`, and its sentence says less.
    let _ = match flat {
        Some(flat) => follow(Lister::new(flat, budget), notion, witness, &mut steps),
        None => Diagrams::new(model, budget).and_then(|it| follow(it, notion, witness, &mut steps)),
    };
    let teller = Teller { notion: check.notion(), cut: witness.observation.len() - witness.delay };
    for at in 0..steps.len() {
        steps[at].sentence = teller.sentence(&steps, at);
    }
    let secret = model.secret_of(&witness.run.states[witness.run.secret_at]);
    Story {
        model: model.name.clone(),
        property: check.noun(),
        particulars: particulars(check).trim_start().to_owned(),
        observation: steps.iter().filter_map(|step| step.sees.clone()).collect(),
        delay: witness.delay,
        minimal: witness.minimal,
        components: model.components().iter().map(|part| part.name.clone()).collect(),
        innocent_title: match check.notion() {
            Notion::Weak => "Innocent at that moment",
            Notion::Strong => "Innocent ever since",
            Notion::Initial => "Innocent from the start",
        },
        conclusion: teller.conclusion(
            &steps,
            witness.delay,
            &secret,
            model.neutral_state().is_some(),
        ),
        steps,
    }
}

fn steps(analysis: &Analysis, block: &Block, witness: &Witness, flat: Option<Flat>) -> Vec<Step> {
    let (model, run) = (&block.model, &witness.run);
    let nodes = flat.map(|flat| flat.follow(run));
    let state = |at: usize| State {
        name: model.state_name(&run.states[at]),
        node: nodes.as_ref().map(|nodes| node_id(nodes[at])),
        secrecy: secrecy_word(model.secrecy(&run.states[at])),
    };
    let parts = |at: usize| {
        (0..model.components().len())
            .map(|part| model.component_state_name(part, &run.states[at]))
            .collect()
    };
    let step = |sees, at| Step {
        sees,
        state: state(at),
        parts: parts(at),
        moves: Vec::new(),
        visits_secret: at == run.secret_at,
        estimate: None,
        innocent: None,
        sentence: String::new(),
    };

    let mut steps = Vec::new();
    let mut current = step(None, 0);
    for (at, local) in analysis.locate_run(block, run, usize::MAX).into_iter().enumerate() {
        let label = model.label(run.events[at]);
        if let Some(label) = label {
            let next = step(Some(model.labels[label.index()].clone()), at + 1);
            steps.push(std::mem::replace(&mut current, next));
        }
        (current.state, current.parts) = (state(at + 1), parts(at + 1));
        current.visits_secret |= at + 1 == run.secret_at;
        let moved = local.iter().filter_map(|local| {
            let part = model.components().get(local.part)?;
            Some(PartMove {
                component: part.name.clone(),
                source: model.component_state_name(local.part, &run.states[at]),
                target: model.component_state_name(local.part, &run.states[at + 1]),
            })
        });
        current.moves.push(Move {
            source: state(at),
            event: model.events[run.events[at].index()].clone(),
            target: state(at + 1),
            hidden: label.is_none(),
            edge: nodes.as_ref().map(|nodes| edge_id(nodes[at], nodes[at + 1], label.is_none())),
            parts: moved.collect(),
            changes: if model.is_compound() {
                model.changes(&run.states[at], &run.states[at + 1])
            } else {
                Vec::new()
            },
            locations: local.into_iter().filter_map(|local| local.location).collect(),
        });
    }
    steps.push(current);
    steps
}

/// Fills in the estimates and the innocent explanations.
fn follow(
    mut intruder: impl Intruder,
    notion: Notion,
    witness: &Witness,
    steps: &mut [Step],
) -> Result<(), Stop> {
    let cut = witness.observation.len() - witness.delay;
    let avoids_secrets = notion == Notion::Strong;
    let (mut entered, mut innocent) = (intruder.initial(), None);
    for (at, step) in steps.iter_mut().enumerate() {
        let (estimate, label) = (intruder.close(&entered, false)?, witness.observation.get(at));
        step.estimate = Some(intruder.describe(&estimate)?);
        if at == cut {
            let all = if notion == Notion::Weak { &estimate } else { &entered };
            innocent = Some(intruder.only(Secrecy::Nonsecret, all)?);
        }
        if let Some(open) = innocent.take() {
            let closed = intruder.close(&open, avoids_secrets)?;
            // At the moment in question, a hidden step from a nonsecret state may not be innocent.
            let shown = if at == cut && !avoids_secrets { &open } else { &closed };
            step.innocent = Some(intruder.describe(shown)?);
            innocent = label.map(|&label| intruder.enter(&closed, label)).transpose()?;
        }
        if let Some(&label) = label {
            entered = intruder.enter(&estimate, label)?;
        }
    }
    Ok(())
}

struct Teller {
    notion: Notion,
    /// The first step that the leak is about.
    cut: usize,
}

impl Teller {
    fn sentence(&self, steps: &[Step], at: usize) -> String {
        let step = &steps[at];
        let seen = step.sees.as_deref().map(show);
        let lead = seen.as_ref().map_or("At the start".to_owned(), |seen| format!("After {seen}"));
        let Some(estimate) = &step.estimate else {
            return format!("{lead}, the system is in {}.", show(&step.state.name));
        };
        let knows = match estimate.states.len() {
            1 => format!("{lead}, the intruder knows that the system is in {}.", estimate.list(1)),
            _ => format!("{lead}, the system may be in {}.", estimate.list(NAMED)),
        };
        let Some(innocent) = &step.innocent else { return knows };
        let alive = innocent.list(NAMED);
        let before = at.checked_sub(1).and_then(|at| steps[at].innocent.as_ref());
        let rest = match (innocent.states.len(), before.zip(seen), self.notion) {
            (0, Some((before, seen)), Notion::Strong) => format!(
                "From {}, {seen} is impossible or enters a secret: the last innocent explanation is gone.",
                before.list(NAMED)
            ),
            (0, Some((before, seen)), _) => format!(
                "From {}, {seen} is impossible: the last innocent explanation is gone.",
                before.list(NAMED)
            ),
            (0, None, Notion::Weak) => "No nonsecret state fits what was seen.".to_owned(),
            (0, None, Notion::Strong) => {
                "Every way there passes through a secret state.".to_owned()
            }
            (0, None, Notion::Initial) => "No initial state is nonsecret.".to_owned(),
            (_, None, Notion::Weak) => {
                format!("For now the secret is safe, as {alive} would be innocent.")
            }
            (_, None, Notion::Initial) => format!("A start in {alive} would be innocent."),
            (_, _, Notion::Strong) => format!("A run that avoids the secrets may be in {alive}."),
            (_, Some(_), _) => format!("An innocent explanation is still alive in {alive}."),
        };
        format!("{knows} {rest}")
    }

    fn conclusion(&self, steps: &[Step], delay: usize, secret: &str, has_neutral: bool) -> String {
        let seen = match steps.last().and_then(|step| step.sees.as_deref()) {
            Some(last) if steps.len() > 2 => format!("With the last event, {},", show(last)),
            Some(last) => format!("On seeing {},", show(last)),
            None => "Before any event,".to_owned(),
        };
        let steps_ago = count(delay, "observed step");
        let kind = revealed_kind(has_neutral);
        let knows = match (self.notion, delay) {
            (Notion::Weak, 0) => format!("is in {kind}"),
            (Notion::Weak, _) => format!("was in {kind} {steps_ago} ago, at step {}", self.cut),
            (Notion::Strong, 0) if steps.len() == 1 => "has been in a secret state".to_owned(),
            (Notion::Strong, 0) => "has been in a secret state since that event".to_owned(),
            (Notion::Strong, _) => format!("was in a secret state at step {} or later", self.cut),
            (Notion::Initial, _) => format!("started in {kind}"),
        };
        format!("{seen} the intruder is sure that the system {knows} (in this run: {secret}).")
    }
}
