//! The automaton of a `<SimpleComponent>`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::events::ACCEPTING;
use super::expression::{operands, primed, reading};
use super::pass::Pass;
use super::scope::{Events, Loop, NEEDS_VALUE, Scope};
use super::value::{Condition, Value};
use crate::Message;
use crate::message::cite;
use crate::xml::network::{Arrow, Component, State};
use crate::xml::tree::Element;

/// The states that each node stands for. A group has none of its own.
struct Node {
    states: Vec<usize>,
    is_group: bool,
}

type Nodes<'e> = FxHashMap<&'e str, Node>;

impl Pass<'_> {
    /// With `marks`, the module has accepting states somewhere.
    pub fn graph(
        &mut self,
        graph: &Element,
        scope: &Scope,
        marks: bool,
        component: &mut Component,
    ) -> Result<(), Message> {
        graph.expect_children(&["LabelBlock", "NodeList", "EdgeList"])?;
        let labels = graph.all("EdgeList").chain(graph.all("LabelBlock"));
        labels.flat_map(Element::descendants).try_for_each(Element::expect_no_text)?;
        let nodes = self.nodes(graph, scope, component)?;
        let mut knows_marks = component.states.iter().any(|state| state.is_marked);
        let mut taken_by = FxHashMap::default();
        let has_groups = nodes.values().any(|node| node.is_group);
        for edge in graph.listed("EdgeList") {
            let (source, events) = self.edge(edge, scope, &nodes, component)?;
            if !has_groups || graph.flag("Deterministic")? == Some(false) {
                continue;
            }
            self.spend(edge, nodes[source].states.len() * events.len())?;
            for step in nodes[source]
                .states
                .iter()
                .flat_map(|&state| events.iter().map(move |&event| (state, event)))
            {
                if *taken_by.entry(step).or_insert(source) != source {
                    return Err(edge.says(
                        "a group node and a node within it both have an edge for one event, and kso \
                         does not let one override the other; draw the edges from the nodes themselves",
                    ));
                }
            }
        }
        for list in graph.all("LabelBlock") {
            for events in self.listed_events(&list.children, scope, true)? {
                knows_marks |= is_accepting(&events);
                self.add_events(list, &events, scope, component)?;
            }
        }
        // To Supremica, all states of an automaton are accepting unless it says otherwise.
        if marks && !knows_marks {
            component.states.iter_mut().for_each(|state| state.is_marked = true);
        }
        Ok(())
    }

    fn nodes<'e>(
        &mut self,
        graph: &'e Element,
        scope: &Scope,
        component: &mut Component,
    ) -> Result<Nodes<'e>, Message> {
        let (mut elements, mut nodes, mut names) =
            (FxHashMap::default(), Nodes::default(), FxHashSet::default());
        for element in graph.listed("NodeList") {
            let written = element.required("Name")?;
            let name = element.name(written)?;
            self.spend(element, 4 + name.len() / 64)?;
            if !names.insert(name.clone()) {
                return Err(element.says(format!("two nodes are called {}", cite(&name))));
            }
            elements.insert(written, element);
            if element.tag != "GroupNode" {
                element.expect("SimpleNode", &["Name", "Initial"])?;
                element.expect_children(&["EventList", "AttributeMap"])?;
                nodes.insert(
                    written,
                    Node { states: vec![component.states.len()], is_group: false },
                );
                component.states.push(State {
                    name: kso_syntax::spell_safely(&name).into_owned(),
                    place: scope.place(element),
                    is_initial: element.flag("Initial")? == Some(true),
                    is_marked: false,
                });
            }
        }
        for element in graph.listed("NodeList") {
            let name = element.required("Name")?;
            if element.tag == "GroupNode" {
                let states = self.members(element, &elements, &nodes)?;
                nodes.insert(name, Node { states, is_group: true });
            }
            for list in element.all("EventList") {
                for events in self.listed_events(&list.children, scope, false)? {
                    if is_accepting(&events) {
                        nodes[name]
                            .states
                            .iter()
                            .for_each(|&it| component.states[it].is_marked = true);
                    } else {
                        self.network.lose("propositions other than :accepting");
                    }
                }
            }
        }
        Ok(nodes)
    }

    /// The states in a group, and in the groups within it.
    fn members(
        &mut self,
        group: &Element,
        elements: &FxHashMap<&str, &Element>,
        nodes: &Nodes,
    ) -> Result<Vec<usize>, Message> {
        let (mut states, mut met, mut pending) = (Vec::new(), FxHashSet::default(), vec![group]);
        while let Some(group) = pending.pop() {
            group.expect_children(&["EventList", "NodeRef", "AttributeMap"])?;
            for reference in group.all("NodeRef") {
                self.spend(reference, 1)?;
                let name = reference.required("Name")?;
                match elements.get(name).ok_or_else(|| no_node(reference, name))? {
                    _ if !met.insert(name) => {}
                    inner if inner.tag == "GroupNode" => pending.push(inner),
                    _ => states.extend(&nodes[name].states),
                }
            }
        }
        Ok(states)
    }

    /// Propositions are no events.
    fn add_events(
        &mut self,
        element: &Element,
        events: &Events,
        scope: &Scope,
        component: &mut Component,
    ) -> Result<Vec<usize>, Message> {
        if events.declared.is_proposition {
            return Ok(Vec::new());
        }
        let spelt = self.spelt_events(element, events)?;
        Ok(spelt.into_iter().map(|event| component.event(event, scope.place(element))).collect())
    }

    /// Returns its source and its events.
    fn edge<'e>(
        &mut self,
        edge: &'e Element,
        scope: &Scope,
        nodes: &Nodes,
        component: &mut Component,
    ) -> Result<(&'e str, Vec<usize>), Message> {
        edge.expect("Edge", &["Source", "Target"])?;
        edge.expect_children(&["LabelBlock", "GuardActionBlock"])?;
        let (source, target) = (edge.required("Source")?, edge.required("Target")?);
        let node = |name| nodes.get(name).ok_or_else(|| no_node(edge, name));
        let (sources, Node { states: targets, is_group: false }) =
            (&node(source)?.states, node(target)?)
        else {
            return Err(edge.says(format!("an edge cannot end in the group node {}", cite(target))));
        };
        let (mut events, mut inner, mut is_labelled) = (Vec::new(), scope.clone(), false);
        for list in edge.all("LabelBlock") {
            for listed in self.listed_events(&list.children, scope, true)? {
                if listed.declared.is_proposition {
                    let name = cite(&listed.declared.name.key());
                    return Err(
                        list.says(format!("an edge has events, and {name} is a proposition"))
                    );
                }
                events.extend(self.add_events(edge, &listed, scope, component)?);
                inner.loops.extend(listed.loops);
            }
            is_labelled |= !list.children.is_empty();
        }
        if !is_labelled {
            let note = "an edge without an event is never taken, so it is left out";
            self.network.note("unlabelled", scope.place(edge).says(note));
        }
        for case in self.next_values(edge, inner.clone())? {
            let (guard, actions) = self.guard_and_actions(edge, &case)?;
            let mut clauses = match &guard {
                Condition::Known(false) => continue,
                Condition::Known(true) => String::new(),
                Condition::Open(code) => format!(" when {}", code.text),
            };
            if !actions.is_empty() {
                clauses += &format!(" do {}", actions.join(", "));
            }
            self.spend(edge, 1 + (1 + events.len()) * (sources.len() + clauses.len() / 16) / 4)?;
            if !events.is_empty() && !sources.is_empty() {
                component.add(Arrow {
                    place: scope.place(edge),
                    sources: sources.clone(),
                    events: events.clone(),
                    target: targets[0],
                    loops: case.loops[inner.loops.len()..].iter().map(Loop::text).collect(),
                    clauses,
                    // To the language, a next value is the index of a loop.
may_vanish: matches!(guard, Condition::Open(code) if !code.varies || case.loops.len() > inner.loops.len()),
                });
            }
        }
        Ok((source, events))
    }

    /// A guard may speak of `x'`, the value after the step. There is a case for each that it could be.
    fn next_values(&mut self, edge: &Element, scope: Scope) -> Result<Vec<Scope>, Message> {
        let mut cases = vec![scope.clone()];
        for variable in
            edge.all("GuardActionBlock").flat_map(Element::descendants).filter_map(primed)
        {
            let (name, range) = self.variable(variable, &scope)?;
            let next = name.key() + "'";
            if self.keeps && !name.indices.is_empty() {
                return Err(variable.says(NEEDS_VALUE));
            } else if cases.first().is_some_and(|case| case.index(&next).is_none()) {
                let each = cases.iter().map(|case| self.each(edge, case, (&next, &range), true));
                cases = each.collect::<Result<Vec<_>, _>>()?.concat();
                for case in &mut cases {
                    if let Some((_, Value::Number(value))) = case.indices.last_mut() {
                        value.code.varies = true;
                    }
                }
            }
        }
        Ok(cases)
    }

    fn guard_and_actions(
        &mut self,
        edge: &Element,
        scope: &Scope,
    ) -> Result<(Condition, Vec<String>), Message> {
        let (mut guard, mut assignments) = (Condition::Known(true), Vec::new());
        for block in edge.all("GuardActionBlock") {
            block.expect_children(&["Guards", "Actions"])?;
            for condition in block.listed("Guards") {
                guard = guard.and(self.condition(condition, scope)?);
            }
            if matches!(guard, Condition::Known(false)) {
                return Ok((guard, Vec::new()));
            }
            for action in block.listed("Actions") {
                action.expect("BinaryExpression", &["Operator", "Text"])?;
                let [variable, value] = operands(action)?;
                let ((name, range), value) =
                    (self.variable(variable, scope)?, self.value(value, scope)?);
                let value = match action.required("Operator")? {
                    "=" => Ok(value),
                    operator @ ("+=" | "-=") => {
                        self.binary(reading(&name, &range), &operator[..1], value, scope)
                    }
                    other => Err(format!(
                        "an action assigns with =, += or -=, and this has {}",
                        cite(other)
                    )),
                };
                assignments.push((action, name, range, value.map_err(|why| action.says(why))?));
            }
            for variable in block.descendants().filter_map(primed) {
                let (name, range) = self.variable(variable, scope)?;
                let next = scope.index(&(name.key() + "'")).cloned();
                assignments.extend(next.map(|next| (variable, name, range, next)));
            }
        }
        let mut actions = Vec::new();
        for (element, name, range, value) in assignments {
            let text = match (reading(&name, &range), &value) {
                (Value::Choice(..), Value::Symbol(_)) if range.lacks(&value) => {
                    return Ok((Condition::Known(false), Vec::new()));
                }
                (Value::Choice(..), _) => {
                    value.symbolic().ok_or("expected a value of an enumeration here".into())
                }
                _ => self.number(value, scope).map(|number| number.code),
            };
            let action =
                format!("{} = {}", name.spelt(), text.map_err(|why| element.says(why))?.text);
            if !actions.contains(&action) {
                self.spend(element, actions.len() / 16)?;
                actions.push(action);
            }
        }
        Ok((guard, actions))
    }
}

fn is_accepting(events: &Events) -> bool {
    events.declared.is_proposition && events.declared.name.stem == ACCEPTING
}

fn no_node(element: &Element, name: &str) -> Message {
    element.says(format!("there is no node {}", cite(name)))
}
