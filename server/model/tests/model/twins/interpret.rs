//! A literal reading of a template, state by state, that gives its plain twin.

use std::collections::{BTreeMap, BTreeSet};

use super::template::{Condition, Number, Rule, Template, Variable};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    locations: Vec<usize>,
    /// The turn, each member's `x`, and each flag.
    values: Vec<i64>,
}

#[derive(Clone, Copy)]
struct Point<'a> {
    state: &'a State,
    i: i64,
    j: i64,
}

impl Point<'_> {
    fn members(self) -> i64 {
        self.state.locations.len() as i64
    }

    /// Its place among the values, and its largest value.
    fn slot(self, variable: Variable) -> (usize, i64) {
        match variable {
            Variable::Turn => (0, 2),
            Variable::Own => (1 + self.i as usize, 2),
            Variable::Flag(by) => {
                ((1 + self.members() + (self.i + by) % self.members()) as usize, 1)
            }
        }
    }

    fn value(self, number: &Number) -> i64 {
        match number {
            Number::Literal(value) => *value,
            Number::Bound('N') => self.members(),
            Number::Bound('i') => self.i,
            Number::Bound(_) => self.j,
            Number::Read(variable) => self.state.values[self.slot(*variable).0],
            Number::Count(body) => self.count(body),
            Number::Apply(a, operator, b) => {
                let (a, b) = (self.value(a), self.value(b));
                let quotient = || (a as f64 / b as f64).floor() as i64;
                match *operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => quotient(),
                    "%" => a - b * quotient(),
                    "min" => a.min(b),
                    _ => a.max(b),
                }
            }
        }
    }

    fn count(self, body: &Condition) -> i64 {
        (0..self.members()).filter(|&i| Point { i, ..self }.holds(body)).count() as i64
    }

    fn holds(self, condition: &Condition) -> bool {
        match condition {
            Condition::At(state) => self.state.locations[self.i as usize] == *state,
            Condition::Compare(a, how, b) => match self.value(a).cmp(&self.value(b)) {
                std::cmp::Ordering::Less => matches!(*how, "<" | "<=" | "!="),
                std::cmp::Ordering::Equal => matches!(*how, "==" | "<=" | ">="),
                std::cmp::Ordering::Greater => matches!(*how, ">" | ">=" | "!="),
            },
            Condition::Not(inner) => !self.holds(inner),
            Condition::Both(two) => two.iter().all(|part| self.holds(part)),
            Condition::Either(two) => two.iter().any(|part| self.holds(part)),
            Condition::Quantified("any", body) => self.count(body) > 0,
            Condition::Quantified(_, body) => self.count(body) == self.members(),
        }
    }

    fn passes(self, guard: &Option<Condition>) -> bool {
        guard.as_ref().is_none_or(|guard| self.holds(guard))
    }
}

fn reads(number: &Number) -> bool {
    matches!(number, Number::Read(_))
        || matches!(number, Number::Apply(a, _, b) if reads(a) || reads(b))
}

fn is_fixed(guard: &Condition) -> bool {
    match guard {
        Condition::Compare(a, _, b) => !reads(a) && !reads(b),
        Condition::Not(inner) => is_fixed(inner),
        Condition::Both(two) | Condition::Either(two) => two.iter().all(is_fixed),
        Condition::At(_) | Condition::Quantified(..) => false,
    }
}

/// For each event, the members that have it, each with its rules and their `j`.
type Alphabet<'a> = BTreeMap<String, BTreeMap<i64, Vec<(&'a Rule, i64)>>>;

fn alphabet<'a>(template: &'a Template, state: &State) -> Alphabet<'a> {
    let mut alphabet = Alphabet::new();
    for (i, rule) in (0..template.members).flat_map(|i| template.rules.iter().map(move |r| (i, r)))
    {
        for j in 0..=i64::from(rule.is_repeated) {
            let point = Point { state, i, j };
            if point.passes(&rule.guard) || !rule.guard.as_ref().is_some_and(is_fixed) {
                let index = rule.event.1.as_ref().map(|index| format!("[{}]", point.value(index)));
                let event = format!("{}{}", rule.event.0, index.unwrap_or_default());
                alphabet.entry(event).or_default().entry(i).or_default().push((rule, j));
            }
        }
    }
    alphabet
}

fn successors(state: &State, members: &BTreeMap<i64, Vec<(&Rule, i64)>>) -> BTreeSet<State> {
    let mut steps = vec![(state.clone(), BTreeSet::new())];
    for (&i, rules) in members {
        let join = |(before, written): &(State, BTreeSet<usize>), &(rule, j): &(&Rule, i64)| {
            let (point, mut after) = (Point { state, i, j }, before.clone());
            let mut written = written.clone();
            after.locations[i as usize] = rule.target;
            let mut is_enabled =
                rule.sources.contains(&state.locations[i as usize]) && point.passes(&rule.guard);
            for (variable, value) in &rule.assignments {
                let ((slot, most), value) = (point.slot(*variable), point.value(value));
                is_enabled &= (0..=most).contains(&value);
                is_enabled &= written.insert(slot) || after.values[slot] == value;
                after.values[slot] = value;
            }
            is_enabled.then_some((after, written))
        };
        steps = steps.iter().flat_map(|step| rules.iter().filter_map(|r| join(step, r))).collect();
    }
    steps.into_iter().map(|(state, _)| state).collect()
}

fn initial(template: &Template) -> Vec<State> {
    let members = template.members as usize;
    let starts =
        [vec![template.turn_start], vec![template.own_start; members], vec![Some(0); members]];
    let all = starts.concat().into_iter().fold(vec![Vec::new()], |all, start| {
        let range = start.map_or(0..=2, |value| value..=value);
        range.flat_map(|value| all.iter().map(move |it| [&it[..], &[value]].concat())).collect()
    });
    all.into_iter().map(|values| State { locations: vec![0; members], values }).collect()
}

/// One plain automaton with the members' secret, and one with the check's.
pub fn plain_twins(template: &Template) -> [String; 2] {
    let mut states = initial(template);
    let alphabet = alphabet(template, &states[0]);
    let mut numbers: BTreeMap<State, usize> = states.iter().cloned().zip(0..).collect();
    let mut text: String = (0..states.len()).map(|at| format!("initial {at}\n")).collect();
    for event in alphabet.keys() {
        match &event[..1] {
            "u" => text += &format!("unobservable \"{event}\"\n"),
            "a" => text += &format!("observable \"{event}\" as a\n"),
            _ => {}
        }
    }
    let mut at = 0;
    while let Some(state) = states.get(at).cloned() {
        for (event, members) in &alphabet {
            for next in successors(&state, members) {
                let number = *numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                text += &format!("{at} -\"{event}\"-> {number}\n");
            }
        }
        at += 1;
    }
    let of_members = |point: Point| {
        (0..template.members).any(|i| {
            point.state.locations[i as usize] == template.secret.0
                && Point { i, ..point }.passes(&template.secret.1)
        })
    };
    let of_check = |point: Point| point.holds(&template.of);
    [&of_members as &dyn Fn(Point) -> bool, &of_check].map(|is_secret| {
        let secret =
            (0..states.len()).filter(|&at| is_secret(Point { state: &states[at], i: 0, j: 0 }));
        let secret: String = secret.map(|at| format!("secret {at}\n")).collect();
        format!("automaton Twin {{\n{text}{secret}}}\n")
    })
}
