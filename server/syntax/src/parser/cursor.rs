//! Takes the tokens of a line one by one. After the first error, there are none.

use crate::lexer::TokenKind::{self, *};
use crate::lexer::{Token, code_span, next_token, tokens};
use crate::statement::Clauses;
use crate::{LineFix, Name, Span, SyntaxError, nearest};

pub struct Parser<'a> {
    pub text: &'a str,
    /// `None` at the end of the code, and after an error.
    pub next: Option<Token>,
    /// Where the last token taken ends.
    pub end: usize,
    pub clauses: Option<Box<Clauses>>,
    pub error: Option<Box<SyntaxError>>,
}

impl<'a> Parser<'a> {
    #[inline]
    pub fn new(text: &'a str) -> Self {
        let mut parser = Self { text, next: None, end: 0, clauses: None, error: None };
        parser.look_ahead();
        parser
    }

    pub fn clauses(&mut self) -> &mut Clauses {
        self.clauses.get_or_insert_default()
    }

    /// The tokens from the next one on.
    pub fn ahead(&self) -> impl Iterator<Item = Token> + use<'a> {
        let text = self.text;
        std::iter::successors(self.next, move |last| next_token(text, last.span.end as usize))
    }

    /// A name without any indices.
    #[inline]
    pub fn word(&mut self, expected: &str) -> Option<Name> {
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
    pub fn take(&mut self) {
        if let Some(token) = self.next {
            self.end = token.span.end as usize;
            self.look_ahead();
        }
    }

    #[inline]
    pub fn at(&self, kind: TokenKind) -> bool {
        self.next.is_some_and(|token| token.kind == kind)
    }

    #[inline]
    pub fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        if found {
            self.take();
        }
        found
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.next.is_some_and(|token| token.is_keyword(self.text, keyword)) && self.eat(Word)
    }

    #[inline]
    pub fn expect(&mut self, kind: TokenKind, expected: &str) {
        if !self.eat(kind) {
            self.expected(expected);
        }
    }

    #[inline]
    pub fn finish(&mut self, expected: &str) {
        if self.next.is_some() {
            self.expected(expected);
        }
    }

    pub fn last_kind(&self) -> Option<TokenKind> {
        let end = code_span(self.text).end;
        tokens(self.text).find(|token| token.span.end == end).map(|token| token.kind)
    }

    pub fn here(&self) -> Span {
        self.next.map_or(Span::new(self.end, self.end), |token| token.span)
    }

    #[cold]
    pub fn expected(&mut self, expected: &str) {
        self.expected_word(expected, &[]);
    }

    #[cold]
    pub fn expected_word(&mut self, expected: &str, words: &[&str]) {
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

    /// An error on the next token, which should have been `text`.
    pub fn fail_with(&mut self, message: &str, text: &str) {
        let (span, title) = (self.here(), format!("Change to `{text}`"));
        self.fail(span, message.to_owned(), Some(LineFix { title, span, text: text.to_owned() }));
    }

    pub fn fail(&mut self, span: Span, message: String, fix: Option<LineFix>) {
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
