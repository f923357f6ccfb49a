//! Tells each name's kind, so that secret states and hidden events can stand apart.

use std::ops::Range;

use kso_automata::{EventId, Secrecy, StateId};
use kso_model::{Analysis, Block};
use kso_syntax::{Role, Span};

#[derive(Debug, PartialEq, Eq)]
pub struct Highlight {
    pub line: u32,
    pub span: Span,
    pub kind: HighlightKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HighlightKind {
    Model { is_definition: bool },
    State(Secrecy),
    Event { is_hidden: bool },
}

pub fn highlights(analysis: &Analysis, lines: Range<u32>) -> Vec<Highlight> {
    let state = |block: Option<&Block>, name: &str| {
        let machine = block.and_then(|block| block.model.machine());
        let secrecy = machine
            .and_then(|own| Some(own.automaton.secrecy(StateId::new(own.states.find(name)?))));
        HighlightKind::State(secrecy.unwrap_or(Secrecy::Nonsecret))
    };
    let mut highlights = Vec::new();
    for (number, line) in lines.map_while(|number| Some((number, analysis.tree.line(number)?))) {
        let Some(block) = analysis.block_at(number) else { continue };
        line.statement().for_each_name(|name, role| {
            let (model, value) = (&block.model, line.value(name));
            let kind = match role {
                Role::Model | Role::Component => {
                    HighlightKind::Model { is_definition: role == Role::Model }
                }
                Role::State => state(Some(block), &value),
                Role::StateOf(owner) => state(analysis.block_named(&line.value(owner)), &value),
                Role::Label => HighlightKind::Event { is_hidden: false },
                Role::Event => HighlightKind::Event {
                    is_hidden: model
                        .events
                        .find(&value)
                        .is_some_and(|at| model.label(EventId::new(at)).is_none()),
                },
            };
            highlights.push(Highlight { line: number, span: name.0, kind });
        });
    }
    highlights
}
