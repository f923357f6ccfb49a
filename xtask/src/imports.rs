//! Checks that the modules of each crate import each other in one direction.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use syn::visit::{self, Visit};
use syn::{Attribute, ItemMod, ItemUse, UseTree};

use crate::shell::root;

/// From the crate's root.
type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    children: Vec<String>,
    /// What each name that it imports stands for, as written.
    aliases: BTreeMap<String, Vec<String>>,
    mentions: Vec<Vec<String>>,
}

type Crate = BTreeMap<ModulePath, Module>;

pub fn check() -> Result<()> {
    for entry in fs::read_dir(root().join("server"))? {
        let source = entry?.path().join("src");
        if source.is_dir() {
            let read = |file: &str| fs::read_to_string(source.join(Path::new(file))).ok();
            let circle = find_circle(&read)?;
            ensure!(
                circle.is_empty(),
                "in {}, imports run in a circle among {circle:?}",
                source.display()
            );
        }
    }
    Ok(())
}

/// The modules that lie on a circle or between two. A module and its own children make none.
fn find_circle(read: &dyn Fn(&str) -> Option<String>) -> Result<BTreeSet<String>> {
    let mut modules = Crate::new();
    load(Vec::new(), read, &mut modules)?;
    let mut edges = BTreeSet::new();
    for (from, module) in &modules {
        for to in module.mentions.iter().filter_map(|path| home(&modules, from, path)) {
            // An import between two folders' files counts for the folders.
            let common = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            if let Some((from, to)) = from.get(..=common).zip(to.get(..=common)) {
                edges.insert((from.join("::"), to.join("::")));
            }
        }
    }
    loop {
        let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| targets.contains(from) && sources.contains(to));
        if edges.len() == before {
            return Ok(sources);
        }
    }
}

fn load(path: ModulePath, read: &dyn Fn(&str) -> Option<String>, into: &mut Crate) -> Result<()> {
    let stem = if path.is_empty() { "lib".to_owned() } else { path.join("/") };
    let text = read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
    let mut module = Module::default();
    module.visit_file(&syn::parse_file(&text.with_context(|| format!("no file for {stem}"))?)?);
    for child in &module.children {
        load([&path[..], std::slice::from_ref(child)].concat(), read, into)?;
    }
    into.insert(path, module);
    Ok(())
}

/// The module that defines what `path` names in `from`, unless that is another crate's.
fn home(modules: &Crate, from: &[String], path: &[String]) -> Option<ModulePath> {
    let mut at = from.to_vec();
    for (index, segment) in path.iter().enumerate() {
        let module = &modules[&at];
        match &segment[..] {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            "self" => {}
            _ if module.children.contains(segment) => at.push(segment.clone()),
            _ if index == 0 => return None,
            _ => {
                return module
                    .aliases
                    .get(segment)
                    .map_or(Some(at.clone()), |path| home(modules, &at, path));
            }
        }
    }
    Some(at)
}

impl Module {
    fn add(&mut self, mut prefix: Vec<String>, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                return self.add(prefix, &path.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|item| self.add(prefix.clone(), item));
            }
            UseTree::Glob(_) => return self.mentions.push(prefix),
            UseTree::Name(name) => (&name.ident, &name.ident),
            UseTree::Rename(rename) => (&rename.ident, &rename.rename),
        };
        prefix.push(name.to_string());
        self.aliases.insert(alias.to_string(), prefix.clone());
        self.mentions.push(prefix);
    }
}

impl Visit<'_> for Module {
    fn visit_item_mod(&mut self, item: &ItemMod) {
        let is_for_tests = item.attrs.iter().any(|it: &Attribute| it.path().is_ident("cfg"));
        if item.content.is_none() && !is_for_tests {
            self.children.push(item.ident.to_string());
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentions.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_is_found_through_exports_and_folders() {
        let circle = |c: &'static str| {
            let read = move |file: &str| {
                Some(String::from(match file {
                    "lib.rs" => "mod a; mod b; pub use a::A;",
                    "a.rs" => "use crate::b::B; pub struct A;",
                    "b/mod.rs" => "mod c; use c::C; pub struct B;",
                    "b/c.rs" => c,
                    _ => return None,
                }))
            };
            Vec::from_iter(find_circle(&read).unwrap())
        };
        assert_eq!(circle("use super::B;"), [""; 0]);
        assert_eq!(circle("use crate::{A as Other};"), ["a", "b"]);
        assert_eq!(circle("fn f(_: crate::A) {}"), ["a", "b"]);
    }
}
