//! Adds a monitor to a system for each condition on the run so far.
//!
//! A monitor is a deterministic component that never blocks, so the runs stay as they are.

mod cases;
mod held;
mod language;

use std::sync::Arc;

use kso_automata::{Condition, System};
use kso_syntax::{Span, Tense};
use rustc_hash::FxHashMap;

use self::language::Language;
use super::condition::condition;
use crate::Model;
use crate::expand::{Allowance, Fault, Kind};
use crate::logic::{Past, Term};

pub struct Monitors<'a> {
    pub system: System,
    pub model: &'a Model,
    /// Blamed for what has no value.
    pub span: Span,
    pub allowance: &'a mut Allowance,
}

impl Monitors<'_> {
    /// Returns `terms` with their meanings. `acceptors` has the automata that they name.
    pub fn add(&mut self, terms: &[&Term], acceptors: &[&Model]) -> Result<Vec<Term>, Fault> {
        let mut pasts: Vec<_> = terms.iter().flat_map(|term| term.pasts()).collect();
        // These split events, and the others read all events that there are by then.
        pasts.sort_by_key(|past| !matches!(***past, Past::Held(..)));
        let mut meanings = FxHashMap::<&Arc<Past>, Term>::default();
        for past in pasts {
            if meanings.contains_key(past) {
                continue;
            }
            let meaning = match &**past {
                Past::Held(tense, inner) => self.held(*tense, inner)?,
                Past::Matches(pattern) => {
                    Language::of_pattern(pattern, self.model.events.len(), self.allowance)?
                        .monitor(&mut self.system, self.allowance)?
                }
                Past::Accepts(name) => {
                    let acceptor = acceptors.iter().find(|model| model.name == *name);
                    let language =
                        acceptor.and_then(|it| Language::of_automaton(it, &self.model.events));
                    language.ok_or(Kind::Excused)?.monitor(&mut self.system, self.allowance)?
                }
            };
            meanings.insert(past, meaning);
        }
        let meant = |leaf: &Term| match leaf {
            Term::Past(past, _) => Some(Term::Past(past.clone(), Box::new(meanings[past].clone()))),
            _ => None,
        };
        Ok(terms.iter().map(|term| term.rewritten(&meant)).collect())
    }

    pub fn condition(&mut self, term: &Term) -> Result<Condition, Fault> {
        condition(term, self.span, &self.model.space, &self.system.components, self.allowance)
    }

    /// A monitor ties all components that it reads, so each gets its own where logic allows.
    fn held(&mut self, tense: Tense, term: &Term) -> Result<Term, Fault> {
        let whole = self.condition(term);
        let is_local = whole.as_ref().is_ok_and(|it| it.mentioned().len() < 2);
        // A part may have a value only where the parts before it let it count.
        let mut each = |parts: &[Term]| match parts.iter().all(|part| self.condition(part).is_ok())
        {
            true => {
                Some(parts.iter().map(|part| self.held(tense, part)).collect::<Result<Vec<_>, _>>())
            }
            false => None,
        };
        let apart = match (term, tense) {
            _ if is_local => None,
            (Term::Any(parts), _) => each(parts).map(|parts| parts.map(Term::any)),
            (Term::All(parts), Tense::Initially) => each(parts).map(|parts| parts.map(Term::all)),
            (Term::Not(inner), Tense::Initially) => {
                Some(self.held(tense, inner).map(Term::negated))
            }
            _ => None,
        };
        apart.unwrap_or_else(|| {
            held::monitor(&mut self.system, tense, (term, whole?), self.allowance)
        })
    }
}
