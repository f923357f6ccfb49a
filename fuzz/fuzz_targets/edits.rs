//! After each of the server's edits, the text, the tree and the analysis equal fresh ones.
//!
//! The input is a document and then edits, divided by the byte 0xFF. An edit is two bytes for its
//! offset, one for how much it deletes, and the text that it inserts.

#![no_main]

use kso_fuzz::{analyse, meaning};
use kso_lsp::{Encoding, Text};
use kso_syntax::Tree;
use lsp_types::{Position, Range, TextDocumentContentChangeEvent};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0xFF);
    let mut expected = String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned();
    let mut text = Text::new(&expected, true);
    let mut analysis = analyse(Tree::parse(&expected), None);
    for part in parts.take(12) {
        let [low, high, deleted, inserted @ ..] = part else { continue };
        let inserted = String::from_utf8_lossy(inserted).into_owned();
        let offset = usize::from(u16::from_le_bytes([*low, *high])) % (expected.len() + 1);
        let start = boundary(&expected, offset);
        let end = boundary(&expected, start + usize::from(*deleted));
        let encoding = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32][usize::from(*high % 3)];
        let [from, to] = [start, end].map(|offset| position(&expected[..offset], encoding));
        expected.replace_range(start..end, &inserted);
        let range = Some(Range::new(from, to));
        let change = TextDocumentContentChangeEvent { range, range_length: None, text: inserted };
        text.apply(&change, encoding);

        assert_eq!(*text.rope(), expected);
        analysis = analyse(Tree::clone(text.tree().unwrap()), Some(&analysis));
        let fresh = analyse(Tree::parse(&expected), None);
        assert_eq!(analysis.tree, fresh.tree);
        assert_eq!(analysis.diagnostics, fresh.diagnostics);
        assert_eq!(meaning(&analysis), meaning(&fresh));
        for (block, fresh) in analysis.blocks.iter().zip(&fresh.blocks) {
            assert_eq!(block.lines.statements, fresh.lines.statements);
            assert_eq!(block.model.checks, fresh.model.checks);
        }
    }
});

/// No position lies inside a character, or between a CR and its LF.
fn boundary(text: &str, offset: usize) -> usize {
    let is_boundary = |&at: &usize| {
        text.is_char_boundary(at) && !(text[..at].ends_with('\r') && text[at..].starts_with('\n'))
    };
    (offset..text.len()).find(is_boundary).unwrap_or(text.len())
}

fn position(before: &str, encoding: Encoding) -> Position {
    let before = before.replace("\r\n", "\n").replace('\r', "\n");
    let line = before.rsplit('\n').next().unwrap_or_default();
    let column = match encoding {
        Encoding::Utf8 => line.len(),
        Encoding::Utf16 => line.encode_utf16().count(),
        Encoding::Utf32 => line.chars().count(),
    };
    Position::new(before.matches('\n').count() as u32, column as u32)
}
