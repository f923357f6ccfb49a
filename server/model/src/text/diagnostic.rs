//! Errors and warnings, with their fixes.

use kso_syntax::Span;

use crate::{Edit, Location};

/// The most diagnostics that one file reports; a last one counts the rest.
pub const MAX_DIAGNOSTICS: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Note,
    /// Text that has no effect, for an editor to dim.
    Unused,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub location: Location,
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    pub related: Vec<(Location, String)>,
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

impl Diagnostic {
    pub fn new(
        severity: Severity,
        code: &'static str,
        location: Location,
        message: String,
    ) -> Self {
        Self { location, severity, code, message, related: Vec::new(), fixes: Vec::new() }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Offers to replace `span` of the diagnostic's line.
    pub(crate) fn offer(&mut self, title: String, span: Span, text: impl Into<String>) {
        self.fixes.push(Fix { title, edits: vec![Edit::replace(self.location.line, span, text)] });
    }

    pub(crate) fn renumbered(mut self, number: impl Fn(u32) -> u32) -> Self {
        let related = self.related.iter_mut().map(|(location, _)| location);
        for location in related.chain([&mut self.location]).filter(|at| at.file.is_none()) {
            location.line = number(location.line);
        }
        for edit in self.fixes.iter_mut().flat_map(|fix| &mut fix.edits) {
            edit.start.line = number(edit.start.line);
            edit.end.line = number(edit.end.line);
        }
        self
    }
}

/// Collects diagnostics up to the cap, so that warnings never crowd out errors.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    errors: Vec<Diagnostic>,
    others: Vec<Diagnostic>,
    omitted: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let kind = if diagnostic.is_error() { &mut self.errors } else { &mut self.others };
        if kind.len() < MAX_DIAGNOSTICS {
            kind.push(diagnostic);
        } else {
            self.omitted += 1;
        }
    }

    pub fn absorb(&mut self, other: &Self, number: impl Fn(u32) -> u32) {
        self.omitted += other.omitted;
        for diagnostic in other.errors.iter().chain(&other.others) {
            self.push(diagnostic.clone().renumbered(&number));
        }
    }

    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// In the order of the file.
    pub fn into_sorted(self) -> Vec<Diagnostic> {
        let place = |d: &Diagnostic| (d.location.line, d.location.span);
        let (mut all, mut others) = (self.errors, self.others);
        others.sort_by_key(place);
        all.extend(others);
        let omitted = self.omitted + all.len().saturating_sub(MAX_DIAGNOSTICS);
        all.truncate(MAX_DIAGNOSTICS);
        all.sort_by_key(place);
        if let Some(last) = all.last().filter(|_| omitted > 0) {
            let message = format!("{omitted} more problems in this file are not shown");
            all.push(Diagnostic::new(Severity::Note, "too-many", last.location.clone(), message));
        }
        all
    }
}
