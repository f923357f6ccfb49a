//! Writes a repair into the text.

use kso_syntax::{ListKind, Span, Statement};

use super::Leak;
use crate::{Analysis, Block, Edit, Position};

/// Adds `lines` below the block's statement with this index.
pub fn insert_after(analysis: &Analysis, block: &Block, index: u32, lines: &[String]) -> Edit {
    let statements = analysis.statements(block);
    let (line, number) = (statements.get(index), block.lines.statements[index as usize]);
    let indent = if index == 0 { "  " } else { &line.text()[..line.code().start as usize] };
    let text: String = lines.iter().map(|line| format!("\n{indent}{line}")).collect();
    if index == 0 && statements.header().closes {
        let brace = line.code().end as usize - 1;
        return Edit::replace(number, Span::new(brace, brace), text + "\n");
    }
    Edit::replace(number, Span::new(line.text().len(), line.text().len()), text)
}

/// Adds `statements` about `events`, and takes those events out of the `observable` lines.
pub fn observe_as(leak: &Leak, events: &[&str], statements: &[String]) -> Vec<Edit> {
    let block = leak.analysis.statements(leak.block);
    let (mut edits, mut anchor) = (Vec::new(), 0);
    for (index, line) in block.indexed() {
        let Statement::List { kind, names, .. } = line.statement() else { continue };
        let number = block.numbers[index as usize];
        let kept = names.iter().filter(|&&name| !events.contains(&&*line.value(name)));
        let kept: Vec<_> = kept.map(|name| name.0.of(line.text())).collect();
        if *kind != ListKind::Observable || kept.len() == names.len() {
            anchor = index;
        } else if let ([first, ..], Some(last), false) = (&names[..], names.last(), kept.is_empty())
        {
            edits.push(Edit::replace(number, Span { end: last.0.end, ..first.0 }, kept.join(", ")));
        } else if let Some(comment) = line.comment() {
            edits.push(Edit::replace(number, Span { end: comment.start, ..line.code() }, ""));
        } else {
            let [start, end] = [number, number + 1].map(|line| Position { line, column: 0 });
            edits.push(Edit { start, end, text: String::new() });
        }
    }
    edits.push(insert_after(leak.analysis, leak.block, anchor, statements));
    edits
}
