//! The models and diagnostics of one version of a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kso_automata::Plant;
use kso_syntax::{BlockLines, Line, Outline, Tree};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostics;
use crate::import::{Importer, Imports, Loaded};
use crate::lower::{self, Statements, lookalikes, syntax_error};
use crate::phrase::code;
use crate::{Additions, Check, Diagnostic, Files, Location, Model, Severity};

pub struct Analysis {
    pub tree: Arc<Tree>,
    /// `None` for a document that has never been saved.
    pub path: Option<PathBuf>,
    /// In the order of the file.
    pub blocks: Vec<Block>,
    pub diagnostics: Vec<Diagnostic>,
    pub(crate) additions: Additions,
    /// The first block of each name.
    by_name: FxHashMap<String, usize>,
    imports: Imports,
}

#[derive(Debug)]
pub struct Block {
    /// Its place in [`Analysis::blocks`].
    pub index: usize,
    pub lines: BlockLines,
    pub model: Arc<Model>,
    /// The name of a block whose errors keep this one from a verdict: its own, or a component's.
    pub blocked_by: Option<String>,
}

impl Block {
    /// The only way to something that can be verified: a block with an error has none.
    pub fn plant(&self) -> Option<Plant> {
        self.blocked_by.is_none().then(|| self.model.plant())
    }

    pub fn header_line(&self) -> u32 {
        self.lines.statements[0]
    }

    pub fn line_of(&self, check: &Check) -> u32 {
        self.lines.statements[check.statement as usize]
    }

    pub fn check_at(&self, line: u32) -> Option<&Check> {
        let checks = &self.model.checks;
        checks.binary_search_by_key(&line, |check| self.line_of(check)).ok().map(|at| &checks[at])
    }

    /// [`Block::plant`], or what to tell the user.
    pub fn verifiable(&self) -> Result<Plant, String> {
        let culprit = self.blocked_by.as_deref().unwrap_or_default();
        self.plant()
            .ok_or_else(|| format!("fix the errors in {} first", crate::phrase::show(culprit)))
    }
}

impl Analysis {
    /// Takes over from `previous` every model whose lines and imports are still the same.
    pub fn new(
        tree: Arc<Tree>,
        path: Option<&Path>,
        files: &dyn Files,
        additions: &Additions,
        previous: Option<&Analysis>,
    ) -> Self {
        let mut importer = Importer::new(files, previous.map(|previous| &previous.imports));
        let import = |block: Statements| importer.resolve(path, block);
        let analysis = Self::build(tree, path, import, additions, previous);
        Self { imports: importer.imports, ..analysis }
    }

    pub(crate) fn build(
        tree: Arc<Tree>,
        path: Option<&Path>,
        mut import: impl FnMut(Statements) -> Option<Arc<Loaded>>,
        additions: &Additions,
        previous: Option<&Analysis>,
    ) -> Self {
        let outline = Outline::of(&tree);
        let blocks: Vec<_> =
            outline.blocks.iter().map(|lines| Statements::new(&tree, lines)).collect();
        let names: Vec<String> = blocks.iter().map(|block| block.name()).collect();
        let mut by_name = FxHashMap::default();
        for (index, name) in names.iter().enumerate() {
            by_name.entry(name.clone()).or_insert(index);
        }
        let unchanged = |index: usize| {
            let previous = previous.filter(|previous| previous.additions == *additions)?;
            let old = previous.block_named(&names[index])?;
            blocks[index].are_shared_with(previous.statements(old)).then_some(&old.model)
        };

        let mut automata: Vec<Option<Arc<Model>>> = vec![None; blocks.len()];
        for (index, &block) in blocks.iter().enumerate().filter(|(_, b)| !b.header().is_system) {
            let import = import(block);
            let same_import = |old: &&Arc<Model>| {
                let old = old.machine().and_then(|machine| machine.import.as_ref());
                old.map(Arc::as_ptr) == import.as_ref().map(Arc::as_ptr)
            };
            let old = unchanged(index).filter(same_import).cloned();
            automata[index] =
                Some(old.unwrap_or_else(|| Arc::new(lower::automaton(block, import, additions))));
        }
        let automaton_names: Vec<_> = automata.iter().flatten().map(|m| m.name.clone()).collect();
        let system = |index: usize| {
            let block = blocks[index];
            let find = |&name| automata[*by_name.get(&*block.get(0).value(name))?].clone();
            let parts: Vec<_> = block.header().components.iter().map(find).collect();
            let same_parts = |old: &&Arc<Model>| {
                let old = old.components().iter().map(|part| Some(Arc::as_ptr(part)));
                old.eq(parts.iter().map(|part| part.as_ref().map(Arc::as_ptr)))
            };
            unchanged(index).filter(same_parts).cloned().unwrap_or_else(|| {
                let is_system = |name: &str| by_name.contains_key(name);
                Arc::new(lower::system(block, &parts, &automaton_names, is_system, additions))
            })
        };
        let models: Vec<_> = (0..blocks.len())
            .map(|at| automata[at].clone().unwrap_or_else(|| system(at)))
            .collect();

        let blocks = outline.blocks.into_iter().zip(models).enumerate();
        let mut analysis = Self {
            tree,
            path: path.map(Path::to_owned),
            blocks: blocks
                .map(|(index, (lines, model))| Block { index, lines, model, blocked_by: None })
                .collect(),
            diagnostics: Vec::new(),
            additions: additions.clone(),
            by_name,
            imports: Imports::default(),
        };
        analysis.diagnostics = analysis.diagnose(&outline.strays).into_sorted();
        analysis.block_faulty_models();
        analysis
    }

    fn diagnose(&self, strays: &[u32]) -> Diagnostics {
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
    fn events_used_in_systems(&self) -> rustc_hash::FxHashSet<(&str, &str)> {
        let mut shared = rustc_hash::FxHashSet::default();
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
            let edits = vec![crate::Edit::replace(last, kso_syntax::Span::new(end, end), "\n}")];
            error.fixes.push(crate::Fix { title: "Close the block".to_owned(), edits });
            Some(error)
        } else {
            None
        }
    }

    fn block_faulty_models(&mut self) {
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

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn block_named(&self, name: &str) -> Option<&Block> {
        self.by_name.get(name).map(|&index| &self.blocks[index])
    }

    pub fn block_at(&self, line: u32) -> Option<&Block> {
        self.block_near(line)
            .filter(|block| (block.header_line()..=block.lines.end).contains(&line))
    }

    /// The last block that starts at or before `line`, or else the first.
    pub fn block_near(&self, line: u32) -> Option<&Block> {
        let after = self.blocks.partition_point(|block| block.header_line() <= line);
        self.blocks.get(after.saturating_sub(1))
    }

    pub(crate) fn statements<'a>(&'a self, block: &'a Block) -> Statements<'a> {
        Statements::new(&self.tree, &block.lines)
    }

    /// The block's name in its header.
    pub fn title(&self, block: &Block) -> Location {
        self.statements(block).title()
    }

    /// A line without its indentation and comment.
    pub fn code_at(&self, line: u32) -> Location {
        Location::here(line, self.tree.line(line).map(Line::code).unwrap_or_default())
    }

    /// The text of the line that `location` is on.
    pub fn line_text<'a>(&'a self, location: &'a Location) -> &'a str {
        match &location.file {
            Some(source) => source.line(location.line),
            None => self.tree.line(location.line).map_or("", Line::text),
        }
    }

    /// Every file that an import reads, or would read if it existed.
    pub fn dependencies(&self) -> impl Iterator<Item = &Path> {
        self.imports.values().flat_map(|loaded| &loaded.files).map(|(path, _)| path.as_path())
    }

    /// Whether every imported file still reads as it did.
    pub fn is_current(&self, files: &dyn Files) -> bool {
        self.imports.values().all(|loaded| loaded.is_current(files))
    }
}

fn stray_error(number: u32, line: &Line) -> Diagnostic {
    if let Some(error) = line.error() {
        return syntax_error(number, error);
    }
    let message = match line.statement() {
        kso_syntax::Statement::Close => "this `}` closes no block",
        _ => "this line stands outside any block; expected `automaton Name {` above it",
    };
    Diagnostic::new(
        Severity::Error,
        "syntax",
        Location::here(number, line.code()),
        message.to_owned(),
    )
}
