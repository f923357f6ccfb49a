//! A document as a list of parsed lines.

use std::ops::Range;

use crate::Line;

/// Always has a line: the text after the last line end is one, even when empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    lines: Vec<Line>,
}

impl Tree {
    pub fn parse(text: &str) -> Self {
        Self { lines: split_lines(text).map(|(line, _)| Line::parse(line)).collect() }
    }

    /// Replaces whole lines with those of `text`, which are one more than its line ends.
    pub fn splice(&mut self, lines: Range<usize>, text: &str) {
        let old = &self.lines[lines.clone()];
        let new: Vec<&str> = split_lines(text).map(|(line, _)| line).collect();
        // Keeping equal lines lets an unchanged block be known by identity, even after a full resend.
        let same = |(old, new): &(&Line, &&str)| old.text() == **new;
        let head = old.iter().zip(&new).take_while(same).count();
        let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
        let parsed = new[head..new.len() - tail].iter().map(|line| Line::parse(line));
        self.lines.splice(lines.start + head..lines.end - tail, parsed);
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    pub fn line(&self, number: u32) -> Option<&Line> {
        self.lines.get(number as usize)
    }
}

/// Each line with its end: LF, CR, CRLF, or nothing for the last.
pub fn split_lines(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some(at) = memchr::memchr2(b'\n', b'\r', text.as_bytes()) else {
            return Some((text, ""));
        };
        let after = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
        rest = Some(&text[after..]);
        Some((&text[..at], &text[at..after]))
    })
}
