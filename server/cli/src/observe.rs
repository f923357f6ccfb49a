//! `kso observe`

use std::io::{self, Write};

use kso_explain::{Observation, observe};
use kso_model::wording::{list, show};
use serde::Serialize;

use crate::Status;
use crate::args::{ObserveArgs, ReportFormat};
use crate::input::Input;
use crate::problem::{Problem, print_all, worst};
use crate::report::{VERSION, print_json, print_table};

const SHOWN: usize = 8;

#[derive(Serialize)]
struct Observed {
    version: u32,
    #[serde(flatten)]
    observation: Option<Observation>,
    diagnostics: Vec<Problem>,
}

pub fn run(args: &ObserveArgs) -> io::Result<Status> {
    let (observation, diagnostics) = match Input::read(&args.file, &args.reading) {
        Ok(input) => follow(&input, args),
        Err(problem) => (None, vec![*problem]),
    };
    let status = worst(&diagnostics);
    if args.format == ReportFormat::Json {
        print_json(&Observed { version: VERSION, observation, diagnostics })?;
    } else {
        observation.iter().try_for_each(print)?;
        print_all(&diagnostics)?;
    }
    Ok(status)
}

fn follow(input: &Input, args: &ObserveArgs) -> (Option<Observation>, Vec<Problem>) {
    let mut problems = input.problems();
    if input.analysis.has_errors() {
        return (None, problems);
    }
    let limits = args.spending.limits();
    let block = input.choose(args.model.as_deref());
    let observed = block.and_then(|block| observe(block, &args.events, limits, &limits.budget()));
    let why = observed.as_ref().map_or_else(Some, |observation| observation.problem.as_ref());
    problems.extend(why.map(|why| Problem::error(&args.file, "refused", why.clone())));
    (observed.ok(), problems)
}

fn print(observation: &Observation) -> io::Result<()> {
    let mut rows =
        vec![["step", "sees", "estimate then", "in hindsight", ""].map(str::to_owned).to_vec()];
    rows.extend(observation.moments.iter().enumerate().map(|(at, moment)| {
        vec![
            at.to_string(),
            moment.sees.as_deref().map(show).unwrap_or_default().into_owned(),
            moment.estimate.list(SHOWN),
            moment.hindsight.list(SHOWN),
            match moment.revealed {
                true if at == 0 && observation.reveals.initial.is_some() => {
                    "← secret start revealed"
                }
                true => "← secret revealed",
                false => "",
            }
            .to_owned(),
        ]
    }));
    print_table(&rows)?;
    // A conclusion about the part that could be followed might be taken for one about the whole.
    if observation.problem.is_none() {
        writeln!(io::stdout(), "\n{}", observation.conclusion)?;
    }
    match &observation.next[..] {
        [] => writeln!(io::stdout(), "Nothing more can be seen."),
        next => writeln!(io::stdout(), "Next it may see: {}", list(next, next.len(), 50)),
    }
}
