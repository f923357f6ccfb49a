//! The states of a model, in the user's own terms.

use kso_automata::{EventId, Run, Secrecy, StateId, Transition};

use super::{Effect, Model, Reading};
use crate::logic::{Place, Slot, Term, Valuation};
use crate::wording::show;

/// How many things a description of a state names.
const NAMED: usize = 4;

/// A tuple has a state for each component of the model's plant.
impl Model {
    pub(super) fn reading<'a>(&'a self, tuple: &'a [StateId]) -> Reading<'a> {
        Reading { space: &self.space, tuple }
    }

    /// Whether its states are more than locations.
    pub fn is_compound(&self) -> bool {
        self.is_system() || self.space.parts.iter().any(Option::is_some)
    }

    pub fn has_shared_variables(&self) -> bool {
        !self.space.shared.is_empty()
    }

    /// The components of the plant whose variables this part reads or writes, besides its own.
    pub fn shared_with(&self, part: usize) -> Vec<usize> {
        let places = self.components().get(part).map(|part| part.space.places_of(0));
        let shared = crate::logic::shared_among(places.unwrap_or_default());
        shared.iter().map(|place| self.space.holder(place.slot)).collect()
    }

    pub fn location(&self, part: usize, tuple: &[StateId]) -> StateId {
        self.space.location(part, tuple[part])
    }

    /// As in `(idle,busy{wear=1},turn=2)`.
    pub fn state_name(&self, tuple: &[StateId]) -> String {
        if !self.is_system() {
            return self.component_state_name(0, tuple);
        }
        let each: Vec<_> =
            (0..self.width()).map(|at| self.component_state_name(at, tuple)).collect();
        format!("({})", each.join(","))
    }

    pub fn component_state_name(&self, component: usize, tuple: &[StateId]) -> String {
        let places = self.space.places_of(component).into_iter();
        let values =
            places.map(|place| format!("{}={}", place.variable.name, self.value(&place, tuple)));
        let values = values.collect::<Vec<_>>().join(",");
        match self.location_name(component, tuple) {
            Some(location) if values.is_empty() => location.to_owned(),
            Some(location) => format!("{location}{{{values}}}"),
            None => values,
        }
    }

    /// How many components of a state are shown: the automata, and then the shared variables.
    pub fn width(&self) -> usize {
        self.space.width()
    }

    pub fn locations_of(&self, part: usize) -> &[String] {
        let machine = self.components().get(part).map_or(self, |part| part).machine();
        machine.map_or(&[], |machine| &machine.states)
    }

    /// `None` for a shared variable.
    fn location_name(&self, component: usize, tuple: &[StateId]) -> Option<&str> {
        let is_part = component < self.space.parts.len();
        is_part.then(|| &self.locations_of(component)[self.location(component, tuple).index()][..])
    }

    fn value(&self, place: &Place, tuple: &[StateId]) -> String {
        let code = self.reading(tuple).code(place.slot);
        code.map(|code| place.variable.domain.value(code).to_string()).unwrap_or_default()
    }

    /// `Machine[2].` in a system.
    fn owner(&self, part: usize) -> String {
        self.components().get(part).map(|part| format!("{}.", show(&part.name))).unwrap_or_default()
    }

    pub(super) fn location_name_in(&self, part: usize, location: StateId) -> String {
        self.owner(part) + &show(&self.locations_of(part)[location.index()])
    }

    pub(super) fn variable_name(&self, place: &Place) -> String {
        match place.slot {
            Slot::Local { part, .. } => self.owner(part) + &show(&place.variable.name),
            Slot::Shared(_) => show(&place.variable.name).into_owned(),
        }
    }

    fn tell_location(&self, part: usize, tuple: &[StateId]) -> Option<String> {
        (part < self.space.parts.len())
            .then(|| self.location_name_in(part, self.location(part, tuple)))
    }

    fn tell_value(&self, place: &Place, tuple: &[StateId]) -> String {
        format!("{} = {}", self.variable_name(place), self.value(place, tuple))
    }

    /// The index of the state with which a run enters the secret, for the stay that a witness is about.
    pub fn secret_entry(&self, run: &Run) -> usize {
        let before =
            run.states[..run.secret_at].iter().rposition(|it| self.secrecy(it) != Secrecy::Secret);
        before.map_or(0, |at| at + 1)
    }

    /// What makes a state secret, as in `Machine[2].busy, tries = 2`.
    pub fn secret_of(&self, tuple: &[StateId]) -> String {
        let mut told = Vec::from_iter(self.tell_location(0, tuple).filter(|_| !self.is_system()));
        for leaf in self.secret.term.reasons(&self.reading(tuple)) {
            let reason = match leaf {
                Term::In { part, .. } => self.tell_location(*part, tuple),
                Term::Read(place) => Some(self.tell_value(place, tuple)),
                Term::Past(..) if leaf.holds(&self.reading(tuple)) == Ok(true) => {
                    Some(self.briefly(leaf))
                }
                Term::Past(..) => Some(self.briefly(&leaf.clone().negated())),
                _ => None,
            };
            if told.len() <= NAMED && reason.as_ref().is_some_and(|reason| !told.contains(reason)) {
                told.extend(reason);
            }
        }
        if let Some(more) = told.get_mut(NAMED) {
            *more = "…".to_owned();
        }
        if told.is_empty() { show(&self.state_name(tuple)).into_owned() } else { told.join(", ") }
    }

    /// What a step changes, each as in `Machine[2].busy` or `tries = 2`.
    pub fn changes(&self, before: &[StateId], after: &[StateId]) -> Vec<String> {
        let mut changes = Vec::new();
        for component in (0..self.width()).filter(|&at| before[at] != after[at]) {
            if self.location_name(component, before) != self.location_name(component, after) {
                changes.extend(self.tell_location(component, after));
            }
            let code = |place: &Place, tuple| self.reading(tuple).code(place.slot);
            let places = self.space.places_of(component);
            let changed = places.iter().filter(|place| code(place, before) != code(place, after));
            changes.extend(changed.map(|place| self.tell_value(place, after)));
        }
        changes
    }

    /// The statement by which a part with guards takes a step, where several may have its ends.
    /// `event` is the part's own.
    pub(crate) fn statement_taken(
        &self,
        part: usize,
        (before, event, after): (&[StateId], EventId, &[StateId]),
    ) -> Option<u32> {
        let machine = self.components().get(part).map_or(self, |part| part).machine()?;
        let (source, target) = (self.location(part, before), self.location(part, after));
        let [before, after] = [before, after].map(|tuple| AsPart(part, self.reading(tuple)));
        let places = self.space.places_of(part);
        let own = places.iter().map(|place| place.slot);
        machine.rules_of(Transition { source, event, target }).iter().find_map(|rule| {
            let effect = rule.action.as_ref().map(|action| action.effect(&before));
            let Ok(Effect::Writes(writes)) =
                effect.unwrap_or(Ok(Effect::Writes(Default::default())))
            else {
                return None;
            };
            let is_written = |slot| writes.iter().any(|&(own, _)| after.slot(own) == slot);
            let fits = writes.iter().all(|&(slot, code)| after.code(slot) == Some(code))
                && own
                    .clone()
                    .all(|slot| is_written(slot) || before.1.code(slot) == after.1.code(slot));
            fits.then_some(rule.statement)
        })
    }
}

/// A state as the rules of one part see it.
struct AsPart<'a>(usize, Reading<'a>);

impl AsPart<'_> {
    fn slot(&self, own: Slot) -> Slot {
        if let Slot::Local { index, .. } = own { Slot::Local { part: self.0, index } } else { own }
    }
}

impl Valuation for AsPart<'_> {
    fn location(&self, _: usize) -> StateId {
        self.1.location(self.0)
    }

    fn code(&self, slot: Slot) -> Option<i64> {
        self.1.code(self.slot(slot))
    }
}
