//! Writes the diagnostics of one block.

use std::borrow::Cow;

use kso_syntax::{Name, Role, Span, Statement, SyntaxError, nearest, quote, tokens};
use rustc_hash::FxHashSet;

use crate::text::Diagnostics;
use crate::wording::code;
use crate::{Check, Diagnostic, Location, Severity, Statements};

/// A suggestion costs a pass over all names, so only the first errors of a block get one.
const MAX_SUGGESTIONS: usize = 20;

/// A statement's index, and a name on it.
pub type Mention = (u32, Name);

pub struct Report<'a> {
    pub block: Statements<'a>,
    pub diagnostics: Diagnostics,
    /// Anything that a broken line might have introduced: missing it is no second error.
    excused: FxHashSet<Cow<'a, str>>,
    /// A line or an import could not be read, so the model may lack anything.
    pub incomplete: bool,
    pub excuse_all: bool,
    suggestions: usize,
}

pub fn syntax_error(line: u32, error: &SyntaxError) -> Diagnostic {
    let location = Location::here(line, error.span);
    let mut diagnostic =
        Diagnostic::new(Severity::Error, "syntax", location, error.message.clone());
    if let Some(fix) = &error.fix {
        diagnostic.offer(fix.title.clone(), fix.span, &fix.text);
    }
    diagnostic
}

impl<'a> Report<'a> {
    /// Reports the syntax errors, and lists the statements that are neither transitions nor braces.
    pub fn new(block: Statements<'a>) -> (Self, Vec<u32>) {
        let mut report = Self {
            block,
            diagnostics: Diagnostics::default(),
            excused: FxHashSet::default(),
            incomplete: false,
            excuse_all: false,
            suggestions: 0,
        };
        let mut declarations = Vec::new();
        for (index, line) in block.indexed() {
            if let Some(error) = line.error() {
                report.incomplete = true;
                report.excuse_all |= index == 0;
                report.diagnostics.push(syntax_error(index, error));
                let names = tokens(line.text()).filter(|token| token.is_name());
                report.excused.extend(names.map(|token| line.value(Name(token.span))));
            }
            if let Statement::List { .. } | Statement::SecretCondition(_) | Statement::Check(_) =
                line.statement()
            {
                declarations.push(index);
            }
        }
        (report, declarations)
    }

    pub fn value(&self, (index, name): Mention) -> Cow<'a, str> {
        self.block.get(index).value(name)
    }

    pub fn checks(&self, declarations: &[u32]) -> Vec<Check> {
        let check = |&statement: &u32| match self.block.get(statement).statement() {
            Statement::Check(Some(property)) => {
                Some(Check { statement, property: (**property).clone() })
            }
            _ => None,
        };
        declarations.iter().filter_map(check).collect()
    }

    pub fn has_errors(&self) -> bool {
        !self.diagnostics.errors().is_empty()
    }

    /// A broken line keeps its one error.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.block.get(diagnostic.location.line).error().is_none() {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn error(&mut self, code: &'static str, index: u32, span: Span, message: String) {
        self.push(Diagnostic::new(Severity::Error, code, Location::here(index, span), message));
    }

    pub fn warning(&mut self, code: &'static str, index: u32, span: Span, message: String) {
        self.push(Diagnostic::new(Severity::Warning, code, Location::here(index, span), message));
    }

    /// An error on the whole statement.
    pub fn misplaced(&mut self, index: u32, message: &str) {
        self.error("misplaced", index, self.block.get(index).code(), message.to_owned());
    }

    /// An error that points back at the statement that it contradicts.
    pub fn conflict(&mut self, (index, name): Mention, earlier: Option<Mention>, message: String) {
        let location = Location::here(index, name.0);
        let mut error = Diagnostic::new(Severity::Error, "conflict", location, message);
        let earlier = earlier.map(|(index, name)| Location::here(index, name.0));
        error.related.extend(earlier.map(|at| (at, "the other statement".to_owned())));
        self.push(error);
    }

    /// An error for a name that is not among `known`; `message` gets the name.
    pub fn unknown<'n>(
        &mut self,
        kind: &'static str,
        mention: Mention,
        known: impl IntoIterator<Item = &'n str>,
        message: impl FnOnce(String) -> String,
    ) {
        let name = self.value(mention);
        if !self.excuse_all && !self.excused.contains(&name) {
            let location = Location::here(mention.0, mention.1.0);
            let mut error = Diagnostic::new(Severity::Error, kind, location, message(code(&name)));
            self.suggest(&mut error, &name, known);
            self.push(error);
        }
    }

    pub fn suggest<'n>(
        &mut self,
        diagnostic: &mut Diagnostic,
        wrong: &str,
        known: impl IntoIterator<Item = &'n str>,
    ) {
        self.suggestions += 1;
        if self.suggestions <= MAX_SUGGESTIONS
            && let Some(meant) = nearest(wrong, known)
        {
            diagnostic.message += &format!("; did you mean {}?", code(meant));
            let span = diagnostic.location.span;
            diagnostic.offer(format!("Change to {}", code(meant)), span, quote(meant));
        }
    }

    /// The names of these statements.
    pub fn mentions(&self, statements: impl IntoIterator<Item = u32>) -> Vec<(Mention, Role)> {
        let mut mentions = Vec::new();
        for index in statements {
            let statement = self.block.get(index).statement();
            statement.for_each_name(|name, role| mentions.push(((index, name), role)));
        }
        mentions
    }
}
