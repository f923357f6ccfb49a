//! How names are spelt and compared.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

pub fn starts_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Combining marks count, so that a decomposed accent stays with its letter.
pub fn continues_name(c: char) -> bool {
    starts_name(c) || c == '\'' || is_combining_mark(c)
}

/// The form in which names are compared.
pub fn nfc(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) {
        name.into()
    } else {
        name.nfc().collect::<String>().into()
    }
}

/// `name` as it is written in a model: bare where it can be. It must hold no line end.
pub fn quote(name: &str) -> Cow<'_, str> {
    let mut chars = name.chars();
    if chars.next().is_some_and(starts_name) && chars.all(continues_name) {
        name.into()
    } else {
        in_quotes(name).into()
    }
}

pub fn in_quotes(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
