//! Resolves `from "file"`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kso_formats::{Format, read_fsm, read_gen};
use kso_syntax::{Outline, Tree, nearest};
use rustc_hash::FxHashMap;

use crate::expand::Allowance;
use crate::logic::shared_among;
use crate::lower::{self, Additions, Globals};
use crate::model::{Content, Failure, Health, Import, Loaded};
use crate::wording::code;
use crate::{Diagnostic, Files, Location, Source, Statements, Unreadable, identity};

/// How many files one chain of imports may pass through.
pub const MAX_IMPORT_DEPTH: usize = 32;

/// A file's path, and for a `.kso` file the automaton wanted from it.
type Key = (PathBuf, Option<String>);
type Parsed = (Arc<Tree>, Arc<Outline>);
pub(crate) type Imports = FxHashMap<Key, Arc<Loaded>>;

/// The format that a path's extension names, if kso reads it.
pub fn readable_format(path: &Path) -> Option<Format> {
    let format = Format::from_extension(path.extension()?.to_str()?)?;
    matches!(format, Format::Kso | Format::Fsm | Format::Gen).then_some(format)
}

pub(crate) struct Importer<'a> {
    files: &'a dyn Files,
    previous: Option<&'a Imports>,
    trees: FxHashMap<PathBuf, (Arc<Source>, Parsed)>,
    pub imports: Imports,
}

impl<'a> Importer<'a> {
    pub fn new(files: &'a dyn Files, previous: Option<&'a Imports>) -> Self {
        Self { files, previous, trees: FxHashMap::default(), imports: Imports::default() }
    }

    /// The import that `block`, a block of the file `importer`, asks for.
    pub fn resolve(
        &mut self,
        importer: Option<&Path>,
        block: Statements,
        allowance: &mut Allowance,
    ) -> Option<Arc<Loaded>> {
        let written = block.import_path()?;
        let path = match importer.and_then(Path::parent) {
            Some(folder) => folder.join(written),
            None if written.is_absolute() => written,
            None => {
                let cause = "save this file first: the path is relative to it".to_owned();
                return Some(Arc::new(Loaded { result: Err(cause.into()), files: Vec::new() }));
            }
        };
        let name = block.name();
        let wanted = (readable_format(&path) == Some(Format::Kso)).then(|| name.clone());
        let key = (path, wanted);
        if let Some(loaded) = self.imports.get(&key) {
            return Some(loaded.clone());
        }
        let known = self.previous.and_then(|imports| imports.get(&key));
        let loaded =
            known.filter(|known| known.is_current(self.files)).cloned().unwrap_or_else(|| {
                self.load(
                    &key.0,
                    &name,
                    &mut importer.map(identity).into_iter().collect(),
                    allowance,
                )
            });
        self.imports.insert(key, loaded.clone());
        Some(loaded)
    }

    /// `chain` holds the files that lead here. All along it the automaton has one name, so a file
    /// that comes twice is a cycle.
    fn load(
        &mut self,
        path: &Path,
        name: &str,
        chain: &mut Vec<PathBuf>,
        allowance: &mut Allowance,
    ) -> Arc<Loaded> {
        let mut files = Vec::new();
        let result = self.read(path, name, chain, &mut files, allowance);
        Arc::new(Loaded { result, files })
    }

    fn read(
        &mut self,
        path: &Path,
        name: &str,
        chain: &mut Vec<PathBuf>,
        files: &mut Vec<(PathBuf, Result<Arc<Source>, Unreadable>)>,
        allowance: &mut Allowance,
    ) -> Result<Import, Failure> {
        let Some(format) = readable_format(path) else {
            let folder = if path.is_dir() { "it is not a regular file; " } else { "" };
            return Err(format!("{folder}only .fsm, .gen and .kso files can be imported").into());
        };
        let read = self.files.read(path);
        files.push((path.to_owned(), read.clone()));
        let source = read.map_err(|Unreadable { cause, place }| match place {
            Some((line, _)) => format!("line {}: {cause}", line + 1),
            None => cause,
        })?;
        if format != Format::Kso {
            return read_foreign(&source, format);
        }
        if chain.contains(&identity(path)) {
            return Err("the imports form a cycle".to_owned().into());
        }
        if chain.len() > MAX_IMPORT_DEPTH {
            return Err(format!("imports nest more than {MAX_IMPORT_DEPTH} files deep").into());
        }
        chain.push(identity(path));

        let (tree, outline) = self.parse(&source);
        let automata = outline.blocks.iter().map(|lines| (lines, Statements::new(&tree, lines)));
        let automata: Vec<_> = automata.filter(|(_, block)| !block.header().is_system).collect();
        let mut matching = automata.iter().filter(|(_, block)| block.name() == name);
        let Some(&(lines, block)) = matching.next() else {
            let names: Vec<_> = automata.iter().map(|(_, block)| block.name()).collect();
            let meant = nearest(name, names.iter().map(String::as_str));
            let hint = meant.or(names.first().map(String::as_str).filter(|_| names.len() == 1));
            let hint = hint.map(|name| format!("; did you mean {}?", code(name)));
            return Err(
                format!("it has no automaton {}{}", code(name), hint.unwrap_or_default()).into()
            );
        };
        let failure = |cause: &str, Location { line, span, .. }| Failure {
            cause: cause.to_owned(),
            location: Some(Location { file: Some(source.clone()), line, span }),
        };
        if matching.next().is_some() {
            return Err(failure("two automata have this name", block.title()));
        }
        if !lines.closed || lines.spills {
            return Err(failure("this block's `}` is missing or misplaced", block.title()));
        }

        if !block.header().binders.is_empty() {
            return Err(failure(
                "a family cannot be imported, only one automaton for each member",
                block.title(),
            ));
        }

        let folder = path.parent().unwrap_or(path);
        let inner =
            block.import_path().map(|inner| self.load(&folder.join(inner), name, chain, allowance));
        files.extend(inner.iter().flat_map(|inner| inner.files.iter().cloned()));
        if let Some(Err(inner)) = inner.as_ref().map(|inner| &inner.result) {
            let own = failure(&inner.cause, block.title());
            return Err(if inner.location.is_some() { inner.clone() } else { own });
        }
        let (globals, additions) =
            (Globals::new(&tree, &outline.globals, &[], allowance), Additions::default());
        let lower = |context: lower::Context| lower::automaton(context, inner.as_ref());
        let model =
            lower::members(block, &globals, &additions, None, allowance, lower).swap_remove(0);
        if model.health != Health::Sound {
            let own = model.remarks.diagnostics.errors().first().cloned();
            let own = own.map(|error| error.renumbered(|at| lines.statements[at as usize]));
            let error = own
                .or_else(|| globals.diagnostics.errors().first().cloned())
                .map(Diagnostic::completed);
            return Err(error.map_or_else(
                || failure("it has an error", block.title()),
                |it| failure(&it.message, it.location),
            ));
        }
        if let Some(place) = shared_among(model.space.places_of(0)).first() {
            let cause = format!(
                "it uses the shared variable {}, which stays in its own file",
                code(&place.variable.name)
            );
            return Err(failure(&cause, block.title()));
        }
        let lines = lines.statements.clone();
        Ok(Import { source, content: Content::Block { tree, lines, model } })
    }

    /// Many blocks may import from one file.
    fn parse(&mut self, source: &Arc<Source>) -> Parsed {
        if let Some((known, parsed)) = self.trees.get(&source.path)
            && Arc::ptr_eq(known, source)
        {
            return parsed.clone();
        }
        let tree = Tree::parse(&source.text);
        let outline = Arc::new(Outline::of(&tree));
        let parsed = (Arc::new(tree), outline);
        self.trees.insert(source.path.clone(), (source.clone(), parsed.clone()));
        parsed
    }
}

pub(crate) fn read_foreign(source: &Arc<Source>, format: Format) -> Result<Import, Failure> {
    let read = if format == Format::Fsm { read_fsm } else { read_gen };
    match read(&source.text) {
        Ok(imported) => {
            Ok(Import { source: source.clone(), content: Content::Foreign(Box::new(imported)) })
        }
        Err(error) => Err(Failure {
            cause: error.text,
            location: Some(Location::in_file(source, error.place)),
        }),
    }
}
