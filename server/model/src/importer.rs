//! Resolves `from "file"`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kso_formats::{Foreign, Syntax};
use kso_syntax::{Outline, Tree};
use rustc_hash::FxHashMap;

use crate::expand::Allowance;
use crate::foreign::{self, Dependencies};
use crate::library::Text;
use crate::model::{Content, Failure, Import, Loaded};
use crate::{Files, Source, Statements, Unreadable, identity};

/// How many files one chain of imports may pass through.
pub const MAX_IMPORT_DEPTH: usize = 32;

/// A file's path, and the automaton wanted from it. `None` stands for all, as a system.
type Key = (PathBuf, Option<String>);
pub(crate) type Imports = FxHashMap<Key, Arc<Loaded>>;

pub(crate) struct Importer<'a> {
    files: &'a dyn Files,
    previous: Option<&'a Imports>,
    /// Many blocks may import from one file.
    texts: FxHashMap<PathBuf, (Text, Dependencies)>,
    pub imports: Imports,
}

/// One import on its way.
struct Request<'a> {
    wanted: Option<&'a str>,
    /// The files that lead here. All along it the automaton has one name, so a file that comes
    /// twice is a cycle.
    chain: Vec<PathBuf>,
    allowance: &'a mut Allowance,
}

impl<'a> Importer<'a> {
    pub fn new(files: &'a dyn Files, previous: Option<&'a Imports>) -> Self {
        Self { files, previous, texts: FxHashMap::default(), imports: Imports::default() }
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
        let name = (!block.header().is_system).then(|| block.name());
        // Such a file has one automaton, whatever a block calls it.
        let is_lone = matches!(Syntax::of_extension(&path), Ok(Some(Syntax::Fsm | Syntax::Gen)));
        let key =
            (path, name.as_ref().map(|name| if is_lone { String::new() } else { name.clone() }));
        if let Some(loaded) = self.imports.get(&key) {
            return Some(loaded.clone());
        }
        let known = self.previous.and_then(|imports| imports.get(&key));
        let loaded =
            known.filter(|known| known.is_current(self.files)).cloned().unwrap_or_else(|| {
                let chain = importer.map(identity).into_iter().collect();
                self.load(&key.0, &mut Request { wanted: name.as_deref(), chain, allowance })
            });
        self.imports.insert(key, loaded.clone());
        Some(loaded)
    }

    fn load(&mut self, path: &Path, request: &mut Request) -> Arc<Loaded> {
        let mut files = Vec::new();
        let result = self.read(path, request, &mut files);
        Arc::new(Loaded { result, files })
    }

    fn read(
        &mut self,
        path: &Path,
        request: &mut Request,
        files: &mut Dependencies,
    ) -> Result<Import, Failure> {
        let Some(syntax) = Syntax::of_extension(path)? else {
            let folder = if path.is_dir() { "it is not a regular file; " } else { "" };
            return Err(format!(
                "{folder}only .kso, .fsm, .gen, .wmod, .xmd and .xml files can be imported"
            )
            .into());
        };
        let source =
            self.source(path, files).map_err(|Unreadable { cause, place }| match place {
                Some((line, _)) => format!("line {}: {cause}", line + 1),
                None => cause,
            })?;
        let known = self.texts.get(&source.path).filter(|(it, _)| Arc::ptr_eq(&it.source, &source));
        let (text, others) = match known {
            Some(known) => known.clone(),
            None if syntax == Syntax::Kso => {
                let tree = Arc::new(Tree::parse(&source.text));
                let outline = Arc::new(Outline::of(&tree));
                (Text { source: source.clone(), tree, outline, origin: None }, Vec::new())
            }
            None => {
                let (read, others) = foreign::read(&source, syntax, self.files);
                match read.inspect_err(|_| files.extend(others.iter().cloned()))? {
                    Foreign::Automaton(imported) if request.wanted.is_some() => {
                        return Ok(Import { source, content: Content::Foreign(imported) });
                    }
                    read => (Text::translated(&source, read), others),
                }
            }
        };
        files.extend(others.iter().cloned());
        self.texts.insert(source.path.clone(), (text.clone(), others));
        let library = match request.wanted {
            None if syntax == Syntax::Kso => {
                let why = "the automata of a .kso file are imported one by one, each with `automaton Name from`";
                return Err(why.to_owned().into());
            }
            None => text.all_automata(request.allowance)?,
            Some(name) => {
                let lines = text.find(name)?;
                let inner =
                    self.follow(&text, Statements::new(&text.tree, lines), request, files)?;
                text.automaton(lines, name, inner, request.allowance)?
            }
        };
        Ok(Import { source, content: Content::Automata(Box::new(library)) })
    }

    /// A path that was written on Windows has backslashes, which elsewhere may be part of a name.
    fn source(&self, path: &Path, files: &mut Dependencies) -> Result<Arc<Source>, Unreadable> {
        let mut read = |path: &Path| {
            let read = self.files.read(path);
            files.push((path.to_owned(), read.clone()));
            read
        };
        read(path).or_else(|unreadable| match crate::with_slashes(path) {
            Some(other) if !path.exists() => read(&other),
            _ => Err(unreadable),
        })
    }

    /// What a block of an imported file imports in turn.
    fn follow(
        &mut self,
        text: &Text,
        block: Statements,
        request: &mut Request,
        files: &mut Dependencies,
    ) -> Result<Option<Arc<Loaded>>, Failure> {
        let path = &text.source.path;
        if request.chain.contains(&identity(path)) {
            return Err("the imports form a cycle".to_owned().into());
        }
        if request.chain.len() > MAX_IMPORT_DEPTH {
            return Err(format!("imports nest more than {MAX_IMPORT_DEPTH} files deep").into());
        }
        request.chain.push(identity(path));
        let Some(inner) = block.import_path() else { return Ok(None) };
        let inner = self.load(&path.parent().unwrap_or(path).join(inner), request);
        files.extend(inner.files.iter().cloned());
        match &inner.result {
            Err(failure) if failure.location.is_some() => Err(failure.clone()),
            Err(failure) => Err(text.failure(&failure.cause, block.title())),
            Ok(_) => Ok(Some(inner)),
        }
    }
}
