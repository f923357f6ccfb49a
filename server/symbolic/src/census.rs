//! Counts states and transitions exactly, without listing them.

use std::collections::BTreeMap;
use std::sync::Arc;

use kso_automata::{Budget, Count, Size, Stop, System, compose};
use rustc_hash::FxHashMap;

use crate::forest::{Forest, Set};
use crate::relation::Event;
use crate::space::Space;

/// About what a remembered count takes.
const BYTES_PER_COUNT: usize = 96;

/// A product of this many states is built sooner than asked about.
const SMALL: f64 = 5_000.0;

/// What it may take to learn that a product is too large to build.
const GLANCE: u64 = 1_000_000;

fn is_small(system: &System) -> bool {
    let widths = system.components.iter().map(|it| it.automaton.state_count() as f64);
    widths.product::<f64>() <= SMALL
}

/// Fails at once where composing the system would only fill the memory.
pub fn check_room(system: &Arc<System>, budget: &Budget) -> Result<(), Stop> {
    let states = || {
        let mut space = Space::new(system.clone(), GLANCE, budget)?;
        let reachable = space.reachable()?;
        space.forest.size(reachable)
    };
    let Some(Ok(states)) = (!is_small(system)).then(states) else { return Ok(()) };
    let bytes = states * (4 * system.components.len() + 32) as f64;
    budget.meter().reserve(bytes.min(isize::MAX as f64) as usize)
}

/// That of the system's reachable product.
pub fn size(system: &Arc<System>, budget: &Budget) -> Result<Size, Stop> {
    match (!is_small(system)).then(|| size_on_diagrams(system, budget)) {
        None | Some(Err(Stop::Memory)) => Ok(Size::of(&compose(system, budget)?.automaton)),
        Some(size) => size,
    }
}

pub fn size_on_diagrams(system: &Arc<System>, budget: &Budget) -> Result<Size, Stop> {
    let mut space = Space::new(system.clone(), u64::MAX, budget)?;
    let reachable = space.reachable()?;
    let secret = space.forest.intersection(reachable, space.secret)?;
    let events = space.layout.by_label().into_values().flatten();
    let events: Vec<_> = events.map(|event| space.layout.variants(event, |_| true)).collect();
    let mut census = Census { forest: &mut space.forest, counts: FxHashMap::default() };
    let ways = census.ways_down(reachable)?;
    let mut transitions = Count::ZERO;
    for variants in &events {
        let top = variants.iter().filter_map(|it| Some(it.first()?.0)).min().unwrap_or(0) as usize;
        let (all, mut known) = (Vec::from_iter(0..variants.len()), FxHashMap::default());
        for (&set, ways) in &ways[top] {
            transitions += ways * census.steps(top, set, variants, &all, &mut known)?;
        }
        census.forest.meter.release(known.len() * BYTES_PER_COUNT);
    }
    let labels = system.original_labels();
    Ok(Size {
        states: census.count(reachable)?,
        events: labels.len(),
        transitions,
        initial: census.count(space.initial)?,
        unobservable: labels.iter().filter(|label| label.is_none()).count(),
        secret: census.count(secret)?,
    })
}

impl Forest {
    /// Exactly how many tuples it has.
    pub fn count(&mut self, set: Set) -> Result<Count, Stop> {
        Census { forest: self, counts: FxHashMap::default() }.count(set)
    }
}

struct Census<'a> {
    forest: &'a mut Forest,
    counts: FxHashMap<Set, Count>,
}

impl Drop for Census<'_> {
    fn drop(&mut self) {
        self.forest.meter.release(self.counts.len() * BYTES_PER_COUNT);
    }
}

impl Census<'_> {
    fn pay(&mut self, set: Set) -> Result<(), Stop> {
        self.forest.tick(2 * self.forest.branches(set).len())?;
        self.forest.meter.reserve(BYTES_PER_COUNT)
    }

    fn count(&mut self, set: Set) -> Result<Count, Stop> {
        if set <= Set::END {
            return Ok(set.0.into());
        } else if let Some(known) = self.counts.get(&set) {
            return Ok(known.clone());
        }
        self.pay(set)?;
        let mut sum = Count::ZERO;
        for at in 0..self.forest.branches(set).len() {
            sum += self.count(self.forest.branches(set)[at].rest)?;
        }
        self.counts.insert(set, sum.clone());
        Ok(sum)
    }

    /// For each level, its nodes and how many paths lead to each from the top.
    fn ways_down(&mut self, top: Set) -> Result<Vec<FxHashMap<Set, Count>>, Stop> {
        let mut levels = vec![FxHashMap::from_iter([(top, Count::from(1_u8))])];
        for level in 1..self.forest.widths.len() {
            let mut below = FxHashMap::<Set, Count>::default();
            for (&set, ways) in &levels[level - 1] {
                self.pay(set)?;
                for branch in self.forest.branches(set) {
                    *below.entry(branch.rest).or_default() += ways;
                }
            }
            levels.push(below);
        }
        Ok(levels)
    }

    /// The pairs of a tuple of `set` and a target that some `alive` variant allows. A pair that
    /// several allow is one transition.
    fn steps(
        &mut self,
        level: usize,
        set: Set,
        variants: &[Event],
        alive: &[usize],
        known: &mut FxHashMap<(Set, Vec<usize>), Count>,
    ) -> Result<Count, Stop> {
        let is_over = |&at: &usize| variants[at].last().is_none_or(|it| (it.0 as usize) < level);
        if set.is_empty() || alive.iter().all(is_over) {
            return self.count(set);
        }
        let key = (set, alive.to_vec());
        if let Some(known) = known.get(&key) {
            return Ok(known.clone());
        }
        self.pay(set)?;
        let mut allowing = BTreeMap::<(u32, u32), Vec<usize>>::new();
        for &at in alive {
            let own = variants[at].iter().find(|part| part.0 as usize == level);
            self.forest.tick(own.map_or(1, |part| part.1.len()))?;
            let mut allow = |edge| allowing.entry(edge).or_default().push(at);
            match own {
                Some((_, edges)) => edges.iter().copied().for_each(allow),
                None => self.forest.branches(set).iter().for_each(|it| allow((it.value, it.value))),
            }
        }
        let mut sum = Count::ZERO;
        for ((source, _), alive) in allowing {
            sum += self.steps(level + 1, self.forest.rest(set, source), variants, &alive, known)?;
        }
        known.insert(key, sum.clone());
        Ok(sum)
    }
}
