//! Builds a product one observable step after the other, as far as there is room.

use kso_automata::{Automaton, Budget, Composer, Rows, StateId, Stop, System};

pub(super) enum Unfolding {
    Whole(Automaton),
    /// Exact for observations up to the depth asked.
    Cut(Automaton),
    /// With the largest depth that would have fitted, if any.
    TooLarge {
        fits: Option<u32>,
    },
}

pub(super) fn unfold(
    system: &System,
    depth: u32,
    max_states: usize,
    budget: &Budget,
) -> Result<Unfolding, Stop> {
    let hidden = |event: kso_automata::EventId| system.labels[event.index()].is_none();
    let hides = system.labels.contains(&None);
    let starts = system.components.iter().map(|component| component.automaton.initial().len());
    if starts.fold(1, usize::saturating_mul) > max_states {
        return Ok(Unfolding::TooLarge { fits: None });
    }
    let mut composer = Composer::new(system, budget);
    let mut rows = Rows::new(budget);
    let mut meter = budget.meter();
    let mut initial = Vec::new();
    composer.initial(|state| meter.push(&mut initial, state))?;

    // A level is closed before any step leaves it, so its states are numbered in one stretch.
    for level in 0..=depth {
        let mut closed = rows.len();
        while hides && closed < composer.state_count() {
            if composer.state_count() > max_states {
                return Ok(Unfolding::TooLarge { fits: level.checked_sub(1) });
            }
            composer.expand_on(StateId::new(closed), hidden, |_| Ok(()))?;
            closed += 1;
        }
        for state in (rows.len()..composer.state_count()).map(StateId::new) {
            if level < depth && composer.state_count() > max_states {
                return Ok(Unfolding::TooLarge { fits: Some(level) });
            }
            composer.expand_on(
                state,
                |e| level < depth || hidden(e),
                |edge| rows.add_edge(edge),
            )?;
            rows.end_state(composer.secrecy(state))?;
        }
        if level < depth && rows.len() == composer.state_count() {
            return Ok(Unfolding::Whole(rows.finish(system.labels.clone(), initial)));
        }
    }
    Ok(Unfolding::Cut(rows.finish(system.labels.clone(), initial)))
}
