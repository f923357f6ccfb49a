//! What is wrong with a line.

use crate::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
    pub fix: Option<LineFix>,
}

/// Replaces `span` of the error's line with `text`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineFix {
    pub title: String,
    pub span: Span,
    pub text: String,
}
