//! Models for tests, and a description of them that does not depend on the order of ids.

use fastrand::Rng;
use kso_automata::{Automaton, EventId, LabelId, NamedAutomaton, Secrecy, StateId, Transition};
use kso_formats::{Imported, Message};

pub const VAULT_FSM: &str = include_str!("../fixtures/vault.fsm");
pub const VAULT_GENS: [&str; 3] = [
    include_str!("../fixtures/vault.gen"),
    include_str!("../fixtures/vault-xml.gen"),
    include_str!("../fixtures/vault-wrapped.gen"),
];
/// What each of those holds.
pub const VAULT: &str = "states café, >lobby*, stairs, vault; events alarm, enter, leave, \
    side_door/; café leave lobby; lobby enter vault; lobby side_door stairs; stairs enter café; \
    vault alarm lobby; vault leave lobby";

/// Every format spells these as they are.
pub const PLAIN_NAMES: &[&str] = &[
    "a", "q0", "3", "007", "1", "0x02", "+o+", "true", "inf", "c", "uo", "EVENTS", "a&b", "&amp;",
    "<T>", "%x", "it's", "(1,2)", "a((", "a\\", "\\N", "$^_~{", "}", "--", "[1]", "*", "=x=",
    "a|b",
];
pub const AWKWARD_NAMES: &[&str] = &[
    "",
    " ",
    " a",
    "a b",
    "a_b",
    "a\tb",
    "\"",
    "a#1",
    "café",
    "cafe",
    "ß",
    "αΩ",
    "状態",
    "🙂",
    "\u{301}",
    "\u{1}",
    "a\u{a0}b",
    "<img src=x onerror=alert(1)>",
    "\\input{x}",
    "a,[b]",
    "^^5c",
];

pub fn all_names() -> Vec<&'static str> {
    [PLAIN_NAMES, AWKWARD_NAMES].concat()
}

/// `>` is initial, `!` secret, `?` neutral, `*` marked; `a/x` is seen as `x`, and `u/` is hidden.
pub fn describe(model: &NamedAutomaton) -> String {
    let (automaton, states, events) = (&model.automaton, &model.states, &model.events);
    let sorted = |mut items: Vec<(&String, String)>| {
        items.sort();
        items.into_iter().map(|(_, text)| text).collect::<Vec<_>>()
    };
    let state = |q: StateId| {
        let initial = if automaton.initial().contains(&q) { ">" } else { "" };
        let secrecy = ["!", "", "?"][automaton.secrecy(q) as usize];
        let marked = if model.marked.contains(&q) { "*" } else { "" };
        (&states[q.index()], format!("{initial}{}{secrecy}{marked}", states[q.index()]))
    };
    let event = |e: EventId| {
        let name = &events[e.index()];
        match automaton.label(e).map(|label| &model.labels[label.index()]) {
            Some(label) if label == name => (name, name.clone()),
            label => (name, format!("{name}/{}", label.map_or("", String::as_str))),
        }
    };
    let transition = |t: Transition| {
        let source = &states[t.source.index()];
        (source, format!("{source} {} {}", events[t.event.index()], states[t.target.index()]))
    };
    let mut parts = vec![
        format!("states {}", sorted(automaton.states().map(state).collect()).join(", ")),
        format!("events {}", sorted(automaton.events().map(event).collect()).join(", ")),
    ];
    parts.extend(sorted(automaton.transitions().map(transition).collect()));
    parts.join("; ")
}

/// The inverse of [`describe`], for names without blanks.
pub fn model(description: &str) -> NamedAutomaton {
    let mut parts = description.split("; ");
    let mut list = |word| parts.next().unwrap().strip_prefix(word).unwrap().split(", ").collect();
    let (states, events): (Vec<&str>, Vec<&str>) = (list("states "), list("events "));
    let ids = |has: fn(&str) -> bool| -> Vec<_> {
        (0..states.len()).filter(|&q| has(states[q])).map(StateId::new).collect()
    };
    let secrecy = states.iter().map(|state| match state {
        _ if state.contains('!') => Secrecy::Secret,
        _ if state.contains('?') => Secrecy::Neutral,
        _ => Secrecy::Nonsecret,
    });
    let seen = events.iter().map(|e| e.rsplit('/').next().filter(|label| !label.is_empty()));
    let (labels, observation) = number_labels(seen);
    let state_names: Vec<_> = states.iter().map(|q| q.replace(['>', '!', '?', '*'], "")).collect();
    let events: Vec<_> = events.iter().map(|e| e.split('/').next().unwrap().to_owned()).collect();
    let find = |names: &[String], name| names.iter().position(|known| known == name).unwrap();
    let transition = |text| {
        let words: Vec<_> = str::split(text, ' ').collect();
        let [source, target] = [0, 2].map(|at| StateId::new(find(&state_names, words[at])));
        Transition { source, event: EventId::new(find(&events, words[1])), target }
    };
    let transitions: Vec<_> = parts.map(transition).collect();
    let initial = ids(|state| state.starts_with('>'));
    let automaton = Automaton::new(secrecy.collect(), observation, initial, &transitions);
    let marked = ids(|state| state.ends_with('*'));
    NamedAutomaton {
        name: "M".into(),
        automaton,
        states: state_names,
        events,
        labels,
        marked,
        uncontrollable: None,
    }
}

fn number_labels<'a>(
    seen: impl Iterator<Item = Option<&'a str>>,
) -> (Vec<String>, Vec<Option<LabelId>>) {
    let mut labels: Vec<String> = Vec::new();
    let mut number = |label: &str| {
        LabelId::new(labels.iter().position(|known| known == label).unwrap_or_else(|| {
            labels.push(label.into());
            labels.len() - 1
        }))
    };
    let observation = seen.map(|label| label.map(&mut number)).collect();
    (labels, observation)
}

/// Each feature that some format lacks is rare, so that many models have none of them.
pub fn random_model(random: &mut Rng, pool: &[&str]) -> NamedAutomaton {
    let mut names = |most| {
        let count = random.usize(1..=most);
        random.choose_multiple(pool.iter().map(|&name| name.to_owned()), count)
    };
    let (states, events) = (names(6), names(4));
    let state = |random: &mut Rng| StateId::new(random.usize(..states.len()));
    let transition = |_| Transition {
        source: state(random),
        event: EventId::new(random.usize(..events.len())),
        target: state(random),
    };
    let transitions: Vec<_> = (0..3 * states.len() - 2).map(transition).collect();
    let secrecy = states.iter().map(|_| match random.u8(..16) {
        0 => Secrecy::Secret,
        1 => Secrecy::Neutral,
        _ => Secrecy::Nonsecret,
    });
    let secrecy = secrecy.collect();
    let (labels, observation) = number_labels(events.iter().map(|event| match random.u8(..12) {
        0 => Some("x"),
        1..4 => None,
        _ => Some(event.as_str()),
    }));
    let initial = (0..[0, 1, 1, 1, 1, 1, 2, 3][random.usize(..8)]).map(|_| state(random)).collect();
    let automaton = Automaton::new(secrecy, observation, initial, &transitions);
    let marked = automaton.states().filter(|_| random.bool()).collect();
    let name = pool[random.usize(..pool.len())].into();
    NamedAutomaton { name, automaton, states, events, labels, marked, uncontrollable: None }
}

/// A ring in which each of `names` is a state and an event.
pub fn ring(names: &[&str]) -> NamedAutomaton {
    let count = names.len();
    let step = |q| Transition {
        source: StateId::new(q),
        event: EventId::new(q),
        target: StateId::new((q + 1) % count),
    };
    let secrecy =
        (0..count).map(|q| [Secrecy::Nonsecret, Secrecy::Secret, Secrecy::Neutral][q % 3]);
    let seen = names.iter().enumerate().map(|(at, &name)| (at % 4 != 1).then_some(name));
    let (labels, observation) = number_labels(seen);
    let transitions: Vec<_> = (0..count).map(step).collect();
    let automaton = Automaton::new(secrecy.collect(), observation, vec![StateId(0)], &transitions);
    let states: Vec<String> = names.iter().map(|&name| name.into()).collect();
    let (name, marked) = ("a \"ring\" <&> \\".into(), vec![StateId(0)]);
    NamedAutomaton {
        name,
        automaton,
        events: states.clone(),
        states,
        labels,
        marked,
        uncontrollable: None,
    }
}

/// With places counted from 1.
pub fn show(message: &Message) -> String {
    format!("{}:{} {}", message.place.line + 1, message.place.column + 1, message.text)
}

/// The model and a line for each note, or the error.
pub fn outcome(result: Result<Imported, Message>) -> String {
    match result {
        Ok(read) => {
            let notes = read.notes.iter().map(|note| format!("\nnote {}", show(note)));
            describe(&read.model) + &notes.collect::<String>()
        }
        Err(error) => format!("error {}", show(&error)),
    }
}

/// The same text as people and their editors save it.
pub fn respellings(text: &str) -> Vec<String> {
    vec![
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \t\n\n  "),
        text.replace('\t', "  "),
        text.replace(['\t', ' '], "\u{a0}"),
        text.replacen('é', "e\u{301}", 1),
        text.trim_end().into(),
        format!("{text}\x1a"),
    ]
}
