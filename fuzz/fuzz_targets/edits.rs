//! After each edit, the tree and the analysis equal those of a fresh parse.
//!
//! The input is a document and then edits, divided by the byte 0xFF. An edit is two bytes for its
//! offset, one for how much it deletes, and the text that it inserts.

#![no_main]

use kso_analysis::{Edit, Position, apply};
use kso_fuzz::{analyse, meaning};
use kso_syntax::Tree;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0xFF);
    let first = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let mut analysis = analyse(Tree::parse(&first), None);
    let mut text = with_line_feeds(&first);
    for part in parts.take(12) {
        let [low, high, deleted, inserted @ ..] = part else { continue };
        let inserted = String::from_utf8_lossy(inserted);
        let offset = usize::from(u16::from_le_bytes([*low, *high])) % (text.len() + 1);
        let start = boundary(&text, offset);
        let end = boundary(&text, start + usize::from(*deleted));
        let edit = Edit {
            start: position(&text, start),
            end: position(&text, end),
            text: inserted.to_string(),
        };
        text.replace_range(start..end, &with_line_feeds(&inserted));

        analysis = analyse(apply(&analysis.tree, &[edit]), Some(&analysis));
        let fresh = analyse(Tree::parse(&text), None);
        assert_eq!(analysis.tree, fresh.tree);
        assert_eq!(analysis.diagnostics, fresh.diagnostics);
        assert_eq!(meaning(&analysis), meaning(&fresh));
        for (block, fresh) in analysis.blocks.iter().zip(&fresh.blocks) {
            assert_eq!(block.lines.statements, fresh.lines.statements);
            assert_eq!(block.model.checks, fresh.model.checks);
        }
    }
});

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn boundary(text: &str, offset: usize) -> usize {
    (offset..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len())
}

fn position(text: &str, offset: usize) -> Position {
    let before = &text[..offset];
    let line_start = before.rfind('\n').map_or(0, |at| at + 1);
    Position { line: before.matches('\n').count() as u32, column: (offset - line_start) as u32 }
}
