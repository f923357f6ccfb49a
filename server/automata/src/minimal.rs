//! Merges bisimilar states, which makes a deterministic automaton minimal.

use fixedbitset::FixedBitSet;

use crate::{Automaton, Budget, Interner, Rows, StateId, Stop};

pub struct Quotient {
    pub automaton: Automaton,
    /// For each old state, the new one. They are numbered as they first occur.
    pub classes: Vec<StateId>,
}

/// States that differ in secrecy stay apart. `None` if it takes more than `most_rounds`.
///
/// Moore's refinement: each round is linear, and there are as many as the longest word needs that
/// tells two states apart.
pub fn minimal(
    automaton: &Automaton,
    most_rounds: usize,
    budget: &Budget,
) -> Result<Option<Quotient>, Stop> {
    let mut classes = vec![0_u32; automaton.state_count()];
    // A state that is alone in its class is done.
    let (mut open, mut count): (Vec<_>, _) = (automaton.states().collect(), 1);
    for _ in 0..most_rounds {
        let (mut signatures, mut signature, before) = (Interner::new(budget), Vec::new(), count);
        let (mut is_kept, mut parts, mut finer) =
            (FixedBitSet::with_capacity(count), Vec::new(), Vec::new());
        for &state in &open {
            let class = classes[state.index()];
            signature.clear();
            signature.extend(
                automaton.edges(state).iter().map(|e| [e.event.0, classes[e.target.index()]]),
            );
            signature.sort_unstable();
            signature.dedup();
            signature.push([class, automaton.secrecy(state) as u32]);
            let (part, is_new) = signatures.intern(&signature)?;
            if is_new {
                // The first part of a class keeps its number.
                let is_later = is_kept.put(class as usize);
                parts.push((if is_later { count as u32 } else { class }, 0));
                count += usize::from(is_later);
            }
            parts[part as usize].1 += 1;
            finer.push(part as usize);
        }
        if count == before {
            return quotient(automaton, &classes, budget).map(Some);
        }
        open.iter().zip(&finer).for_each(|(state, &part)| classes[state.index()] = parts[part].0);
        open = open.into_iter().zip(finer).filter(|it| parts[it.1].1 > 1).map(|it| it.0).collect();
    }
    Ok(None)
}

fn quotient(automaton: &Automaton, classes: &[u32], budget: &Budget) -> Result<Quotient, Stop> {
    let (mut numbers, mut fresh) = (vec![None; classes.len()], (0..).map(StateId));
    let number = |&class: &u32| {
        *numbers[class as usize].get_or_insert_with(|| fresh.next().unwrap_or_default())
    };
    let classes: Vec<_> = classes.iter().map(number).collect();
    let mut rows = Rows::new(budget);
    for state in automaton.states() {
        if classes[state.index()].index() == rows.len() {
            automaton
                .edges(state)
                .iter()
                .try_for_each(|e| rows.add(e.event, classes[e.target.index()]))?;
            rows.end_state(automaton.secrecy(state))?;
        }
    }
    let initial = automaton.initial().iter().map(|state| classes[state.index()]).collect();
    Ok(Quotient { automaton: rows.finish(automaton.labels().to_vec(), initial), classes })
}
