//! Writes a repair into the text.

use kso_model::{Edit, Position};
use kso_syntax::{ListKind, Span, Statement};

use crate::Leak;

/// Adds `statements` about `events`, and takes those events out of the `observable` lines.
pub fn observe_as(leak: &Leak, events: &[&str], statements: &[String]) -> Vec<Edit> {
    let block = leak.analysis.statements(leak.block);
    let (mut edits, mut anchor) = (Vec::new(), 0);
    for (index, line) in block.indexed() {
        let Statement::List { kind, names, .. } = line.statement() else { continue };
        let number = block.numbers[index as usize];
        let kept = names.iter().filter(|&&name| {
            !line.indices(name).is_empty() || !events.contains(&&*line.value(name))
        });
        let kept: Vec<_> = kept.map(|&name| line.extent(name).of(line.text())).collect();
        if *kind != ListKind::Observable || kept.len() == names.len() {
            anchor = index;
        } else if let ([first, ..], Some(last), false) = (&names[..], names.last(), kept.is_empty())
        {
            edits.push(Edit::replace(
                number,
                Span { end: line.extent(*last).end, ..first.0 },
                kept.join(", "),
            ));
        } else if let Some(comment) = line.comment() {
            edits.push(Edit::replace(number, Span { end: comment.start, ..line.code() }, ""));
        } else {
            let [start, end] = [number, number + 1].map(|line| Position { line, column: 0 });
            edits.push(Edit { start, end, text: String::new() });
        }
    }
    edits.push(block.insert_after(anchor, statements));
    edits
}
