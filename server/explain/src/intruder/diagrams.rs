//! Sets as decision diagrams.

use kso_automata::{Budget, LabelId, Run, Secrecy, StateId, Stop};
use kso_model::Model;
use kso_symbolic::{Set, Space, Trace};

use super::{Intruder, Layer};
use crate::{State, States, secrecy_word};

pub struct Diagrams<'a> {
    model: &'a Model,
    space: Space,
    met: Set,
}

impl<'a> Diagrams<'a> {
    pub fn new(model: &'a Model, budget: &Budget) -> Result<Self, Stop> {
        let system = model.system().ok_or(Stop::Memory)?;
        Ok(Self { model, space: Space::new(system.clone(), u64::MAX, budget)?, met: Set::EMPTY })
    }
}

impl Intruder for Diagrams<'_> {
    type Set = Set;

    fn initial(&self) -> Set {
        self.space.initial
    }

    fn is_empty(set: &Set) -> bool {
        set.is_empty()
    }

    fn close(&mut self, set: &Set, nonsecret_only: bool) -> Result<Set, Stop> {
        self.space.close(*set, if nonsecret_only { self.space.nonsecret } else { Set::ANY })
    }

    fn enter(&mut self, closed: &Set, label: LabelId) -> Result<Set, Stop> {
        self.space.enter(*closed, label)
    }

    fn enter_each(&mut self, closed: &Set) -> Result<Vec<(LabelId, Set)>, Stop> {
        self.space.enter_each(*closed)
    }

    fn leading_to(
        &mut self,
        closed: &Set,
        label: Option<LabelId>,
        later: &Set,
    ) -> Result<Set, Stop> {
        self.space.leading_to(*closed, label, *later)
    }

    fn only(&mut self, secrecy: Secrecy, set: &Set) -> Result<Set, Stop> {
        let Space { forest, secret, nonsecret, .. } = &mut self.space;
        match secrecy {
            Secrecy::Secret => forest.intersection(*set, *secret),
            Secrecy::Nonsecret => forest.intersection(*set, *nonsecret),
            Secrecy::Neutral => {
                let rest = forest.difference(*set, *secret)?;
                forest.difference(rest, *nonsecret)
            }
        }
    }

    fn without(&mut self, set: &Set, others: &Set) -> Result<Set, Stop> {
        self.space.forest.difference(*set, *others)
    }

    fn unmet(&mut self, sets: &[Set]) -> Result<Set, Stop> {
        let (forest, before) = (&mut self.space.forest, self.met);
        self.met = sets.iter().try_fold(before, |met, &set| forest.union(met, set))?;
        forest.difference(self.met, before)
    }

    fn cheapest(&mut self, set: &Set, cost: impl Fn(usize, StateId) -> u32) -> Result<Set, Stop> {
        self.space.cheapest(*set, cost)
    }

    fn run(&mut self, layers: &[Layer<Set>], ends: &Set) -> Result<Run, Stop> {
        let (mut trace, mut after_moment) = (Trace::new(&mut self.space, *ends)?, None);
        for (at, layer) in layers.iter().enumerate().rev() {
            trace.back_to(layer.entered, layer.closed)?;
            match layer.label {
                Some(label) => trace.back_over(label, layers[at - 1].closed)?,
                None => after_moment = after_moment.or(Some(trace.length())),
            }
        }
        let (states, events) = trace.run()?;
        Ok(Run { states, secret_at: events.len() - after_moment.unwrap_or_default(), events })
    }

    fn describe(&mut self, set: &Set) -> Result<States, Stop> {
        let (mut states, mut all) = (Vec::new(), Set::EMPTY);
        for secrecy in [Secrecy::Secret, Secrecy::Nonsecret, Secrecy::Neutral] {
            let those = self.only(secrecy, set)?;
            let those = self.space.forgetting(those, self.model.width())?;
            let those = self.space.forest.difference(those, all)?;
            all = self.space.forest.union(all, those)?;
            let listed = self.space.states(those).take(States::MOST_LISTED - states.len());
            states.extend(listed.map(|tuple| State {
                name: self.model.state_name(&tuple),
                node: None,
                secrecy: secrecy_word(secrecy),
            }));
        }
        let (total, projection) = (self.space.forest.count(all)?, self.space.projection(*set)?);
        Ok(States::new(self.model, states, total, &projection))
    }
}
