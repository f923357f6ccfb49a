//! What a name in the text stands for, where it is defined, and where else it is mentioned.

use kso_model::{Analysis, Block, Location, Position};
use kso_syntax::{Role, Span};

pub(super) struct Symbol<'a> {
    pub name: String,
    pub kind: Kind,
    /// The model's own block, the state's automaton, or the block that mentions the event.
    pub block: &'a Block,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Model,
    State,
    /// Or a label: an event and a label of one name look the same to the intruder.
    Event,
}

impl<'a> Symbol<'a> {
    pub fn at(analysis: &'a Analysis, position: Position) -> Option<Self> {
        let (line, block) = (analysis.tree.line(position.line)?, analysis.block_at(position.line)?);
        let mut found = None;
        line.statement().for_each_name(|name, role| {
            if name.0.touches(position.column) {
                found = Some((name, role));
            }
        });
        let (name, role) = found?;
        let (kind, block) = match role {
            Role::Model => (Kind::Model, block),
            Role::Component => (Kind::Model, analysis.block_named(&line.value(name))?),
            Role::State => (Kind::State, block),
            Role::StateOf(automaton) => {
                (Kind::State, analysis.block_named(&line.value(automaton))?)
            }
            Role::Event | Role::Label => (Kind::Event, block),
        };
        Some(Self { name: line.value(name).into_owned(), kind, block, span: name.0 })
    }

    /// The blocks in which the name means this symbol. An event is followed through every system
    /// that shares it, to the other components that have it, and on from there.
    pub fn scope(&self, analysis: &'a Analysis) -> Vec<&'a Block> {
        let mut systems = vec![Vec::new(); analysis.blocks.len()];
        for system in &analysis.blocks {
            let names = analysis.statements(system).header().components.iter();
            for name in names.map(|&name| analysis.statements(system).get(0).value(name)) {
                if let Some(part) = analysis.block_named(&name) {
                    systems[part.index].push(system);
                }
            }
        }
        if self.kind != Kind::Event {
            let mut scope = vec![self.block];
            scope.append(&mut systems[self.block.index]);
            scope.sort_by_key(|block| block.index);
            scope.dedup_by_key(|block| block.index);
            return scope;
        }
        let mut inside = vec![false; analysis.blocks.len()];
        let mut pending = vec![self.block];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut inside[block.index], true) {
                let parts =
                    block.model.components().iter().filter(|part| part.mentions_event(&self.name));
                pending.extend(parts.filter_map(|part| analysis.block_named(&part.name)));
                pending.extend(&systems[block.index]);
            }
        }
        analysis.blocks.iter().filter(|block| inside[block.index]).collect()
    }

    /// In the order of the file.
    pub fn mentions(&self, analysis: &'a Analysis) -> Vec<Location> {
        let mut mentions = Vec::new();
        for block in self.scope(analysis) {
            let is_home = block.index == self.block.index;
            // Past an error a name has no role, but it is this symbol if nothing else is called so.
            let is_unambiguous = block.model.machine().is_some_and(|machine| {
                match (machine.states.has(&self.name), block.model.mentions_event(&self.name)) {
                    (true, false) => self.kind == Kind::State && is_home,
                    (false, true) => self.kind == Kind::Event,
                    _ => false,
                }
            });
            for (number, line) in analysis.statements(block).numbered() {
                line.statement().for_each_name(|name, role| {
                    let fits = match (self.kind, role) {
                        (Kind::Model, Role::Model) | (Kind::State, Role::State) => is_home,
                        (Kind::State, Role::StateOf(owner)) => {
                            line.value(owner) == self.block.model.name
                        }
                        (Kind::Model, Role::Component)
                        | (Kind::Event, Role::Event | Role::Label) => true,
                        _ => false,
                    };
                    if fits && line.value(name) == self.name {
                        mentions.push(Location::here(number, name.0));
                    }
                });
                if is_unambiguous {
                    let unread = line.unread_names().filter(|&name| line.value(name) == self.name);
                    mentions.extend(unread.map(|name| Location::here(number, name.0)));
                }
            }
        }
        mentions
    }

    fn definitions(&self, analysis: &'a Analysis) -> Vec<Location> {
        let role = match self.kind {
            Kind::Model => return vec![analysis.title(self.block)],
            Kind::State => Role::State,
            Kind::Event => Role::Event,
        };
        let parts = analysis.parts(self.block).into_iter();
        let found: Vec<_> =
            parts.flat_map(|part| part.definitions(role, &[&self.name]).into_values()).collect();
        if found.is_empty() { self.mentions(analysis).into_iter().take(1).collect() } else { found }
    }
}

/// A shared event has a definition in each component; a path leads to its file.
pub fn definition(analysis: &Analysis, position: Position) -> Vec<Location> {
    let on_path = |block: &&Block| {
        let from = analysis.statements(block).header().from;
        block.header_line() == position.line
            && from.is_some_and(|path| path.0.touches(position.column))
    };
    if let Some(block) = analysis.block_at(position.line).filter(on_path) {
        return analysis
            .written(block)
            .and_then(|written| written.import_location())
            .into_iter()
            .collect();
    }
    Symbol::at(analysis, position).map(|symbol| symbol.definitions(analysis)).unwrap_or_default()
}

pub fn references(analysis: &Analysis, position: Position, with_definition: bool) -> Vec<Location> {
    let Some(symbol) = Symbol::at(analysis, position) else { return Vec::new() };
    let mut mentions = symbol.mentions(analysis);
    if !with_definition {
        let definitions = symbol.definitions(analysis);
        mentions.retain(|mention| !definitions.contains(mention));
    }
    mentions
}
