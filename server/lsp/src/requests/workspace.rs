//! Finds the models that are not open.

use std::path::{Path, PathBuf};

use kso_automata::Cancel;
use kso_formats::Syntax;
use walkdir::{DirEntry, WalkDir};

use crate::server::Server;

/// How many files and folders are looked at.
const MAX_ENTRIES: usize = 50_000;

/// The `.kso` files in the workspace's folders.
pub fn model_files(server: &Server, cancel: &Cancel) -> Vec<PathBuf> {
    let folders = server.folders.lock().clone();
    models_among(folders.iter().map(WalkDir::new), cancel)
}

/// The `.kso` files beside `file`, which may lie outside the workspace.
pub fn models_beside(file: &Path, cancel: &Cancel) -> Vec<PathBuf> {
    models_among(file.parent().map(|folder| WalkDir::new(folder).max_depth(1)), cancel)
}

fn models_among(walks: impl IntoIterator<Item = WalkDir>, cancel: &Cancel) -> Vec<PathBuf> {
    let is_own = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || name == "node_modules" || name == "target")
    };
    let entries = walks
        .into_iter()
        .flat_map(|walk| walk.sort_by_file_name().into_iter().filter_entry(is_own));
    let entries = entries.take(MAX_ENTRIES).take_while(|_| !cancel.is_cancelled()).flatten();
    let paths = entries.map(DirEntry::into_path);
    paths.filter(|path| Syntax::is_kso(path)).collect()
}
