//! Random models with a constant, a family, loops and variables, and their text.

use std::fmt::{self, Display};

use fastrand::Rng;

/// `x` is each member's own, in `0..2`. The others are shared, in `0..1` but for `turn`, in `0..2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Own,
    Turn,
    /// Of the member this far round the ring.
    Flag(i64),
}

pub enum Number {
    Literal(i64),
    /// `N`, `i` or `j`.
    Bound(char),
    Read(Variable),
    Apply(Box<Number>, &'static str, Box<Number>),
    /// How many members satisfy it.
    Count(Box<Condition>),
}

pub enum Condition {
    At(usize),
    Compare(Number, &'static str, Number),
    Not(Box<Condition>),
    Both(Box<[Condition; 2]>),
    Either(Box<[Condition; 2]>),
    /// `any` or `all` of the members.
    Quantified(&'static str, Box<Condition>),
}

pub struct Rule {
    /// In `for j in 0..1`.
    pub is_repeated: bool,
    pub sources: Vec<usize>,
    pub event: (&'static str, Option<Number>),
    pub target: usize,
    pub guard: Option<Condition>,
    pub assignments: Vec<(Variable, Number)>,
}

pub struct Template {
    pub members: i64,
    /// `None` lets the variable start with any value.
    pub own_start: Option<i64>,
    pub turn_start: Option<i64>,
    pub rules: Vec<Rule>,
    /// Each member's.
    pub secret: (usize, Option<Condition>),
    pub of: Condition,
}

#[derive(Clone, Copy)]
struct Reach {
    has_index: bool,
    has_loop: bool,
    has_variables: bool,
    has_shared: bool,
    /// In a system's condition.
    has_states: bool,
}

fn variable(random: &mut Rng, reach: Reach) -> Variable {
    match random.usize(..4) {
        _ if !reach.has_index => Variable::Turn,
        0 if reach.has_shared => Variable::Turn,
        1 if reach.has_shared => Variable::Flag(random.i64(0..2)),
        _ => Variable::Own,
    }
}

fn number(random: &mut Rng, reach: Reach, depth: usize) -> Number {
    match random.usize(..9) {
        0 | 1 if depth > 0 => {
            let operator = random.choice(["+", "-", "*", "/", "%", "min", "max"]).unwrap();
            let right = match operator {
                "/" | "%" => Number::Literal(random.choice([-2, 2, 3]).unwrap()),
                _ => number(random, reach, depth - 1),
            };
            Number::Apply(number(random, reach, depth - 1).into(), operator, right.into())
        }
        2 if reach.has_states && !reach.has_index => {
            Number::Count(condition(random, Reach { has_index: true, ..reach }, 1).into())
        }
        2 | 3 if reach.has_index => Number::Bound('i'),
        3 | 4 if reach.has_loop => Number::Bound('j'),
        4 if random.usize(..3) == 0 => Number::Bound('N'),
        5..=7 if reach.has_variables && (reach.has_index || reach.has_shared) => {
            Number::Read(variable(random, reach))
        }
        _ => Number::Literal(random.i64(0..3)),
    }
}

fn condition(random: &mut Rng, reach: Reach, depth: usize) -> Condition {
    let inner = |random: &mut Rng, reach| condition(random, reach, depth - 1);
    let two = |random: &mut Rng| Box::new([inner(random, reach), inner(random, reach)]);
    match (random.usize(..8), depth > 0) {
        (0, true) => Condition::Both(two(random)),
        (1, true) => Condition::Either(two(random)),
        (2, true) => Condition::Not(inner(random, reach).into()),
        (3..=5, true) if !reach.has_index => {
            let body = inner(random, Reach { has_index: true, ..reach });
            Condition::Quantified(random.choice(["any", "all"]).unwrap(), body.into())
        }
        (3..=6, _) if reach.has_states && reach.has_index => Condition::At(random.usize(..3)),
        _ => {
            let left = match reach.has_states && !reach.has_index {
                true => {
                    Number::Count(condition(random, Reach { has_index: true, ..reach }, 0).into())
                }
                false => number(random, reach, 1),
            };
            let comparison = random.choice(["==", "!=", "<", "<=", ">", ">="]).unwrap();
            Condition::Compare(left, comparison, number(random, reach, 1))
        }
    }
}

fn rule(random: &mut Rng, member: Reach) -> Rule {
    let reach = Reach { has_loop: random.usize(..3) == 0, ..member };
    let fixed = Reach { has_variables: false, ..reach };
    let index = match random.usize(..5) {
        0 => None,
        1 => Some(Number::Apply(number(random, fixed, 1).into(), "%", Number::Bound('N').into())),
        _ => Some(Number::Bound('i')),
    };
    let guard = match random.usize(..4) {
        0 => Some(condition(random, fixed, 1)),
        1 => Some(condition(random, reach, 1)),
        _ => None,
    };
    let mut assignments: Vec<_> = (0..random.usize(..3))
        .map(|_| (variable(random, reach), number(random, reach, 1)))
        .collect();
    assignments.dedup_by_key(|(variable, _)| *variable);
    Rule {
        is_repeated: reach.has_loop,
        sources: (0..random.usize(1..3)).map(|_| random.usize(..3)).collect(),
        event: (random.choice(["a", "a", "b", "u"]).unwrap(), index),
        target: random.usize(..3),
        guard,
        assignments,
    }
}

impl Template {
    pub fn random(random: &mut Rng) -> Self {
        let member = Reach {
            has_index: true,
            has_loop: false,
            has_variables: true,
            has_shared: random.usize(..4) > 0,
            has_states: false,
        };
        let start = |random: &mut Rng| (random.usize(..4) > 0).then(|| random.i64(0..3));
        Self {
            members: random.choice([1, 2, 2, 2, 3]).unwrap(),
            own_start: start(random),
            turn_start: start(random),
            rules: (0..random.usize(4..9)).map(|_| rule(random, member)).collect(),
            secret: (random.usize(1..3), random.bool().then(|| condition(random, member, 1))),
            of: condition(random, Reach { has_index: false, has_states: true, ..member }, 2),
        }
    }
}

/// In a system, a member's states and variables are named with the member.
struct Text<'a, T>(&'a T, &'a str);

impl Display for Text<'_, Variable> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Variable::Own => write!(f, "{}x", self.1),
            Variable::Turn => write!(f, "turn"),
            Variable::Flag(offset) => write!(f, "flag[(i + {offset}) % N]"),
        }
    }
}

impl Display for Text<'_, Number> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Number::Literal(value) if *value < 0 => write!(f, "({value})"),
            Number::Literal(value) => write!(f, "{value}"),
            Number::Bound(name) => write!(f, "{name}"),
            Number::Read(variable) => Text(variable, self.1).fmt(f),
            Number::Apply(a, operator, b) => {
                let (a, b) = (Text(&**a, self.1), Text(&**b, self.1));
                match operator.len() {
                    1 => write!(f, "({a} {operator} {b})"),
                    _ => write!(f, "{operator}({a}, {b})"),
                }
            }
            Number::Count(body) => write!(f, "count(i in 0..N-1: {})", Text(&**body, self.1)),
        }
    }
}

impl Display for Text<'_, Condition> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let part = |part| Text::<Condition>(part, self.1);
        match self.0 {
            Condition::At(state) => write!(f, "{}s[{state}]", self.1),
            Condition::Compare(a, how, b) => {
                write!(f, "{} {how} {}", Text(a, self.1), Text(b, self.1))
            }
            Condition::Not(inner) => write!(f, "not ({})", part(inner)),
            Condition::Both(two) => write!(f, "({}) and ({})", part(&two[0]), part(&two[1])),
            Condition::Either(two) => write!(f, "({}) or ({})", part(&two[0]), part(&two[1])),
            Condition::Quantified(word, body) => write!(f, "{word}(i in 0..N-1: {})", part(body)),
        }
    }
}

fn when(guard: &Option<Condition>) -> String {
    guard.as_ref().map(|guard| format!(" when {}", Text(guard, ""))).unwrap_or_default()
}

impl Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sources: Vec<_> = self.sources.iter().map(|state| format!("s[{state}]")).collect();
        let index = self.event.1.as_ref().map(|index| format!("[{}]", Text(index, "")));
        let event = format!("{}{}", self.event.0, index.unwrap_or_default());
        let mut line = format!("{} -{event}-> s[{}]", sources.join(", "), self.target);
        line += &when(&self.guard);
        for (at, (variable, value)) in self.assignments.iter().enumerate() {
            let lead = if at == 0 { " do" } else { "," };
            line += &format!("{lead} {} = {}", Text(variable, ""), Text(value, ""));
        }
        match self.is_repeated {
            true => writeln!(f, "for j in 0..1 {{\n{line}\n}}"),
            false => writeln!(f, "{line}"),
        }
    }
}

impl Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let start = |value: Option<i64>| value.map(|it| format!(" = {it}")).unwrap_or_default();
        writeln!(f, "const N = {}\nvar turn in 0..2{}", self.members, start(self.turn_start))?;
        writeln!(f, "var flag[0..N-1] in 0..1 = 0\nautomaton M[i in 0..N-1] {{")?;
        writeln!(f, "var x in 0..2{}\nstates s[0..2]\ninitial s[0]", start(self.own_start))?;
        self.rules.iter().try_for_each(|rule| rule.fmt(f))?;
        writeln!(f, "secret s[{}]{}\n}}", self.secret.0, when(&self.secret.1))?;
        writeln!(f, "system S = M[0..N-1] {{\nunobservable u, u[0..N-1]")?;
        writeln!(f, "observable a[0..N-1] as a\ncheck current of {}\n}}", Text(&self.of, "M[i]."))
    }
}
