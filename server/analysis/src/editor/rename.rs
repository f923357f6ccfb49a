//! Renames a model, a state or an event, and refuses whatever would change the model's meaning.

use kso_formats::Format;
use kso_syntax::{Role, Span, TokenKind, nfc, quote, tokens, unquote};

use super::symbol::{Kind, Symbol};
use crate::phrase::code;
use crate::{Analysis, Edit, Position, readable_format};

/// The name's place on its line and its value; `None` if no name is there.
pub fn prepare_rename(
    analysis: &Analysis,
    position: Position,
) -> Result<Option<(Span, String)>, String> {
    let Some(symbol) = Symbol::at(analysis, position) else { return Ok(None) };
    refuse_imported(analysis, &symbol)?;
    Ok(Some((symbol.span, symbol.name)))
}

/// `typed` is the new name, with or without quotes.
pub fn rename(analysis: &Analysis, position: Position, typed: &str) -> Result<Vec<Edit>, String> {
    let symbol = Symbol::at(analysis, position).ok_or("there is no name here to rename")?;
    refuse_imported(analysis, &symbol)?;
    let typed = typed.trim();
    if typed.is_empty() || typed.contains(['\n', '\r']) {
        return Err("a name is one line of text, and not empty".to_owned());
    }
    let is_quoted = tokens(typed).map(|token| token.kind).eq([TokenKind::Quoted]);
    let name = if is_quoted { nfc(&unquote(typed)).into_owned() } else { nfc(typed).into_owned() };
    if name != symbol.name {
        refuse_collision(analysis, &symbol, &name)?;
    }
    let mentions = symbol.mentions(analysis).into_iter();
    Ok(mentions.map(|mention| Edit::replace(mention.line, mention.span, quote(&name))).collect())
}

fn refuse_imported(analysis: &Analysis, symbol: &Symbol) -> Result<(), String> {
    let imported = |role| {
        let mut automata =
            symbol.scope(analysis).into_iter().filter_map(|block| analysis.written(block));
        automata.any(|written| !written.imported_definitions(role, &[&symbol.name]).is_empty())
    };
    let is_imported = match symbol.kind {
        Kind::State => imported(Role::State),
        Kind::Event => imported(Role::Event) || imported(Role::Label),
        // The name says which automaton of the other file is meant.
        Kind::Model => {
            let path = analysis.statements(symbol.block).import_path();
            path.is_some_and(|path| readable_format(&path) == Some(Format::Kso))
        }
    };
    match is_imported {
        true => Err(format!("{} comes from an imported file; rename it there", code(&symbol.name))),
        false => Ok(()),
    }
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
