//! Edits as a unified diff.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use kso_model::{Edit, Position, Source};
use kso_syntax::split_lines;
use similar::TextDiff;

pub fn print(out: &mut impl Write, source: &Source, edits: &[Edit]) -> io::Result<()> {
    let (file, edited) = (source.path.display().to_string(), edited(&source.text, edits));
    let diff = TextDiff::from_lines(&source.text, &edited).unified_diff().header(&file, &file).to_string();
    let styled = diff.split_inclusive('\n').map(|line| {
        let style = match line.as_bytes()[0] {
            b'+' => AnsiColor::Green.on_default(),
            b'-' => AnsiColor::Red.on_default(),
            _ => Style::new(),
        };
        format!("{style}{line}{style:#}")
    });
    out.write_all(styled.collect::<String>().as_bytes())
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
