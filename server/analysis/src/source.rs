//! The text of a file.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use kso_formats::{Encoding, Message, Place};
use kso_syntax::{Span, split_lines};

use crate::Location;

pub const MAX_FILE_BYTES: usize = 256 << 20;
pub const MAX_LINES: usize = 5_000_000;

#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// `None` for a buffer that the editor has decoded.
    pub encoding: Option<Encoding>,
    /// Says so if the encoding was a guess.
    pub note: Option<Message>,
    line_starts: OnceLock<Vec<u32>>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.path == other.path && self.text == other.text)
    }
}

impl Eq for Source {}

/// Why there is no text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unreadable {
    pub cause: String,
    /// The line and the character in it, both from 0.
    pub place: Option<(u32, u32)>,
}

impl From<String> for Unreadable {
    fn from(cause: String) -> Self {
        Self { cause, place: None }
    }
}

/// Refuses text beyond the limits.
pub fn check_size(bytes: usize, lines: usize) -> Result<(), String> {
    if bytes > MAX_FILE_BYTES {
        Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20))
    } else if lines > MAX_LINES {
        Err(format!("it has more than the limit of {MAX_LINES} lines"))
    } else {
        Ok(())
    }
}

impl Source {
    pub fn new(path: PathBuf, text: String) -> Self {
        Self { path, text, encoding: None, note: None, line_starts: OnceLock::new() }
    }

    pub fn decode(path: PathBuf, bytes: Vec<u8>) -> Result<Self, Unreadable> {
        check_size(bytes.len(), 0)?;
        let decoded = kso_formats::decode(bytes).map_err(|Message { place, text }| Unreadable {
            cause: text,
            place: Some((place.line, place.column)),
        })?;
        if decoded.text.len() > MAX_LINES {
            check_size(0, split_lines(&decoded.text).take(MAX_LINES + 2).count() - 1)?;
        }
        let source = Self::new(path, decoded.text);
        Ok(Self { encoding: Some(decoded.encoding), note: decoded.note, ..source })
    }

    /// Without its line end; empty past the last line.
    pub fn line(&self, number: u32) -> &str {
        let starts = self.line_starts.get_or_init(|| {
            let lengths =
                split_lines(&self.text).map(|(line, end)| (line.len() + end.len()) as u32);
            lengths.scan(0, |at, length| Some(std::mem::replace(at, *at + length))).collect()
        });
        let rest = starts.get(number as usize).map(|&start| &self.text[start as usize..]);
        rest.and_then(|rest| split_lines(rest).next()).map_or("", |(line, _)| line)
    }

    /// The word that starts at `place`.
    pub fn locate(self: &Arc<Self>, place: Place) -> Location {
        let line = self.line(place.line);
        let start = line.char_indices().nth(place.column as usize).map_or(line.len(), |(at, _)| at);
        let length = line[start..].find(char::is_whitespace).unwrap_or(line.len() - start);
        Location {
            file: Some(self.clone()),
            line: place.line,
            span: Span::new(start, start + length),
        }
    }
}
