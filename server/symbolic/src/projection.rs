//! Reads a set one component at a time.

use kso_automata::{StateId, Stop};
use rustc_hash::FxHashMap;

use crate::forest::{Branch, Forest, Set};
use crate::space::Space;

impl Space {
    /// For each component, the states that it has in `set`, in order.
    pub fn projection(&mut self, set: Set) -> Result<Vec<Vec<StateId>>, Stop> {
        let (mut all, mut nodes) = (vec![Vec::new(); self.forest.widths.len()], vec![set]);
        for &component in self.layout.order() {
            let branches = || nodes.iter().flat_map(|&node| self.forest.branches(node));
            all[component] = distinct(branches().map(|branch| StateId(branch.value)));
            let below = distinct(branches().map(|branch| branch.rest));
            self.forest.tick(nodes.len() + below.len())?;
            nodes = below;
        }
        Ok(all)
    }

    /// With the components from `first` on in their state 0.
    pub fn forgetting(&mut self, set: Set, first: usize) -> Result<Set, Stop> {
        if first >= self.layout.order().len() {
            return Ok(set);
        }
        let forgetting = self.layout.forgetting(&mut self.forest, first)?;
        self.forest.image(set, forgetting)
    }

    /// The states of `set` whose components cost the least in all.
    pub fn cheapest(
        &mut self,
        set: Set,
        cost: impl Fn(usize, StateId) -> u32,
    ) -> Result<Set, Stop> {
        let order = self.layout.order();
        let cost = |level: usize, value| cost(order[level], StateId(value));
        Ok(cheapest(&mut self.forest, 0, set, &cost, &mut FxHashMap::default())?.1)
    }
}

fn distinct<T: Ord>(all: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::from_iter(all);
    all.sort_unstable();
    all.dedup();
    all
}

fn cheapest(
    forest: &mut Forest,
    level: usize,
    set: Set,
    cost: &impl Fn(usize, u32) -> u32,
    known: &mut FxHashMap<Set, (u32, Set)>,
) -> Result<(u32, Set), Stop> {
    if set <= Set::END {
        return Ok((0, set));
    } else if let Some(&known) = known.get(&set) {
        return Ok(known);
    }
    let mut each = Vec::new();
    for Branch { value, rest } in forest.branches(set).to_vec() {
        forest.tick(1)?;
        let (below, rest) = cheapest(forest, level + 1, rest, cost, known)?;
        each.push((below + cost(level, value), value, rest));
    }
    let least = each.iter().map(|it| it.0).min().unwrap_or_default();
    let kept = forest.make(|forest| {
        each.iter()
            .filter(|it| it.0 == least)
            .for_each(|&(_, value, rest)| forest.add(value, rest));
        Ok(())
    })?;
    known.insert(set, (least, kept));
    Ok((least, kept))
}
