//! What a line says.

use std::fmt;
use std::str::FromStr;

use smallvec::SmallVec;

use crate::Span;

/// Where a name is spelt, quotes included. [`crate::Line::value`] reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(pub Span);

/// Parts are missing only on a line with an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Blank, or only a comment.
    Empty,
    Header(Box<Header>),
    Close,
    Transition {
        source: Name,
        events: SmallVec<[Name; 2]>,
        target: Option<Name>,
    },
    List {
        kind: ListKind,
        names: Vec<Name>,
        label: Option<Name>,
    },
    /// `secret` with a condition over `Automaton.state`.
    SecretCondition(Box<Expression>),
    Check(Option<Box<Property>>),
    /// Not even the kind of statement could be made out.
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub is_system: bool,
    pub name: Option<Name>,
    pub from: Option<Name>,
    pub components: Vec<Name>,
    /// The block ends on this line.
    pub closes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    Initial,
    Secret,
    Nonsecret,
    Marked,
    States,
    Events,
    Observable,
    Unobservable,
}

impl ListKind {
    pub const ALL: [Self; 8] = [
        Self::Initial,
        Self::Secret,
        Self::Unobservable,
        Self::Observable,
        Self::Nonsecret,
        Self::Marked,
        Self::States,
        Self::Events,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Initial => "initial",
            Self::Secret => "secret",
            Self::Nonsecret => "nonsecret",
            Self::Marked => "marked",
            Self::States => "states",
            Self::Events => "events",
            Self::Observable => "observable",
            Self::Unobservable => "unobservable",
        }
    }

    pub fn lists_events(self) -> bool {
        matches!(self, Self::Events | Self::Observable | Self::Unobservable)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    In { automaton: Name, state: Option<Name> },
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    Weak(Bound),
    Strong(Bound),
    Current,
    Initial,
}

/// As written after `check`.
impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Weak(k) => write!(f, "weak {k}"),
            Self::Strong(k) => write!(f, "strong {k}"),
            Self::Current => f.write_str("current"),
            Self::Initial => f.write_str("initial"),
        }
    }
}

/// The k of a check.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// Decimal digits, any number of them, without leading zeros.
    Finite(String),
    Infinite,
}

impl FromStr for Bound {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("inf") || text == "∞" {
            Ok(Self::Infinite)
        } else if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
            let digits = text.trim_start_matches('0');
            Ok(Self::Finite(if digits.is_empty() { "0" } else { digits }.to_owned()))
        } else {
            Err("expected a natural number or `inf`")
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Finite(digits) => digits,
            Self::Infinite => "inf",
        })
    }
}

/// What a name on a line stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The name that a header gives to its block.
    Model,
    Component,
    State,
    /// A state of the component with this name.
    StateOf(Name),
    Event,
    Label,
}

impl Statement {
    /// Visits the names from left to right.
    pub fn for_each_name(&self, mut visit: impl FnMut(Name, Role)) {
        let mut all = |names: &[Name], role| names.iter().for_each(|&name| visit(name, role));
        match self {
            Self::Header(header) => {
                all(header.name.as_slice(), Role::Model);
                all(&header.components, Role::Component);
            }
            Self::Transition { source, events, target } => {
                all(&[*source], Role::State);
                all(events, Role::Event);
                all(target.as_slice(), Role::State);
            }
            Self::List { kind, names, label } => {
                all(names, if kind.lists_events() { Role::Event } else { Role::State });
                all(label.as_slice(), Role::Label);
            }
            Self::SecretCondition(expression) => expression.for_each_name(&mut visit),
            Self::Empty | Self::Close | Self::Check(_) | Self::Unknown => {}
        }
    }
}

impl Expression {
    fn for_each_name(&self, visit: &mut impl FnMut(Name, Role)) {
        match self {
            Self::In { automaton, state } => {
                visit(*automaton, Role::Component);
                if let Some(state) = state {
                    visit(*state, Role::StateOf(*automaton));
                }
            }
            Self::Not(inner) => inner.for_each_name(visit),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_name(visit));
            }
        }
    }
}
