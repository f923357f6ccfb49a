//! `kso repair`

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use kso_automata::Limits;
use kso_formats::Format;
use kso_mend::{Leak, Repairs, repairs};
use kso_model::{Disk, Edit, Position, Source};
use kso_syntax::split_lines;
use kso_verify::{Engine, Verdict};
use similar::TextDiff;

use crate::args::{Reading, RepairArgs};
use crate::input::Input;
use crate::problem::{Problem, print_all};
use crate::report::headline;
use crate::search::{Search, plan};
use crate::{Status, progress};

pub fn run(args: &RepairArgs) -> io::Result<Status> {
    let input = match Input::read(
        &args.file,
        &Reading::with(&args.settings),
        &args.spending.limits().budget(),
    ) {
        Ok(input) => input,
        Err(problem) => return problem.print(),
    };
    if input.format != Format::Kso {
        let message =
            "repairs are written in the model language; import this file into a .kso file first";
        return Problem::error(&args.file, "refused", message.to_owned()).print();
    }
    let (plan, problems) = plan(&input, &[]);
    let mut status = print_all(&problems)?;
    let limits = args.spending.limits();
    let search = Search { engine: Engine::default(), first_leak: false, limits };
    for checked in search.all(&input, &plan) {
        status = status.max(checked.status());
        writeln!(anstream::stdout(), "{}", headline(&checked))?;
        if let Verdict::Leak(witness) = &checked.verdict {
            let (block, check) = (checked.block, checked.check);
            let leak =
                Leak { analysis: &input.analysis, files: &Disk::default(), block, check, witness };
            let budget = limits.budget();
            let found = progress::showing("looking for repairs", None, budget.progress(), || {
                repairs(&leak, limits.time, &budget)
            });
            print(&input.source, &found, limits)?;
        }
    }
    Ok(status)
}

fn print(source: &Source, repairs: &Repairs, limits: Limits) -> io::Result<()> {
    let mut out = anstream::stdout().lock();
    let (bold, file) = (Style::new().bold(), source.path.display().to_string());
    for (number, repair) in (1..).zip(&repairs.found) {
        writeln!(out, "\n{bold}{number}. {}{bold:#} ({})", repair.title, repair.cost)?;
        let edited = edited(&source.text, &repair.edits);
        let diff = TextDiff::from_lines(&source.text, &edited)
            .unified_diff()
            .header(&file, &file)
            .to_string();
        for line in diff.split_inclusive('\n') {
            let style = match line.as_bytes()[0] {
                b'+' => AnsiColor::Green.on_default(),
                b'-' => AnsiColor::Red.on_default(),
                _ => Style::new(),
            };
            write!(out, "{style}{line}{style:#}")?;
        }
    }
    if repairs.found.is_empty() {
        writeln!(out, "  No repair was found.")?;
    }
    if !repairs.complete {
        writeln!(
            out,
            "\nThe search was cut short; more than --timeout {} may find others.",
            limits.time.as_secs_f64()
        )?;
    }
    writeln!(out)
}

/// New lines end as the file's first one does.
fn edited(text: &str, edits: &[Edit]) -> String {
    let line_end =
        split_lines(text).next().map(|(_, end)| end).filter(|end| !end.is_empty()).unwrap_or("\n");
    let offset = |at: Position| {
        let before = split_lines(text).take(at.line as usize);
        before.map(|(line, end)| line.len() + end.len()).sum::<usize>() + at.column as usize
    };
    let mut edits: Vec<_> = edits.iter().collect();
    edits.sort_by_key(|edit| edit.start);
    let mut edited = text.to_owned();
    for edit in edits.into_iter().rev() {
        edited.replace_range(
            offset(edit.start)..offset(edit.end),
            &edit.text.replace('\n', line_end),
        );
    }
    edited
}
