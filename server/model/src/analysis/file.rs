//! A file of any format that kso reads.

use std::sync::Arc;

use kso_formats::Format;
use kso_syntax::{Outline, Span, Tree, nearest, nfc, quote};

use crate::importer::read_foreign;
use crate::lower::spellings;
use crate::model::Loaded;
use crate::wording::code;
use crate::{Analysis, Diagnostic, Location, Severity, Source, Surroundings};

impl Analysis {
    /// An `.fsm` or `.gen` file is read as a block that imports it.
    pub fn of_file(source: &Arc<Source>, format: Format, around: Surroundings) -> Self {
        let mut analysis = if format == Format::Kso {
            let mut analysis = Self::new(Arc::new(Tree::parse(&source.text)), around, None);
            analysis.diagnostics.extend(source.note.iter().map(|note| {
                let location = Location { file: None, ..Location::in_file(source, note.place) };
                Diagnostic::new(Severity::Note, "encoding", location, note.text.clone())
            }));
            analysis
        } else {
            Self::of_foreign(source, format, around)
        };
        analysis.refuse_unknown_additions(source);
        analysis
    }

    fn of_foreign(source: &Arc<Source>, format: Format, around: Surroundings) -> Self {
        let header = format!("automaton {} from \"\" {{}}", quote(&model_name(source)));
        let loaded = Arc::new(Loaded { result: read_foreign(source, format), files: Vec::new() });
        let tree = Arc::new(Tree::parse(&header));
        let mut analysis = Self::build(
            Outline::of(&tree),
            tree,
            Surroundings { path: None, ..around },
            |_, _| Some(loaded.clone()),
            None,
        );
        for diagnostic in &mut analysis.diagnostics {
            diagnostic.location = file_start(source);
            if let Some((inside, cause)) = diagnostic.related.pop() {
                (diagnostic.location, diagnostic.message) = (inside, cause);
            }
            if diagnostic.code == "no-initial-state" {
                diagnostic.message =
                    "this file has no initial state; import it into a .kso file and add an `initial` line".into();
            }
        }
        analysis
    }

    /// Other tools allow an automaton without an initial state, which can still be counted and converted.
    pub fn tolerate_no_initial_state(&mut self) {
        let mut errors: Vec<_> = self.diagnostics.iter_mut().filter(|d| d.is_error()).collect();
        if let ([error], [block]) = (&mut errors[..], &mut self.blocks[..])
            && error.code == "no-initial-state"
        {
            (error.severity, block.blocked_by) = (Severity::Warning, None);
        }
    }

    /// Without its secret a model would pass for opaque, so a misspelt one stops every verdict.
    fn refuse_unknown_additions(&mut self, source: &Arc<Source>) {
        if self.has_errors() {
            return;
        }
        let automata: Vec<_> =
            self.blocks.iter().filter_map(|b| Some((&b.model, b.model.machine()?))).collect();
        let mut problems = Vec::new();
        let mut refuse = |flag: &str, kind: &str, name: &str, meant: Option<&str>| {
            let hint = meant.map(|meant| format!("; did you mean {}?", code(meant)));
            problems.push(format!(
                "{flag}: there is no {kind} {}{}",
                code(name),
                hint.unwrap_or_default()
            ));
        };
        for name in &self.additions.secret {
            let mut all = automata.iter();
            if !all
                .any(|(model, own)| spellings(name, &model.name).any(|name| own.states.has(name)))
            {
                let known = automata.iter().flat_map(|(_, machine)| machine.states.strs());
                refuse("--secret", "state", name, nearest(name, known));
            }
        }
        for name in &self.additions.unobservable {
            if !automata.iter().any(|(model, _)| model.events.has(name)) {
                let known = automata.iter().flat_map(|(model, _)| model.events.strs());
                refuse("--unobservable", "event", name, nearest(name, known));
            }
        }
        for (name, _) in &self.additions.constants {
            if self.constant(name).is_none() {
                refuse(
                    "--set",
                    "constant",
                    name,
                    nearest(name, self.globals.constants.keys().map(String::as_str)),
                );
            }
        }
        for message in problems {
            self.diagnostics.push(Diagnostic::new(
                Severity::Error,
                "usage",
                file_start(source),
                message,
            ));
            for block in &mut self.blocks {
                block.blocked_by = Some(block.model.name.clone());
            }
        }
    }
}

/// A foreign file's model is called after the file.
pub fn model_name(source: &Source) -> String {
    let stem = source.path.file_stem().unwrap_or_default().to_string_lossy();
    let name = nfc(&stem).replace(|c: char| c.is_control() || c == '\u{fffd}', "_");
    if name.is_empty() || name == "-" { "G".to_owned() } else { name }
}

pub(super) fn file_start(source: &Arc<Source>) -> Location {
    Location { file: Some(source.clone()), line: 0, span: Span::default() }
}
