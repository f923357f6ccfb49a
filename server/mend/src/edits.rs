//! Writes a repair into the text.

use kso_model::{Analysis, Edit, Position};
use kso_syntax::{ListKind, Span, Statement};
use kso_verify::Notion;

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

/// Writes out the checks that a file without any gets, so that they stay when it gets its first.
pub fn default_checks(analysis: &Analysis) -> Vec<Edit> {
    if analysis.has_checks() {
        return Vec::new();
    }
    let edits = analysis.written_blocks().filter_map(|members| {
        // One line asks of all members, so it has to be defined for each.
        let each = members.iter().map(|member| member.model.default_checks());
        let mut checks = each.max_by_key(Vec::len).filter(|checks| !checks.is_empty())?;
        let has_neutral = members.iter().any(|member| member.model.neutral_state().is_some());
        checks.retain(|check| !has_neutral || check.notion() != Notion::Strong);
        let lines: Vec<_> = checks.iter().map(|it| format!("check {}", it.property)).collect();
        let block = analysis.statements(&members[0]);
        let last =
            block.indexed().filter(|(_, line)| !matches!(line.statement(), Statement::Close));
        Some(block.insert_after(last.last()?.0, &lines))
    });
    edits.collect()
}
