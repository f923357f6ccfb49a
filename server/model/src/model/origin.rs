//! What an imported automaton comes from.

use std::path::PathBuf;
use std::sync::Arc;

use kso_formats::Imported;
use kso_syntax::Tree;

use super::{Machine, Model};
use crate::{Files, Location, Source, Unreadable};

#[derive(Debug)]
pub(crate) struct Loaded {
    pub result: Result<Import, Failure>,
    /// Every file that the result depends on, as it was read.
    pub files: Vec<(PathBuf, Result<Arc<Source>, Unreadable>)>,
}

#[derive(Debug)]
pub(crate) struct Import {
    pub source: Arc<Source>,
    pub content: Content,
}

#[derive(Debug)]
pub(crate) enum Content {
    Foreign(Box<Imported>),
    Block { tree: Arc<Tree>, lines: Vec<u32>, model: Arc<Model> },
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub cause: String,
    pub location: Option<Location>,
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self { cause, location: None }
    }
}

impl Loaded {
    pub fn is_current(&self, files: &dyn Files) -> bool {
        self.files.iter().all(|(path, was)| match (was, files.read(path)) {
            (Ok(was), Ok(now)) => Arc::ptr_eq(was, &now),
            (was, now) => *was == now,
        })
    }
}

impl Machine {
    /// What an imported event is called here.
    pub(crate) fn own_name<'a>(&'a self, imported: &'a str) -> &'a str {
        self.renamed.iter().find(|(old, _)| old == imported).map_or(imported, |(_, new)| new)
    }

    pub(crate) fn imported_name<'a>(&'a self, own: &'a str) -> &'a str {
        self.renamed.iter().find(|(_, new)| new == own).map_or(own, |(old, _)| old)
    }

    /// What the `.fsm` or `.gen` file at the end of the imports holds, and the model does not.
    pub fn import_losses(&self) -> &[String] {
        let import = self.import.as_ref().and_then(|loaded| loaded.result.as_ref().ok());
        match import.map(|import| &import.content) {
            Some(Content::Foreign(imported)) => &imported.losses,
            Some(Content::Block { model, .. }) => model.machine().map_or(&[], Self::import_losses),
            None => &[],
        }
    }
}
