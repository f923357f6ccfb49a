//! Graphviz's DOT, for files and for the editor's panel.

use kso_automata::{NamedAutomaton, Secrecy, StateId};

use super::picture::{Arrow, arrows_from, caption, wrap};
use crate::losses::Losses;
use crate::message::printable;
use crate::{View, Written};

#[derive(Clone, Copy, Debug)]
pub struct Drawing<'a> {
    pub model: &'a NamedAutomaton,
    /// The view that `model` is the result of.
    pub view: View,
    /// The states to draw, with the transitions among them; `None` for all.
    pub shown: Option<&'a [StateId]>,
}

pub fn node_id(state: StateId) -> String {
    format!("s{}", state.0)
}

/// Parallel transitions share one edge, hidden and observed ones apart.
pub fn edge_id(source: StateId, target: StateId, hidden: bool) -> String {
    format!("{}{}_{}", if hidden { 'h' } else { 'e' }, source.0, target.0)
}

pub fn write_dot(model: &NamedAutomaton) -> Written {
    let mut losses = Losses::new(model, "A drawing");
    losses.unused_events();
    let drawing = Drawing { model, view: View::Model, shown: None };
    let legend = "// Double outline: secret, or revealing. Dotted box: neutral. Thick: marked.\n\
                  // Dashed arrow: unobservable. a/x: the event a, seen as x.\n";
    losses.with(format!("{legend}{}", Graph::new(&drawing, false).write()))
}

/// The `dot` of `kso/graph`: nodes and edges have ids and classes, and no colours.
pub fn write_panel_dot(drawing: &Drawing) -> String {
    Graph::new(drawing, true).write()
}

/// In the panel, an edge names no more events than this.
const MOST_EVENTS: usize = 12;
/// In the panel, a state's name is cut after this many characters.
const LONGEST_NAME: usize = 160;

struct Graph<'a> {
    model: &'a NamedAutomaton,
    view: View,
    for_panel: bool,
    is_shown: Vec<bool>,
    /// Whether a neighbour, in either direction, is left out.
    is_frontier: Vec<bool>,
    /// Circles look best, but only around short names.
    has_short_names: bool,
}

impl<'a> Graph<'a> {
    fn new(&Drawing { model, view, shown }: &Drawing<'a>, for_panel: bool) -> Self {
        let mut is_shown = vec![shown.is_none(); model.states.len()];
        for state in shown.unwrap_or_default() {
            is_shown[state.index()] = true;
        }
        let mut is_frontier = vec![false; is_shown.len()];
        for t in model.automaton.transitions() {
            is_frontier[t.source.index()] |= !is_shown[t.target.index()];
            is_frontier[t.target.index()] |= !is_shown[t.source.index()];
        }
        let has_short_names = model.states.iter().all(|name| name.chars().nth(3).is_none());
        Self { model, view, for_panel, is_shown, is_frontier, has_short_names }
    }

    fn write(&self) -> String {
        let automaton = &self.model.automaton;
        let name = if self.for_panel { "model" } else { &self.model.name };
        let shape = if self.has_short_names { "circle" } else { "ellipse" };
        let mut text = format!("digraph {} {{\n  rankdir=LR\n", string(&[name.into()]));
        if self.for_panel {
            text += "  bgcolor=transparent\n";
        }
        text += &format!(
            "  node [shape={shape}, fontname=Helvetica, fontsize=12, width=0.4, height=0.4, \
             margin=0.04]\n  edge [fontname=Helvetica, fontsize=11, arrowsize=0.7]\n"
        );
        let shown = automaton.states().filter(|state| self.is_shown[state.index()]);
        // Graphviz ranks from the first nodes that it meets.
        for &state in automaton.initial().iter().filter(|state| self.is_shown[state.index()]) {
            let (node, start) = (node_id(state), format!("start{}", state.0));
            let (point, arrow) =
                (self.tags(&start, "start"), self.tags(&format!("i{}", state.0), "start"));
            text += &format!("  {start} [shape=none, label=\"\", width=0, height=0{point}]\n");
            text += &format!("  {start} -> {node} [weight=10{arrow}]\n");
        }
        text.extend(shown.clone().map(|state| self.node(state)));
        let arrows = shown.flat_map(|state| arrows_from(automaton, state));
        text.extend(arrows.filter(|a| self.is_shown[a.target.index()]).map(|a| self.edge(&a)));
        text + "}\n"
    }

    fn node(&self, state: StateId) -> String {
        let (mut look, mut class) = (String::new(), String::from("state"));
        let mut add = |attributes, name| {
            look += attributes;
            class += name;
        };
        match self.model.automaton.secrecy(state) {
            Secrecy::Secret if self.view == View::Observer => {
                add(", peripheries=2", " secret revealing");
            }
            Secrecy::Secret => add(", peripheries=2", " secret"),
            Secrecy::Neutral => add(", shape=box, style=dotted", " neutral"),
            Secrecy::Nonsecret => {}
        }
        if self.model.automaton.initial().binary_search(&state).is_ok() {
            add("", " initial");
        }
        if self.is_frontier[state.index()] {
            add("", " frontier");
        }
        if !self.for_panel && self.model.marked.binary_search(&state).is_ok() {
            add(", penwidth=2.2", "");
        }
        let name = &self.model.states[state.index()];
        let label = match name.char_indices().nth(LONGEST_NAME) {
            Some((cut, _)) if self.for_panel => wrap(&format!("{}…", &name[..cut])),
            _ => wrap(name),
        };
        let id = node_id(state);
        format!("  {id} [label={}{look}{}]\n", string(&label), self.tags(&id, &class))
    }

    fn edge(&self, &Arrow { source, target, hidden, ref events }: &Arrow) -> String {
        let named = if self.for_panel { events.len().min(MOST_EVENTS) } else { events.len() };
        let mut label = caption(self.model, &events[..named]);
        if named < events.len() {
            label.push(format!("and {} more", events.len() - named));
        }
        let (look, class) = if hidden { (", style=dashed", "hidden") } else { ("", "") };
        let tags = self.tags(&edge_id(source, target, hidden), class);
        let (source, target, label) = (node_id(source), node_id(target), string(&label));
        format!("  {source} -> {target} [label={label}{look}{tags}]\n")
    }

    fn tags(&self, id: &str, class: &str) -> String {
        match class {
            _ if !self.for_panel => String::new(),
            "" => format!(", id=\"{id}\""),
            _ => format!(", id=\"{id}\", class=\"{class}\""),
        }
    }
}

/// Graphviz resolves entities and escapes such as `\N` in labels, and limits a string's length.
fn string(lines: &[String]) -> String {
    let mut text = String::from('"');
    let characters = lines.join("\n");
    for (count, c) in characters.chars().enumerate() {
        if count % 1000 == 999 {
            text += "\" + \"";
        }
        match c {
            '\n' => text += "\\n",
            '"' => text += "\\\"",
            '\\' => text += "\\\\",
            '&' => text += "&amp;",
            _ => text.push(printable(c)),
        }
    }
    text + "\""
}
