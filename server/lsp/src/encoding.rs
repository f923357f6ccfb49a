//! Between bytes and the columns that an editor counts.

use kso_syntax::Span;
use tower_lsp::lsp_types::{Position, Range};

/// What a position's `character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|encoding| encoding.name() == name)
    }

    fn char_width(self, c: char) -> usize {
        match self {
            Self::Utf8 => c.len_utf8(),
            Self::Utf16 => c.len_utf16(),
            Self::Utf32 => 1,
        }
    }

    pub fn width(self, text: &str) -> u32 {
        (if text.is_ascii() { text.len() } else { text.chars().map(|c| self.char_width(c)).sum() })
            as u32
    }

    /// The byte at which the character at `column` starts.
    pub fn byte(self, line: &str, column: u32) -> u32 {
        let mut width = 0;
        let mut past = line.char_indices().skip_while(|&(_, c)| {
            width += self.char_width(c);
            width <= column as usize
        });
        past.next().map_or(line.len(), |(at, _)| at) as u32
    }

    pub fn range(self, text: &str, line: u32, span: Span) -> Range {
        let at =
            |byte: u32| Position::new(line, self.width(text.get(..byte as usize).unwrap_or(text)));
        Range::new(at(span.start), at(span.end))
    }
}
