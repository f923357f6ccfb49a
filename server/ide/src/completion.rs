//! Completes keywords and names from what stands before the cursor.

use kso_automata::{EventId, StateId};
use kso_explain::secrecy_word;
use kso_model::{Analysis, Block, Model, Position};
use kso_syntax::TokenKind::*;
use kso_syntax::{Line, ListKind, Name, Span, Token, nfc, quote, tokens};

const MAX_COMPLETIONS: usize = 200;

#[derive(Debug)]
pub struct Completions {
    /// What an item replaces, on the cursor's line.
    pub span: Span,
    pub items: Vec<Completion>,
    /// More would fit; typing on narrows them down.
    pub truncated: bool,
}

#[derive(Debug)]
pub struct Completion {
    pub label: String,
    /// With quotes where the name needs them.
    pub text: String,
    pub kind: CompletionKind,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Keyword,
    Model,
    State,
    Event,
}

pub fn completions(analysis: &Analysis, position: Position) -> Option<Completions> {
    let line = analysis.tree.line(position.line)?;
    let cursor = position.column;
    let mut before: Vec<Token> =
        tokens(line.text()).take_while(|token| token.span.start < cursor).collect();
    if before.last().is_some_and(|token| token.kind == Comment) {
        return None;
    }
    let typing = before
        .pop_if(|last| (last.is_name() || last.kind == Unterminated) && cursor <= last.span.end);
    let start = typing.map_or(cursor, |token| token.span.start);
    let end =
        typing.filter(|token| token.kind != Unterminated).map_or(cursor, |token| token.span.end);
    let typed = line.text().get(start as usize..cursor as usize)?.trim_matches('"');

    let mut offers = Offers {
        analysis,
        line,
        number: position.line,
        typed: nfc(typed).to_lowercase(),
        own: typing
            .filter(|token| token.is_name())
            .map(|token| line.value(Name(token.span)).into_owned()),
        completions: Completions { span: Span { start, end }, items: Vec::new(), truncated: false },
    };
    let block =
        analysis.block_at(position.line).filter(|block| block.header_line() != position.line);
    match block {
        Some(block) if !before.is_empty() => offers.statement(block, &before),
        Some(block) if block.model.is_system() => {
            offers.keywords(&["secret", "unobservable", "observable", "check"]);
        }
        Some(block) => {
            offers.keywords(&ListKind::ALL.map(ListKind::keyword));
            offers.keywords(&["check"]);
            offers.states(block, "");
        }
        None => offers.header(&before),
    }
    Some(offers.completions)
}

struct Offers<'a> {
    analysis: &'a Analysis,
    line: &'a Line,
    number: u32,
    /// In lower case.
    typed: String,
    /// The name under the cursor, which a half-typed transition has already introduced.
    own: Option<String>,
    completions: Completions,
}

impl Offers<'_> {
    fn is(&self, token: &Token, keyword: &str) -> bool {
        token.is_keyword(self.line.text(), keyword)
    }

    fn header(&mut self, before: &[Token]) {
        match before {
            [] => self.keywords(&["automaton", "system"]),
            [first, _] if self.is(first, "automaton") => self.keywords(&["from"]),
            [first, _, .., last]
                if self.is(first, "system") && matches!(last.kind, Parallel | Other) =>
            {
                let listed: Vec<_> =
                    before[2..].iter().map(|token| self.line.value(Name(token.span))).collect();
                let models = self.analysis.blocks.iter().map(|block| &*block.model);
                for model in models.filter(|model| {
                    !model.is_system() && !listed.iter().any(|name| *name == model.name)
                }) {
                    self.offer(&model.name, "", CompletionKind::Model, || "automaton".to_owned());
                }
            }
            _ => {}
        }
    }

    fn statement(&mut self, block: &Block, before: &[Token]) {
        let list = ListKind::ALL.into_iter().find(|kind| self.is(&before[0], kind.keyword()));
        let expects_name = before.len() == 1 || before[before.len() - 1].kind == Comma;
        match (before, list) {
            ([_, .., last], _) if last.kind == Arrow => self.states(block, ""),
            ([_, second, ..], _) if second.kind == Dash => {
                if matches!(before[before.len() - 1].kind, Dash | Comma) {
                    self.events(block);
                }
            }
            ([first], _) if self.is(first, "check") => {
                self.keywords(&["weak", "strong", "current", "initial"])
            }
            ([first, kind], _)
                if self.is(first, "check")
                    && (self.is(kind, "weak") || self.is(kind, "strong")) =>
            {
                self.keywords(&["inf"]);
            }
            (_, Some(ListKind::Secret)) if block.model.is_system() => {
                self.condition(&block.model, before)
            }
            (_, Some(kind)) if expects_name && kind.lists_events() => self.events(block),
            (_, Some(_)) if expects_name => self.states(block, ""),
            ([_, _, .., last], Some(ListKind::Observable)) if self.is(last, "as") => {
                for label in
                    block.model.labels.strs().filter(|label| !block.model.events.has(label))
                {
                    if self.own.as_deref() != Some(label) {
                        self.offer(label, "", CompletionKind::Event, || "label".to_owned());
                    }
                }
            }
            (_, Some(ListKind::Observable)) => self.keywords(&["as"]),
            _ => {}
        }
    }

    fn condition(&mut self, system: &Model, before: &[Token]) {
        let analysis = self.analysis;
        let parts =
            || system.components().iter().filter_map(|part| analysis.block_named(&part.name));
        match before {
            [.., automaton, last] if last.kind == Dot => {
                let name = self.line.value(Name(automaton.span));
                parts()
                    .filter(|part| part.model.name == name)
                    .for_each(|part| self.states(part, ""));
            }
            [.., dot, last] if dot.kind == Dot || last.kind == CloseParen => {
                self.keywords(&["and", "or"])
            }
            _ => {
                self.keywords(&["not"]);
                for part in parts() {
                    self.offer(&part.model.name, "", CompletionKind::Model, || {
                        "automaton".to_owned()
                    });
                }
                parts().for_each(|part| self.states(part, &part.model.name));
            }
        }
    }

    fn keywords(&mut self, words: &[&str]) {
        for word in words {
            self.offer(word, "", CompletionKind::Keyword, String::new);
        }
    }

    fn states(&mut self, block: &Block, qualifier: &str) {
        let Some(machine) = block.model.machine() else { return };
        let phantom = self.phantom(block);
        for (at, name) in
            machine.states.strs().enumerate().filter(|(_, name)| Some(*name) != phantom.as_deref())
        {
            let detail =
                || format!("{} state", secrecy_word(machine.automaton.secrecy(StateId::new(at))));
            self.offer(name, qualifier, CompletionKind::State, detail);
        }
    }

    fn events(&mut self, block: &Block) {
        let (model, phantom) = (&block.model, self.phantom(block));
        for (at, name) in
            model.events.strs().enumerate().filter(|(_, name)| Some(*name) != phantom.as_deref())
        {
            let hidden = model.label(EventId::new(at)).is_none();
            self.offer(name, "", CompletionKind::Event, || {
                if hidden { "hidden event" } else { "event" }.to_owned()
            });
        }
    }

    /// The name being typed, if the block has it only because it is being typed.
    fn phantom(&self, block: &Block) -> Option<String> {
        let own = self.own.clone()?;
        let written = self.analysis.written(block).filter(|_| {
            self.analysis.block_at(self.number).is_some_and(|at| at.index == block.index)
        })?;
        let roles = [kso_syntax::Role::State, kso_syntax::Role::Event];
        let mut known =
            roles.iter().any(|&role| !written.imported_definitions(role, &[&own]).is_empty());
        for (number, line) in self.analysis.statements(block).numbered() {
            line.statement().for_each_name(|name, _| {
                known |= (number, name.0) != (self.number, self.completions.span)
                    && line.value(name) == own;
            });
            if known {
                return None;
            }
        }
        Some(own)
    }

    fn offer(
        &mut self,
        name: &str,
        qualifier: &str,
        kind: CompletionKind,
        detail: impl FnOnce() -> String,
    ) {
        if self.completions.truncated
            || !matches(&self.typed, qualifier.chars().chain(name.chars()))
        {
            return;
        }
        let (label, text) = match qualifier {
            "" => (name.to_owned(), quote(name).into_owned()),
            _ => (format!("{qualifier}.{name}"), format!("{}.{}", quote(qualifier), quote(name))),
        };
        self.completions.items.push(Completion { label, text, kind, detail: detail() });
        self.completions.truncated = self.completions.items.len() == MAX_COMPLETIONS;
    }
}

/// Whether `typed`, in lower case, occurs in `name` in order, as editors match.
pub fn matches(typed: &str, name: impl Iterator<Item = char>) -> bool {
    let mut name = name.flat_map(char::to_lowercase);
    typed.chars().all(|typed| name.any(|c| c == typed))
}
