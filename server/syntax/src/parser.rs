//! The grammar of a line. Stops at the first error and keeps what it has read.

use smallvec::SmallVec;

use crate::lexer::TokenKind::{self, *};
use crate::lexer::{Token, code_span, next_token, tokens};
use crate::{
    Expression, Header, LineFix, ListKind, Name, Property, Span, Statement, SyntaxError, nearest,
};

/// How deep parentheses and `not` may nest in a condition.
pub const MAX_NESTING: usize = 100;

pub fn parse(text: &str) -> (Statement, Option<Box<SyntaxError>>) {
    let mut parser = Parser { text, next: None, end: 0, error: None };
    parser.look_ahead();
    let statement = parser.statement();
    (statement, parser.error)
}

struct Parser<'a> {
    text: &'a str,
    /// `None` at the end of the code, and after an error.
    next: Option<Token>,
    /// Where the last token taken ends.
    end: usize,
    error: Option<Box<SyntaxError>>,
}

impl Parser<'_> {
    fn statement(&mut self) -> Statement {
        let Some(first) = self.next else { return Statement::Empty };
        if self.eat(CloseBrace) {
            self.finish("nothing after `}`");
            return Statement::Close;
        }
        if first.is_name() {
            self.take();
            if self.at(Dash) || self.at(Arrow) {
                return self.transition(Name(first.span));
            }
        }
        let is = |keyword| first.is_keyword(self.text, keyword);
        if let Some(kind) = ListKind::ALL.into_iter().find(|kind| is(kind.keyword())) {
            self.list(kind)
        } else if is("check") {
            Statement::Check(self.property().map(Box::new))
        } else if is("automaton") || is("system") {
            self.header(is("system"))
        } else {
            self.unknown(first)
        }
    }

    fn transition(&mut self, source: Name) -> Statement {
        let mut events = SmallVec::new();
        self.expect(Dash, "an event between the states, as in `p -a-> q`");
        self.names("an event", |name| events.push(name));
        self.expect(Arrow, "`,` or `->` after the event");
        let target = self.name("the target state after `->`");
        self.finish("the end of the line after the target state");
        Statement::Transition { source, events, target }
    }

    fn list(&mut self, kind: ListKind) -> Statement {
        if kind == ListKind::Secret && tokens(self.text).any(|t| matches!(t.kind, Dot | OpenParen))
        {
            let condition = self.any(0);
            self.finish("`and`, `or` or the end of the line");
            return Statement::SecretCondition(Box::new(condition));
        }
        let mut names = Vec::new();
        let expected = if kind.lists_events() { "an event" } else { "a state" };
        self.names(expected, |name| names.push(name));
        let labelled = kind == ListKind::Observable && self.eat_keyword("as");
        let label = if labelled { self.name("a label after `as`") } else { None };
        self.finish(if labelled { "the end of the line" } else { "`,` or the end of the line" });
        Statement::List { kind, names, label }
    }

    fn any(&mut self, depth: usize) -> Expression {
        let mut parts = vec![self.all(depth)];
        while self.eat_keyword("or") {
            parts.push(self.all(depth));
        }
        Expression::Any(parts)
    }

    fn all(&mut self, depth: usize) -> Expression {
        let mut parts = vec![self.operand(depth)];
        while self.eat_keyword("and") {
            parts.push(self.operand(depth));
        }
        Expression::All(parts)
    }

    fn operand(&mut self, depth: usize) -> Expression {
        let nothing = Expression::Any(Vec::new());
        if depth > MAX_NESTING {
            let message = format!("this condition nests more than {MAX_NESTING} levels deep");
            self.fail(self.here(), message, None);
            return nothing;
        }
        if self.eat(OpenParen) {
            let inner = self.any(depth + 1);
            self.expect(CloseParen, "`and`, `or` or `)`");
            return inner;
        }
        let Some(first) = self.next.filter(|token| token.is_name()) else {
            self.expected("`Automaton.state`, `not` or `(`");
            return nothing;
        };
        self.take();
        if first.is_keyword(self.text, "not") && !self.at(Dot) {
            return Expression::Not(Box::new(self.operand(depth + 1)));
        }
        self.expect(Dot, "`.` and a state, as in `Automaton.state`");
        Expression::In { automaton: Name(first.span), state: self.name("a state after `.`") }
    }

    fn property(&mut self) -> Option<Property> {
        let property = if self.eat_keyword("weak") {
            Property::Weak(self.bound()?)
        } else if self.eat_keyword("strong") {
            Property::Strong(self.bound()?)
        } else if self.eat_keyword("current") {
            Property::Current
        } else if self.eat_keyword("initial") {
            Property::Initial
        } else {
            let words = ["weak", "strong", "current", "initial"];
            self.expected_word("`weak`, `strong`, `current` or `initial`", &words);
            return None;
        };
        self.finish("the end of the line");
        Some(property)
    }

    fn bound(&mut self) -> Option<crate::Bound> {
        let bound = self.next.and_then(|token| token.span.of(self.text).parse().ok());
        match bound {
            Some(_) => self.take(),
            None => self.expected_word("k, a natural number or `inf`", &["inf"]),
        }
        bound
    }

    fn header(&mut self, is_system: bool) -> Statement {
        let mut header = Header { is_system, ..Header::default() };
        header.name = self.name("the model's name");
        if is_system {
            match self.next {
                Some(token) if token.span.of(self.text) == "=" => self.take(),
                _ => self.expected("`=` and the components, as in `system S = A || B {`"),
            }
            header.components.extend(self.name("an automaton"));
            while self.eat(Parallel) {
                header.components.extend(self.name("an automaton after `||`"));
            }
        } else if self.eat_keyword("from") {
            header.from = self.next.filter(|token| token.kind == Quoted).map(|t| Name(t.span));
            self.expect(Quoted, "a file's path in double quotes");
        }
        if self.next.is_none() {
            let fix = LineFix { title: "Add `{`".into(), span: self.here(), text: " {".into() };
            self.fail(self.here(), "expected `{` at the end of this line".into(), Some(fix));
        }
        self.expect(OpenBrace, if is_system { "`||` or `{`" } else { "`{`" });
        self.eat(CloseBrace);
        self.finish("the end of the line: each statement stands on a line of its own");
        header.closes = self.last_kind() == Some(CloseBrace);
        Statement::Header(Box::new(header))
    }

    fn unknown(&mut self, first: Token) -> Statement {
        let second = self.next.filter(|token| token.is_name() && first.is_name());
        let opens_block = first.is_name() && self.last_kind() == Some(OpenBrace);
        let has_arrow = tokens(self.text).any(|token| token.kind == Arrow);
        if has_arrow && first.is_name() && !opens_block {
            self.expected("`-` and an event after the source state");
            let events = SmallVec::new();
            return Statement::Transition { source: Name(first.span), events, target: None };
        }
        self.next = Some(first);
        if !opens_block {
            let mut words = ListKind::ALL.map(ListKind::keyword).to_vec();
            words.extend(["check", "automaton", "system"]);
            self.expected_word("a transition like `p -a-> q`, or a keyword", &words);
            return Statement::Unknown;
        }
        // Still a header, so that the lines of its block are not all errors too.
        self.expected_word("`automaton` or `system`", &["automaton", "system"]);
        let is_system = tokens(self.text).any(|token| token.span.of(self.text) == "=");
        let name = second.map(|token| Name(token.span));
        Statement::Header(Box::new(Header { is_system, name, ..Header::default() }))
    }

    #[inline]
    fn names(&mut self, expected: &str, mut keep: impl FnMut(Name)) {
        while let Some(name) = self.name(expected) {
            keep(name);
            if !self.eat(Comma) {
                break;
            }
        }
    }

    #[inline]
    fn name(&mut self, expected: &str) -> Option<Name> {
        let name = self.next.filter(|token| token.is_name());
        match name {
            Some(_) => self.take(),
            None => self.expected(expected),
        }
        name.map(|token| Name(token.span))
    }

    #[inline]
    fn look_ahead(&mut self) {
        self.next = next_token(self.text, self.end).filter(|token| token.kind != Comment);
    }

    #[inline]
    fn take(&mut self) {
        if let Some(token) = self.next {
            self.end = token.span.end as usize;
            self.look_ahead();
        }
    }

    #[inline]
    fn at(&self, kind: TokenKind) -> bool {
        self.next.is_some_and(|token| token.kind == kind)
    }

    #[inline]
    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        if found {
            self.take();
        }
        found
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.next.is_some_and(|token| token.is_keyword(self.text, keyword)) && self.eat(Word)
    }

    #[inline]
    fn expect(&mut self, kind: TokenKind, expected: &str) {
        if !self.eat(kind) {
            self.expected(expected);
        }
    }

    #[inline]
    fn finish(&mut self, expected: &str) {
        if self.next.is_some() {
            self.expected(expected);
        }
    }

    fn last_kind(&self) -> Option<TokenKind> {
        let end = code_span(self.text).end;
        tokens(self.text).find(|token| token.span.end == end).map(|token| token.kind)
    }

    fn here(&self) -> Span {
        self.next.map_or(Span::new(self.end, self.end), |token| token.span)
    }

    #[cold]
    fn expected(&mut self, expected: &str) {
        self.expected_word(expected, &[]);
    }

    #[cold]
    fn expected_word(&mut self, expected: &str, words: &[&str]) {
        let span = self.here();
        let found = span.of(self.text);
        let mut message = match self.next {
            None => format!("expected {expected}"),
            Some(Token { kind: Unterminated, .. }) => "this quote is never closed".to_owned(),
            Some(_) => format!("expected {expected}, found {}", describe(found)),
        };
        let longer = |word: &&str| found.to_lowercase().starts_with(word);
        let meant = nearest(found, words.iter().copied()).or(words.iter().copied().find(longer));
        let fix = meant.filter(|_| self.at(Word)).map(|word| {
            message += &format!("; did you mean `{word}`?");
            LineFix { title: format!("Change to `{word}`"), span, text: word.to_owned() }
        });
        self.fail(span, message, fix);
    }

    fn fail(&mut self, span: Span, message: String, fix: Option<LineFix>) {
        self.error.get_or_insert_with(|| Box::new(SyntaxError { span, message, fix }));
        self.next = None;
    }
}

fn describe(token: &str) -> String {
    const LONGEST: usize = 40;
    match token.chars().next() {
        Some(c) if c.is_control() => format!("the control character U+{:04X}", c as u32),
        Some(c) if !c.is_ascii() && !c.is_alphanumeric() => {
            format!("`{c}` (U+{:04X})", c as u32)
        }
        _ => match token.char_indices().nth(LONGEST) {
            Some((cut, _)) => format!("`{}…`", &token[..cut]),
            None => format!("`{token}`"),
        },
    }
}
