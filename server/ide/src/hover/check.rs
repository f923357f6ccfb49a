//! The hover of a check: what it requires, and the story of its leak.

use std::time::Duration;

use kso_automata::Budget;
use kso_explain::phrase::{in_plain_words, particulars, reach};
use kso_explain::story;
use kso_model::wording::show;
use kso_model::{Analysis, Block, Check, Findings, Triviality};
use kso_verify::{Notion, Verdict};

use super::MEMORY;
use crate::markup::Markup;

const SHOWN_STEPS: usize = 20;

pub fn on_check(
    out: &mut Markup,
    analysis: &Analysis,
    block: &Block,
    check: &Check,
    findings: &Findings,
    time: Duration,
) {
    let verdict = block.verifiable().map(|_| findings.verdict(check));
    let triviality = findings.triviality(&block.model, check.notion());
    let status = match &verdict {
        Ok(Some(Verdict::Opaque { .. })) if triviality.is_some() => {
            format!("✓ trivially: {}", triviality.map_or("", Triviality::cause))
        }
        Err(why) => format!("no verdict: {why}"),
        Ok(None) => "being verified".to_owned(),
        Ok(Some(Verdict::Leak(_))) => "✗ leaks".to_owned(),
        Ok(Some(Verdict::Opaque { .. })) if check.notion() == Notion::Initial => {
            "✓ holds".to_owned()
        }
        Ok(Some(Verdict::Opaque { up_to, exact })) => format!("✓ {}", reach(*up_to, *exact)),
        Ok(Some(Verdict::Undecided { stop, limits, .. })) => {
            format!("undecided: {}", limits.explain(*stop))
        }
    };
    let member = block.model.is_member().then(|| format!(" of {}", show(&block.model.name)));
    out.title(
        &format!("{}{}{}", check.noun(), member.unwrap_or_default(), particulars(check)),
        &status,
    );
    out.paragraph(&format!("Requires: {}", in_plain_words(check)));
    let Ok(Some(verdict)) = verdict else { return };
    kso_explain::advice(&block.model, check, &verdict).iter().for_each(|it| out.paragraph(it));
    let Verdict::Leak(witness) = verdict else { return };
    let story = story(analysis, block, check, &witness, &Budget::new(time, MEMORY));
    let head = ["Step", "Intruder sees", "Really in", "Thinks possible", "Innocent"];
    let mut rows = vec![head.map(str::to_owned).to_vec()];
    let skipped = story.steps.len().saturating_sub(SHOWN_STEPS);
    rows.extend((skipped > 0).then(|| vec!["…".to_owned(); head.len()]));
    rows.extend(story.steps.iter().enumerate().skip(skipped).map(|(at, step)| {
        let start = step.moves.first().filter(|_| at == 0).map(|first| &first.source);
        let visited = start.into_iter().chain(step.moves.iter().map(|hop| &hop.target));
        let visited: Vec<_> = visited.map(|state| show(&state.name)).collect();
        vec![
            at.to_string(),
            step.sees.as_deref().map(show).unwrap_or_default().into_owned(),
            if (1..=4).contains(&visited.len()) {
                visited.join(" ⇢ ")
            } else {
                show(&step.state.name).into_owned()
            },
            step.estimate.as_ref().map(|states| states.list(4)).unwrap_or_default(),
            step.innocent.as_ref().map(|states| states.list(4)).unwrap_or_default(),
        ]
    }));
    out.table(&rows);
    out.paragraph(&story.conclusion);
}
