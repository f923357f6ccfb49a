//! The problems of a file as a whole, and which blocks they keep from a verdict.

use kso_syntax::{Line, Span, Statement};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::{lookalikes, syntax_error};
use crate::text::Diagnostics;
use crate::wording::code;
use crate::{Analysis, Block, Diagnostic, Edit, Fix, Location, Severity};

impl Analysis {
    /// With those of the blocks, each on its line in the file.
    pub(crate) fn diagnose(&self, strays: &[u32]) -> Diagnostics {
        let mut all = Diagnostics::default();
        let shared = self.events_used_in_systems();
        for block in &self.blocks {
            let number = |index: u32| block.lines.statements[index as usize];
            all.absorb(&block.model.diagnostics, number);
            for (event, warning) in &block.model.idle_events {
                if !shared
                    .contains(&(&block.model.name[..], &block.model.events[event.index()][..]))
                {
                    all.push(warning.clone().renumbered(number));
                }
            }
            if let Some(error) = self.structure_error(block) {
                all.push(error);
            }
        }
        self.report_suspicions(&mut all);
        for &number in strays {
            all.push(stray_error(number, &self.tree.lines()[number as usize]));
        }
        let names: Vec<_> = self.blocks.iter().map(|block| &block.model.name[..]).collect();
        for (a, b, reason) in lookalikes(&names) {
            if let Some(block) = self.block_named(b) {
                let message = format!("{} and {} {reason}, but are two names", code(a), code(b));
                all.push(Diagnostic::new(
                    Severity::Warning,
                    "similar-names",
                    self.title(block),
                    message,
                ));
            }
        }
        all
    }

    /// An automaton may name an event only to block it for the other components.
    fn events_used_in_systems(&self) -> FxHashSet<(&str, &str)> {
        let mut shared = FxHashSet::default();
        for system in self.blocks.iter().map(|block| &block.model) {
            let idle = system.components().iter().filter(|part| !part.idle_events.is_empty());
            let mut used = None;
            for part in idle {
                let used = used.get_or_insert_with(|| system.used_events());
                let names =
                    part.idle_events.iter().map(|(event, _)| &part.events[event.index()][..]);
                let names =
                    names.filter(|name| system.events.find(name).is_some_and(|at| used[at]));
                shared.extend(names.map(|name| (&part.name[..], name)));
            }
        }
        shared
    }

    fn structure_error(&self, block: &Block) -> Option<Diagnostic> {
        let error =
            |kind, message| Diagnostic::new(Severity::Error, kind, self.title(block), message);
        let first = self.block_named(&block.model.name)?;
        if self.statements(block).get(0).error().is_some() {
            None
        } else if !std::ptr::eq(first, block) {
            let mut error =
                error("duplicate", format!("{} is defined twice", code(&block.model.name)));
            error.related.push((self.title(first), "the first definition".to_owned()));
            Some(error)
        } else if !block.lines.closed {
            let mut error = error("syntax", "this block is never closed; expected `}`".to_owned());
            let last = *block.lines.statements.last()?;
            let end = self.tree.line(last)?.text().len();
            let edits = vec![Edit::replace(last, Span::new(end, end), "\n}")];
            error.fixes.push(Fix { title: "Close the block".to_owned(), edits });
            Some(error)
        } else {
            None
        }
    }

    pub(crate) fn block_faulty_models(&mut self) {
        let mut faulty = FxHashMap::<&str, bool>::default();
        for Block { lines, model, .. } in &self.blocks {
            let broken = !lines.closed || lines.spills || !model.diagnostics.errors().is_empty();
            // It is unclear which of two blocks of one name is meant.
            faulty.entry(&model.name).and_modify(|faulty| *faulty = true).or_insert(broken);
        }
        let culprit = |block: &Block| {
            let models = std::iter::once(&block.model).chain(block.model.components());
            models.map(|model| &model.name).find(|name| faulty[&name[..]]).cloned()
        };
        let culprits: Vec<_> = self.blocks.iter().map(culprit).collect();
        self.blocks.iter_mut().zip(culprits).for_each(|(block, name)| block.blocked_by = name);
    }
}

fn stray_error(number: u32, line: &Line) -> Diagnostic {
    if let Some(error) = line.error() {
        return syntax_error(number, error);
    }
    let message = match line.statement() {
        Statement::Close => "this `}` closes no block",
        _ => "this line stands outside any block; expected `automaton Name {` above it",
    };
    Diagnostic::new(
        Severity::Error,
        "syntax",
        Location::here(number, line.code()),
        message.to_owned(),
    )
}
