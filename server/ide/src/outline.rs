//! The document's symbols and foldable regions.

use kso_model::{Analysis, Block, Location};
use kso_syntax::{Role, Statement};

#[derive(Debug)]
pub struct Item {
    pub name: String,
    pub kind: ItemKind,
    pub location: Location,
    /// A model's last line; otherwise the line of `location`.
    pub last_line: u32,
    pub children: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Automaton,
    System,
    State,
    Event,
    Check,
}

/// The models, each with those of its checks, states and events that are `wanted`: at most `most`.
pub fn outline(analysis: &Analysis, most: usize, wanted: impl Fn(&str) -> bool) -> Vec<Item> {
    let mut room = most;
    let mut items = Vec::new();
    for block in &analysis.blocks {
        let children = children(analysis, block, room, &wanted);
        room -= children.len();
        items.push(Item {
            name: block.model.name.clone(),
            kind: if block.model.is_system() { ItemKind::System } else { ItemKind::Automaton },
            location: analysis.title(block),
            last_line: block.lines.end,
            children,
        });
    }
    items
}

fn children(
    analysis: &Analysis,
    block: &Block,
    most: usize,
    wanted: impl Fn(&str) -> bool,
) -> Vec<Item> {
    let item = |name, kind, location: Location| Item {
        name,
        kind,
        last_line: location.line,
        location,
        children: Vec::new(),
    };
    let checks = block.model.checks.iter().map(|check| {
        item(
            format!("check {}", check.property),
            ItemKind::Check,
            analysis.code_at(block.line_of(check)),
        )
    });
    let mut items: Vec<_> = checks.filter(|check| wanted(&check.name)).take(most).collect();
    if let Some(written) = analysis.written(block) {
        let kinds = [
            (&written.machine.states, Role::State, ItemKind::State),
            (&block.model.events, Role::Event, ItemKind::Event),
        ];
        for (names, role, kind) in kinds {
            let names: Vec<_> =
                names.strs().filter(|name| wanted(name)).take(most - items.len()).collect();
            let own = written.own_definitions(role, &names).into_iter();
            items.extend(own.map(|(name, location)| item(name.to_owned(), kind, location)));
        }
    }
    items.sort_by_key(|item| (item.location.line, item.location.span));
    items
}

/// The first and last line of each block and each run of comment lines, and whether it is the latter.
pub fn folds(analysis: &Analysis) -> Vec<(u32, u32, bool)> {
    let blocks = analysis.blocks.iter().map(|block| {
        // The brace stays in sight.
        let last = block.lines.statements.last().copied().unwrap_or_default();
        (block.header_line(), last.saturating_sub(u32::from(block.lines.closed)), false)
    });
    let mut folds: Vec<_> = blocks.collect();
    let mut comments: Vec<(u32, u32, bool)> = Vec::new();
    for (number, line) in (0..).zip(analysis.tree.lines()) {
        if matches!(line.statement(), Statement::Empty) && line.comment().is_some() {
            match comments.last_mut() {
                Some((_, last, _)) if *last + 1 == number => *last = number,
                _ => comments.push((number, number, true)),
            }
        }
    }
    folds.append(&mut comments);
    folds.retain(|(first, last, _)| first < last);
    folds.sort_unstable();
    folds
}
