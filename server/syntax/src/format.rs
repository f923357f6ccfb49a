//! The one layout of a model. It changes only spacing, arrows and the case of keywords.

use crate::lexer::TokenKind::*;
use crate::lexer::tokens;
use crate::{Line, Statement, Tree, split_lines};

/// Comments on neighbouring lines are aligned, except after code wider than this.
const WIDEST_ALIGNED: usize = 60;

/// The new text of each line, or `None` for a blank line that goes. The tree has no errors.
pub fn format_lines(tree: &Tree) -> Vec<Option<String>> {
    let lines = tree.lines();
    let mut inside = false;
    let mut formatted: Vec<Option<String>> = Vec::with_capacity(lines.len());
    for line in lines {
        inside &= !matches!(line.statement(), Statement::Close);
        formatted.push(Some(if inside { "  " } else { "" }.to_owned() + &code(line)));
        if let Statement::Header(header) = line.statement() {
            inside = !header.closes;
        }
    }

    let comments: Vec<_> = lines.iter().map(Line::comment).collect();
    let is_empty = |at: usize| matches!(lines[at].statement(), Statement::Empty);
    let trails = |at: usize| comments[at].is_some() && !is_empty(at);
    let numbers: Vec<usize> = (0..lines.len()).collect();
    for group in numbers.chunk_by(|&a, &b| trails(a) && trails(b)) {
        let widths = group.iter().flat_map(|&at| &formatted[at]).map(|text| text.chars().count());
        let column = widths.filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
        for &at in group {
            if let (Some(text), Some(comment)) = (&mut formatted[at], comments[at]) {
                if trails(at) {
                    *text = format!("{text:column$}  ");
                }
                *text += comment.of(lines[at].text()).trim_end();
            }
        }
    }

    let is_blank = |at: usize| is_empty(at) && comments[at].is_none();
    for group in numbers.chunk_by(|&a, &b| is_blank(a) && is_blank(b)) {
        let (first, last) = (group[0], group[group.len() - 1]);
        if is_blank(first) {
            group.iter().for_each(|&at| formatted[at] = None);
            let before = first.checked_sub(1).map(|at| lines[at].statement());
            let after = lines.get(last + 1).map(Line::statement);
            let opens = matches!(before, Some(Statement::Header(header)) if !header.closes);
            if before.is_some() && !opens && !matches!(after, None | Some(Statement::Close)) {
                formatted[first] = Some(String::new());
            }
        }
    }
    formatted
}

/// Formats `text`, the source of `tree`. Each line keeps its own line end, and the last gets one.
pub fn format_text(text: &str, tree: &Tree) -> String {
    let mut result = String::with_capacity(text.len());
    let mut line_end = "\n";
    for ((_, end), line) in split_lines(text).zip(format_lines(tree)) {
        // CR, and the LF of a blank line that follows it, would read as one line end.
        let would_join = result.ends_with('\r') && line.as_deref() == Some("");
        if !end.is_empty() && !would_join {
            line_end = end;
        }
        if let Some(line) = line {
            result += &line;
            result += if would_join { "\r" } else { line_end };
        }
    }
    result
}

fn code(line: &Line) -> String {
    let text = line.text();
    let mut kept = Vec::new();
    line.statement().for_each_name(|name, _| kept.push(name.0));
    let mut kept = kept.into_iter().peekable();
    let mut code = String::with_capacity(text.len());
    let mut previous = None;
    for token in tokens(text).filter(|token| token.kind != Comment) {
        let tight = matches!(previous, None | Some(Dash | Dot | OpenParen | OpenBrace))
            || matches!(token.kind, Arrow | Comma | Dot | CloseParen);
        if !tight {
            code.push(' ');
        }
        let is_name = kept.next_if_eq(&token.span).is_some();
        match token.kind {
            Arrow => code += "->",
            Word if !is_name => code += &token.span.of(text).to_ascii_lowercase(),
            _ => code += token.span.of(text),
        }
        previous = Some(token.kind);
    }
    code
}
