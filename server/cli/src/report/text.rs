//! The report for people.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use kso_automata::Limits;
use kso_explain::phrase::{changes, further, observation, particulars};
use kso_explain::{Move, story};
use kso_model::wording::{count, show};
use kso_verify::{Verdict, Witness};

use super::Report;
use crate::problem::{Problem, print_all};
use crate::search::Checked;

const SHOWN_STEPS: usize = 30;
const SHOWN_MOVES: usize = 8;
/// An explanation needs a system's product, which the verdict may have done without.
const EXPLAINING: Limits = Limits { time: Duration::from_secs(2), memory_mib: 256 };

const TALLIED: [&str; 4] = ["holding", "holding trivially", "leaking", "undecided"];

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub struct Text {
    limits: Limits,
    /// For each check, its place in [`TALLIED`].
    outcomes: Vec<usize>,
    /// The last witness explained, and its check.
    explained: Option<(Arc<Witness>, String)>,
}

impl Text {
    pub fn new(limits: Limits) -> Self {
        Self { limits: limits.at_most(EXPLAINING), outcomes: Vec::new(), explained: None }
    }

    fn explain(
        &self,
        out: &mut impl Write,
        checked: &Checked,
        witness: &Witness,
    ) -> io::Result<()> {
        let Checked { input, block, check, .. } = checked;
        let story = story(&input.analysis, block, check, witness, &self.limits.budget());
        if !witness.observation.is_empty() {
            writeln!(
                out,
                "  The intruder sees: {BOLD}{}{BOLD:#}",
                observation(&block.model, witness, 2 * SHOWN_STEPS)
            )?;
        }
        let skipped = story.steps.len().saturating_sub(SHOWN_STEPS);
        if skipped > 0 {
            writeln!(
                out,
                "  {DIM}({} left out; --format json has the whole run){DIM:#}",
                count(skipped, "step")
            )?;
        }
        for (at, step) in story.steps.iter().enumerate().skip(skipped) {
            let secret = if step.visits_secret { "  ← the secret" } else { "" };
            let path = match step.moves.first() {
                Some(_) if block.model.is_compound() => by_changes(&step.moves),
                Some(first) => path(&first.source.name, &step.moves),
                None => show(&step.state.name).into_owned(),
            };
            writeln!(
                out,
                "  {at:>3}. {}\n       {DIM}really: {path}{DIM:#}{secret}",
                step.sentence
            )?;
        }
        writeln!(out, "  {}", story.conclusion)?;
        if !witness.minimal {
            writeln!(out, "  {DIM}A shorter witness may exist.{DIM:#}")?;
        }
        writeln!(out)
    }
}

fn path(start: &str, moves: &[Move]) -> String {
    let hops = moves.iter().take(SHOWN_MOVES).map(|hop| {
        let unseen = if hop.hidden { " (unseen)" } else { "" };
        format!(" -{}{unseen}-> {}", show(&hop.event), show(&hop.target.name))
    });
    let end = moves
        .get(SHOWN_MOVES..)
        .and_then(<[Move]>::last)
        .map(|last| format!(" … {}", show(&last.target.name)));
    show(start).into_owned() + &hops.collect::<String>() + &end.unwrap_or_default()
}

fn by_changes(moves: &[Move]) -> String {
    let each = moves.iter().take(SHOWN_MOVES).map(|hop| {
        let unseen = if hop.hidden { " (unseen)" } else { "" };
        format!("{}{unseen}{}", show(&hop.event), changes(&hop.changes))
    });
    let more = moves.len().checked_sub(SHOWN_MOVES).filter(|&more| more > 0);
    let all: Vec<_> =
        each.chain(more.map(|more| format!("and {}", count(more, "more step")))).collect();
    all.join("\n               ")
}

/// The verdict in one line.
pub fn headline(checked: &Checked) -> String {
    let Checked { input, block, check, verdict, triviality } = checked;
    let about = particulars(check);
    let (colour, sign, claim) = match verdict {
        Verdict::Opaque { up_to, exact } => match triviality {
            Some(why) => {
                let claim = format!("is {}{about}, as {}", check.adjective(), why.cause());
                (AnsiColor::Yellow, "✓ trivially:", claim)
            }
            None => (
                AnsiColor::Green,
                "✓",
                format!("is {}{about}{}", check.adjective(), further(check, *up_to, *exact)),
            ),
        },
        Verdict::Leak(_) => {
            (AnsiColor::Red, "✗", format!("leaks: it is not {}{about}", check.adjective()))
        }
        Verdict::Undecided { .. } => {
            let reason = checked.reason().unwrap_or_default();
            (
                AnsiColor::Yellow,
                "?",
                format!("is undecided (unknown) for {}{about}: {reason}", check.noun()),
            )
        }
    };
    let (style, file) = (colour.on_default().bold(), input.source.path.display());
    let (name, line) = (show(&block.model.name), block.line_of(check) + 1);
    format!("{style}{sign}{style:#} {BOLD}{name}{BOLD:#} {claim}  {DIM}{file}:{line}{DIM:#}")
}

impl Report for Text {
    fn problems(&mut self, problems: Vec<Problem>) -> io::Result<()> {
        print_all(&problems).map(drop)
    }

    fn result(&mut self, checked: &Checked) -> io::Result<()> {
        let mut out = anstream::stdout().lock();
        self.outcomes.push(match checked.verdict {
            Verdict::Opaque { .. } => usize::from(checked.triviality.is_some()),
            Verdict::Leak(_) => 2,
            Verdict::Undecided { .. } => 3,
        });
        writeln!(out, "{}", headline(checked))?;
        for sentence in kso_explain::advice(&checked.block.model, checked.check, &checked.verdict) {
            writeln!(out, "  {sentence}")?;
        }
        let Verdict::Leak(witness) = &checked.verdict else { return Ok(()) };
        if let Some((_, check)) =
            self.explained.as_ref().filter(|(last, _)| Arc::ptr_eq(last, witness))
        {
            return writeln!(out, "  The witness is that of {check}, above.\n");
        }
        self.explained = Some((witness.clone(), checked.check.noun()));
        self.explain(&mut out, checked, witness)
    }

    fn finish(&mut self) -> io::Result<()> {
        if self.outcomes.len() < 2 {
            return Ok(());
        }
        let tally = |(kind, word)| {
            let number = self.outcomes.iter().filter(|&&outcome| outcome == kind).count();
            (number > 0).then(|| format!("{number} {word}"))
        };
        let tallies: Vec<_> = TALLIED.into_iter().enumerate().filter_map(tally).collect();
        writeln!(
            anstream::stdout(),
            "{}: {}",
            count(self.outcomes.len(), "check"),
            tallies.join(", ")
        )
    }
}

/// The first row is the head.
pub fn print_table(rows: &[Vec<String>]) -> io::Result<()> {
    const WIDEST: usize = 60;
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let mut out = anstream::stdout().lock();
    for (at, row) in rows.iter().enumerate() {
        let line: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        let style = if at == 0 { BOLD } else { Style::new() };
        writeln!(out, "{style}{}{style:#}", line.trim_end())?;
    }
    Ok(())
}
