//! A TikZ picture, in a document that is cropped to it.

use kso_automata::{NamedAutomaton, Secrecy};

use super::picture::{arrows_from, caption};
use super::tex::{can_set, tex};
use crate::losses::Losses;
use crate::message::cite;
use crate::{Written, node_id};

pub fn write_tikz(model: &NamedAutomaton) -> Written {
    let automaton = &model.automaton;
    let mut losses = Losses::new(model, "A drawing");
    losses.unused_events();
    let names = model.states.iter().chain(&model.events).filter(|name| !can_set(name));
    losses.list("shows characters that pdflatex lacks by their numbers", names, |name| cite(name));
    let mut text = String::from(
        "\\documentclass{article}\n\\usepackage{tikz}\n\\begin{document}\n\\begin{tikzpicture}\n",
    );
    let columns = model.states.len().isqrt().max(1);
    for state in automaton.states() {
        let style = match automaton.secrecy(state) {
            Secrecy::Secret => "circle, double",
            Secrecy::Neutral => "dotted",
            Secrecy::Nonsecret => "circle",
        };
        let (x, y) = (state.index() % columns * 3, state.index() / columns * 3);
        let (id, name) = (node_id(state), tex(&model.states[state.index()]));
        text += &format!("\\node[draw, {style}] ({id}) at ({x}, -{y}) {{{name}}};\n");
    }
    for &state in automaton.initial() {
        text += &format!("\\draw[<-] ({}) -- +(-1, 0);\n", node_id(state));
    }
    for arrow in automaton.states().flat_map(|state| arrows_from(automaton, state)) {
        let route = if arrow.source == arrow.target { "loop above" } else { "bend left" };
        let line = if arrow.hidden { ", dashed" } else { "" };
        let (source, target) = (node_id(arrow.source), node_id(arrow.target));
        let label = tex(&caption(model, &arrow.events).join(" "));
        text += &format!(
            "\\path[->] ({source}) edge[{route}{line}] node[auto] {{{label}}} ({target});\n"
        );
    }
    losses.with(text + "\\end{tikzpicture}\n\\end{document}\n")
}
