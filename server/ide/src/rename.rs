//! Renames a model, a state or an event, and refuses whatever would change the model's meaning.

use std::path::PathBuf;

use kso_formats::Format;
use kso_model::wording::code;
use kso_model::{Analysis, Block, Edit, Position, identity, readable_format};
use kso_syntax::{Role, Span, TokenKind, nfc, quote, tokens, unquote};
use rustc_hash::FxHashSet;

use crate::symbol::{Kind, Symbol};

/// The name's place on its line and its value; `None` if no name is there.
pub fn prepare_rename(
    analysis: &Analysis,
    position: Position,
) -> Result<Option<(Span, String)>, String> {
    let Some(symbol) = Symbol::at(analysis, position) else { return Ok(None) };
    refuse_imported(analysis, &symbol)?;
    Ok(Some((symbol.span, symbol.name)))
}

/// The edits for each of `files`: the one that `position` is in, and then those that imports tie
/// to it. `typed` is the new name, with or without quotes.
pub fn rename(
    files: &[&Analysis],
    position: Position,
    typed: &str,
) -> Result<Vec<Vec<Edit>>, String> {
    let symbol = Symbol::at(files[0], position).ok_or("there is no name here to rename")?;
    refuse_imported(files[0], &symbol)?;
    let typed = typed.trim();
    if typed.is_empty() || typed.contains(['\n', '\r']) {
        return Err("a name is one line of text, and not empty".to_owned());
    }
    let is_quoted = tokens(typed).map(|token| token.kind).eq([TokenKind::Quoted]);
    let name = if is_quoted { nfc(&unquote(typed)).into_owned() } else { nfc(typed).into_owned() };
    let mut edits = vec![Vec::new(); files.len()];
    for (file, symbol) in across_files(files, symbol)? {
        if name != symbol.name {
            refuse_collision(files[file], &symbol, &name)
                .map_err(|why| within(files, file, why))?;
        }
        let mentions = symbol.mentions(files[file]).into_iter();
        edits[file].extend(mentions.map(|at| Edit::replace(at.line, at.span, quote(&name))));
    }
    Ok(edits)
}

/// The symbol in each file that has it. An import ties two blocks of one name together.
fn across_files<'a>(
    files: &[&'a Analysis],
    start: Symbol<'a>,
) -> Result<Vec<(usize, Symbol<'a>)>, String> {
    let identities: Vec<_> = files.iter().map(|file| file.path.as_deref().map(identity)).collect();
    let (mut pending, mut found) = (vec![(0, start)], Vec::new());
    let mut met = FxHashSet::default();
    while let Some((file, symbol)) = pending.pop() {
        if met.contains(&(file, symbol.block.index)) {
            continue;
        }
        for block in symbol.scope(files[file]) {
            met.insert((file, block.index));
            let source =
                source_of(files[file], block).filter(|_| symbol.is_imported(files[file], block));
            if source.is_some() && !(is_kso(files[file], block) && identities.contains(&source)) {
                return Err(within(files, file, imported(&symbol)));
            }
            for (at, other) in files.iter().enumerate() {
                let Some(twin) = other.block_named(&block.model.name) else { continue };
                let is_source = source.is_some() && source == identities[at];
                let imports =
                    identities[file].is_some() && source_of(other, twin) == identities[file];
                if !block.model.is_system() && (is_source || imports) {
                    pending.push((at, Symbol { block: twin, name: symbol.name.clone(), ..symbol }));
                }
            }
        }
        found.push((file, symbol));
    }
    Ok(found)
}

fn source_of(analysis: &Analysis, block: &Block) -> Option<PathBuf> {
    let written = analysis.statements(block).import_path()?;
    let folder = analysis.path.as_deref().and_then(|path| path.parent());
    Some(identity(&folder.map_or_else(|| written.clone(), |folder| folder.join(&written))))
}

fn is_kso(analysis: &Analysis, block: &Block) -> bool {
    let path = analysis.statements(block).import_path();
    path.is_some_and(|path| readable_format(&path) == Some(Format::Kso))
}

/// Names the file, unless it is the one that the user is in.
fn within(files: &[&Analysis], file: usize, why: String) -> String {
    match files[file].path.as_deref().and_then(|path| path.file_name()).filter(|_| file > 0) {
        Some(name) => format!("in {}, {why}", name.display()),
        None => why,
    }
}

impl Symbol<'_> {
    fn is_imported(&self, analysis: &Analysis, block: &Block) -> bool {
        let has = |role| {
            let written = analysis.written(block);
            written.is_some_and(|own| !own.imported_definitions(role, &[&self.name]).is_empty())
        };
        match self.kind {
            Kind::State => has(Role::State),
            Kind::Event => has(Role::Event) || has(Role::Label),
            // The name says which automaton of the other file is meant.
            Kind::Model => is_kso(analysis, block),
        }
    }
}

fn refuse_imported(analysis: &Analysis, symbol: &Symbol) -> Result<(), String> {
    match symbol.scope(analysis).iter().any(|block| symbol.is_imported(analysis, block)) {
        true => Err(imported(symbol)),
        false => Ok(()),
    }
}

fn imported(symbol: &Symbol) -> String {
    format!("{} comes from an imported file; rename it there", code(&symbol.name))
}

fn refuse_collision(analysis: &Analysis, symbol: &Symbol, name: &str) -> Result<(), String> {
    let (owner, what) = match symbol.kind {
        Kind::Model => (analysis.block_named(name).map(|_| "this file".to_owned()), "a model"),
        Kind::State => {
            let model = &symbol.block.model;
            (
                model
                    .machine()
                    .filter(|machine| machine.states.has(name))
                    .map(|_| code(&model.name)),
                "a state",
            )
        }
        // In a system, an event of another component would start to move along with it.
        Kind::Event => {
            let mut models = symbol.scope(analysis).into_iter().map(|block| &block.model);
            (
                models.find(|model| model.mentions_event(name)).map(|model| code(&model.name)),
                "an event or a label",
            )
        }
    };
    owner.map_or(Ok(()), |owner| Err(format!("{owner} already has {what} named {}", code(name))))
}
