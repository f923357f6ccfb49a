//! `kso enforce`

use std::io::{self, Write};

use anstyle::Style;
use kso_automata::{LabelId, Limits};
use kso_mend::{Enforcement, Example, Leak, Means, Price, Solution, default_checks, enforce};
use kso_model::{Disk, Model};
use kso_verify::{Engine, Verdict};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use crate::args::{EnforceArgs, MEANS, ReportFormat};
use crate::input::Input;
use crate::problem::{Problem, print_all, worst};
use crate::report::{VERSION, headline, paragraph, print_json};
use crate::search::{Checked, Search, plan};
use crate::{Status, diff, progress};

/// The error says why it is undecided.
type Outcome = Result<Enforcement, String>;

#[derive(Serialize)]
struct Report {
    version: u32,
    results: Vec<Treated>,
    diagnostics: Vec<Problem>,
}

#[derive(Serialize)]
struct Treated {
    #[serde(flatten)]
    fields: Value,
    /// It may be far too large for a tree of values.
    #[serde(skip_serializing_if = "Option::is_none")]
    enforcer: Option<Box<RawValue>>,
}

#[derive(Serialize)]
struct Machine<'a> {
    initial: &'a str,
    transitions: Vec<Transition<'a>>,
}

#[derive(Serialize)]
struct Transition<'a> {
    source: &'a str,
    label: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    insert: Option<Vec<&'a str>>,
    target: &'a str,
}

pub fn run(args: &EnforceArgs) -> io::Result<Status> {
    let (limits, is_json) = (args.spending.limits(), args.format == ReportFormat::Json);
    let input = match Input::read_for_editing(&args.file, &args.settings, &limits.budget()) {
        Ok(input) => input,
        Err(problem) if is_json => {
            print_json(&Report {
                version: VERSION,
                results: Vec::new(),
                diagnostics: vec![*problem],
            })?;
            return Ok(Status::Error);
        }
        Err(problem) => return problem.print(),
    };
    let (plan, problems) = plan(&input, &[]);
    let mut status = if is_json { worst(&problems) } else { print_all(&problems)? };
    let (mut results, mut taken, mut edits) = (Vec::new(), Vec::new(), Vec::new());
    for checked in
        (Search { engine: Engine::default(), first_leak: true, limits }).all(&input, &plan)
    {
        let outcome = treat(&checked, args.by, &taken, limits);
        status = status.max(match &outcome {
            None => Status::Fine,
            Some(Ok(Enforcement::Found(solution))) => {
                taken.extend([solution.titles.enforcer.clone(), solution.titles.system.clone()]);
                edits.extend(solution.repair.edits.iter().filter(|_| !is_json).cloned());
                Status::Fine
            }
            Some(Ok(Enforcement::Impossible { .. })) => Status::Failed,
            Some(_) => Status::Undecided,
        });
        match is_json {
            true => results
                .extend(outcome.map(|outcome| as_json(&checked, args.by, outcome)).transpose()?),
            false => print(&checked, args.by, outcome)?,
        }
    }
    if is_json {
        print_json(&Report { version: VERSION, results, diagnostics: problems })?;
    } else if !edits.is_empty() {
        // One for all, as a second diff would not fit the file that the first has changed.
        let edits: Vec<_> = default_checks(&input.analysis).into_iter().chain(edits).collect();
        diff::print(&mut anstream::stdout().lock(), &input.source, &edits)?;
    }
    Ok(status)
}

/// `None` if the check holds.
fn treat(checked: &Checked, means: Means, taken: &[String], limits: Limits) -> Option<Outcome> {
    let Checked { input, block, check, verdict, .. } = checked;
    let Verdict::Leak(witness) = verdict else { return checked.reason().map(Err) };
    let leak = Leak { analysis: &input.analysis, files: &Disk::default(), block, check, witness };
    let (budget, title) = (limits.budget(), format!("looking for {}", means.with_article()));
    let mut found = progress::showing(&title, None, budget.progress(), || {
        enforce(&leak, means, taken, &budget)
    });
    if let Ok(Enforcement::Found(solution)) = &mut found
        && taken.is_empty()
        && !input.analysis.has_checks()
    {
        let note = "A first `check` turns off the file's default checks, so those have to be written out too.";
        solution.sentences.push(note.to_owned());
    }
    Some(found.map_err(|stop| limits.explain(stop)))
}

fn print(checked: &Checked, means: Means, outcome: Option<Outcome>) -> io::Result<()> {
    let (mut out, bold) = (anstream::stdout().lock(), Style::new().bold());
    writeln!(out, "{}", headline(checked))?;
    let (title, sentences) = match outcome.filter(|_| matches!(checked.verdict, Verdict::Leak(_))) {
        None => return Ok(()),
        Some(Ok(Enforcement::Found(found))) => (found.repair.title, found.sentences),
        Some(Ok(Enforcement::Impossible { sentences, .. })) => (means.impossible(), sentences),
        Some(Ok(Enforcement::Unconfirmed(why)) | Err(why)) => {
            (format!("{}: {why}", means.undecided()), Vec::new())
        }
    };
    writeln!(out, "\n{bold}{title}.{bold:#}")?;
    sentences.iter().try_for_each(|sentence| paragraph(&mut out, "  ", sentence, Style::new()))?;
    writeln!(out)
}

fn as_json(checked: &Checked, means: Means, outcome: Outcome) -> serde_json::Result<Treated> {
    let Checked { input, block, check, .. } = checked;
    let mut result = json!({
        "file": input.source.path.display().to_string(),
        "model": block.model.name,
        "line": block.line_of(check) + 1,
        "by": MEANS.iter().find(|it| it.1 == means).map(|it| it.0),
        "enforceable": null,
    });
    let mut enforcer = None;
    match outcome {
        Ok(Enforcement::Found(solution)) => {
            enforcer = Some(to_raw_value(&machine(&block.model, &solution))?);
            describe(&block.model, &solution, &mut result);
        }
        Ok(Enforcement::Impossible { observation, sentences }) => {
            result["enforceable"] = json!(false);
            result["observation"] = json!(block.model.label_names(&observation));
            result["notes"] = json!(sentences);
        }
        Ok(Enforcement::Unconfirmed(why)) | Err(why) => result["reason"] = json!(why),
    }
    Ok(Treated { fields: result, enforcer })
}

fn machine<'a>(
    model: &'a Model,
    Solution { enforcer, states, price, .. }: &'a Solution,
) -> Machine<'a> {
    let transitions = enforcer.answers.iter().map(|answer| Transition {
        source: &states[answer.source.index()],
        label: &model.labels[answer.label.index()],
        insert: matches!(price, Price::Insertion { .. }).then(|| model.label_names(&answer.insert)),
        target: &states[answer.target.index()],
    });
    Machine { initial: &states[0], transitions: transitions.collect() }
}

fn describe(
    model: &Model,
    Solution { repair, sentences, price, .. }: &Solution,
    result: &mut Value,
) {
    let names = |labels: &[LabelId]| json!(model.label_names(labels));
    result["enforceable"] = json!(true);
    result["text"] =
        json!(String::from_iter(repair.edits.iter().map(|edit| format!("{}\n", edit.text.trim()))));
    result["notes"] = json!(sentences);
    match price {
        Price::Insertion { holds_if_known } => result["holds_if_known"] = json!(holds_if_known),
        Price::Supervisor { first_lost, loss } => {
            let example =
                |it: &Example| json!({"observation": names(&it.observation), "state": it.state});
            result["first_lost"] = names(first_lost);
            result["loss"] = json!(loss.as_ref().map(|loss| json!({
                "unreachable": loss.unreachable,
                "marked": loss.marked,
                "deadlock": loss.deadlock.as_ref().map(example),
                "blocking": loss.blocking.as_ref().map_or(json!("unknown"), |it| json!(it.as_ref().map(example))),
            })));
        }
    }
}
