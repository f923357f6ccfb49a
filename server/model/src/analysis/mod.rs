//! The models and diagnostics of one version of a file.

mod blocks;
mod file;
mod locate;
mod plan;
mod suspicion;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kso_automata::Plant;
use kso_syntax::{BlockLines, Outline, Statement, Tree};
use rustc_hash::FxHashMap;

pub use self::file::model_name;
pub use self::locate::{LocalMove, Written};
use crate::importer::{Importer, Imports};
use crate::model::Loaded;
use crate::{Additions, Check, Diagnostic, Files, Location, Model, Statements, lower};

pub struct Analysis {
    pub tree: Arc<Tree>,
    /// `None` for a document that has never been saved.
    pub path: Option<PathBuf>,
    /// In the order of the file.
    pub blocks: Vec<Block>,
    pub diagnostics: Vec<Diagnostic>,
    pub additions: Additions,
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
            .ok_or_else(|| format!("fix the errors in {} first", crate::wording::show(culprit)))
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
        Self::of_outline(Outline::of(&tree), tree, path, files, additions, previous)
    }

    /// A quick first look, if a large block has syntax errors: such a block is left at those.
    pub fn preview(
        tree: Arc<Tree>,
        path: Option<&Path>,
        files: &dyn Files,
        previous: Option<&Analysis>,
    ) -> Option<Self> {
        const LARGE: usize = 10_000;
        if tree.lines().len() < LARGE {
            return None;
        }
        let line = |number: &u32| &tree.lines()[*number as usize];
        let (mut outline, mut is_preview) = (Outline::of(&tree), false);
        for block in outline.blocks.iter_mut().filter(|block| block.statements.len() >= LARGE) {
            if block.statements.iter().any(|number| line(number).error().is_some()) {
                block.statements.retain(|number| {
                    let is_bulk = matches!(
                        line(number).statement(),
                        Statement::Transition { .. } | Statement::List { .. }
                    );
                    !is_bulk || line(number).error().is_some()
                });
                is_preview = true;
            }
        }
        is_preview.then(|| {
            Self::of_outline(outline, tree.clone(), path, files, &Additions::default(), previous)
        })
    }

    fn of_outline(
        outline: Outline,
        tree: Arc<Tree>,
        path: Option<&Path>,
        files: &dyn Files,
        additions: &Additions,
        previous: Option<&Analysis>,
    ) -> Self {
        let mut importer = Importer::new(files, previous.map(|previous| &previous.imports));
        let import = |block: Statements| importer.resolve(path, block);
        let analysis = Self::build(outline, tree, path, import, additions, previous);
        Self { imports: importer.imports, ..analysis }
    }

    pub(crate) fn build(
        outline: Outline,
        tree: Arc<Tree>,
        path: Option<&Path>,
        mut import: impl FnMut(Statements) -> Option<Arc<Loaded>>,
        additions: &Additions,
        previous: Option<&Analysis>,
    ) -> Self {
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

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn has_checks(&self) -> bool {
        self.blocks.iter().any(|block| !block.model.checks.is_empty())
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

    pub fn statements<'a>(&'a self, block: &'a Block) -> Statements<'a> {
        Statements::new(&self.tree, &block.lines)
    }

    /// The block's name in its header.
    pub fn title(&self, block: &Block) -> Location {
        self.statements(block).title()
    }

    /// A line without its indentation and comment.
    pub fn code_at(&self, line: u32) -> Location {
        Location::here(line, self.tree.line(line).map(|line| line.code()).unwrap_or_default())
    }

    /// The text of the line that `location` is on.
    pub fn line_text<'a>(&'a self, location: &'a Location) -> &'a str {
        match &location.file {
            Some(source) => source.line(location.line),
            None => self.tree.line(location.line).map_or("", |line| line.text()),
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
