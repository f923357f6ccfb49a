//! Transitions in the shape that the search reads: by label, with the hidden ones apart.

use std::collections::VecDeque;

use kso_automata::{Bulk, Meter, Stop};

/// The distance of a state from which there is no way.
pub(super) const UNREACHABLE: u32 = u32::MAX;

/// An observable transition seen from its source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub label: u32,
    pub target: u32,
}

/// A list for each state, all in one allocation.
struct Lists<T: Send + 'static> {
    offsets: Bulk<u32>,
    items: Bulk<T>,
}

impl<T: Copy + Default + Send> Lists<T> {
    fn new(states: usize, items: usize, meter: &mut Meter) -> Result<Self, Stop> {
        let mut lists = Self { offsets: Bulk::default(), items: Bulk::default() };
        meter.grow(&mut lists.offsets, states + 1)?;
        meter.grow(&mut lists.items, items)?;
        lists.offsets.push(0);
        Ok(lists)
    }

    #[inline]
    fn of(&self, state: u32) -> &[T] {
        let state = state as usize;
        &self.items[self.offsets[state] as usize..self.offsets[state + 1] as usize]
    }

    fn end_state(&mut self) {
        self.offsets.push(self.items.len() as u32);
    }

    /// `turn` gives an item's target, and the item that leads back to `source`.
    fn reversed(&self, turn: impl Fn(u32, T) -> (u32, T), meter: &mut Meter) -> Result<Self, Stop> {
        let mut offsets = meter.filled(0u32, self.offsets.len())?;
        let mut items = meter.filled(T::default(), self.items.len())?;
        if items.is_empty() {
            return Ok(Self { offsets: offsets.into(), items: items.into() });
        }
        for chunk in self.items.chunks(1 << 12) {
            meter.tick(chunk.len())?;
            chunk.iter().for_each(|&item| offsets[turn(0, item).0 as usize] += 1);
        }
        for state in 1..offsets.len() {
            offsets[state] += offsets[state - 1];
        }
        for source in (0..offsets.len() as u32 - 1).rev() {
            meter.tick(self.of(source).len() + 1)?;
            for &item in self.of(source).iter().rev() {
                let (target, back) = turn(source, item);
                offsets[target as usize] -= 1;
                items[offsets[target as usize] as usize] = back;
            }
        }
        Ok(Self { offsets: offsets.into(), items: items.into() })
    }
}

pub(super) struct Graph {
    hidden: Lists<u32>,
    steps: Lists<Step>,
}

impl Graph {
    /// An empty graph with room for this much. Add the edges of each state in turn, and end it.
    pub fn with_capacity(
        states: usize,
        hidden: usize,
        steps: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        Ok(Self {
            hidden: Lists::new(states, hidden, meter)?,
            steps: Lists::new(states, steps, meter)?,
        })
    }

    #[inline]
    pub fn add_hidden(&mut self, target: u32) {
        self.hidden.items.push(target);
    }

    #[inline]
    pub fn add_step(&mut self, step: Step) {
        self.steps.items.push(step);
    }

    #[inline]
    pub fn end_state(&mut self) {
        self.hidden.end_state();
        self.steps.end_state();
    }

    pub fn state_count(&self) -> usize {
        self.steps.offsets.len() - 1
    }

    pub fn states(&self) -> std::ops::Range<u32> {
        0..self.state_count() as u32
    }

    pub fn hidden_count(&self) -> usize {
        self.hidden.items.len()
    }

    pub fn step_count(&self) -> usize {
        self.steps.items.len()
    }

    pub fn heap_size(&self) -> usize {
        8 * self.steps.offsets.capacity()
            + 4 * self.hidden.items.capacity()
            + 8 * self.steps.items.capacity()
    }

    #[inline]
    pub fn hidden(&self, state: u32) -> &[u32] {
        self.hidden.of(state)
    }

    #[inline]
    pub fn steps(&self, state: u32) -> &[Step] {
        self.steps.of(state)
    }

    pub fn degree(&self, state: u32) -> usize {
        self.hidden(state).len() + self.steps(state).len()
    }

    pub fn reversed(&self, meter: &mut Meter) -> Result<Self, Stop> {
        let turn = |source, step: Step| (step.target, Step { label: step.label, target: source });
        Ok(Self {
            hidden: self.hidden.reversed(|source, target| (target, source), meter)?,
            steps: self.steps.reversed(turn, meter)?,
        })
    }

    /// For each state, the fewest observable steps on a way to it from `sources`.
    pub fn distances_from(
        &self,
        sources: impl Iterator<Item = u32>,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Stop> {
        let mut distances = meter.filled(UNREACHABLE, self.state_count())?;
        let mut queue: VecDeque<(u32, u32)> = sources.map(|state| (state, 0)).collect();
        queue.iter().for_each(|&(state, _)| distances[state as usize] = 0);
        while let Some((state, distance)) = queue.pop_front() {
            if distance > distances[state as usize] {
                continue;
            }
            meter.tick(self.degree(state) + 1)?;
            for &target in self.hidden(state) {
                if distance < distances[target as usize] {
                    distances[target as usize] = distance;
                    queue.push_front((target, distance));
                }
            }
            for &Step { target, .. } in self.steps(state) {
                if distance + 1 < distances[target as usize] {
                    distances[target as usize] = distance + 1;
                    queue.push_back((target, distance + 1));
                }
            }
        }
        Ok(distances)
    }

    /// Merges the states of each class, and drops those whose class is [`UNREACHABLE`].
    pub fn quotient(&self, class: &[u32], count: usize, meter: &mut Meter) -> Result<Self, Stop> {
        let mut first = meter.filled(UNREACHABLE, count)?;
        let mut next = meter.filled(UNREACHABLE, class.len())?;
        for state in self.states().rev().filter(|&state| class[state as usize] != UNREACHABLE) {
            next[state as usize] =
                std::mem::replace(&mut first[class[state as usize] as usize], state);
        }
        let mut merged = Self::with_capacity(count, self.hidden_count(), self.step_count(), meter)?;
        let (mut hidden, mut steps) = (Vec::new(), Vec::new());
        for (own, mut member) in (0..).zip(first) {
            while member != UNREACHABLE {
                meter.tick(4 * self.degree(member) + 1)?;
                hidden.extend(self.hidden(member).iter().map(|&target| class[target as usize]));
                steps.extend(
                    self.steps(member).iter().map(|step| Step {
                        label: step.label,
                        target: class[step.target as usize],
                    }),
                );
                member = next[member as usize];
            }
            hidden.sort_unstable();
            hidden.dedup();
            steps.sort_unstable();
            steps.dedup();
            merged
                .hidden
                .items
                .extend(hidden.drain(..).filter(|&to| to != own && to != UNREACHABLE));
            merged.steps.items.extend(steps.drain(..).filter(|step| step.target != UNREACHABLE));
            merged.end_state();
        }
        meter.release(4 * (count + class.len()));
        Ok(merged)
    }

    /// Numbers the cycles of hidden edges among the `kept` states (Tarjan's algorithm).
    /// Returns the class of each state, and their number.
    pub fn hidden_cycles(
        &self,
        kept: impl Fn(u32) -> bool,
        meter: &mut Meter,
    ) -> Result<(Vec<u32>, usize), Stop> {
        let mut class = meter.filled(UNREACHABLE, self.state_count())?;
        // The least depth in `open` that a state is known to reach; 0 before its visit.
        let mut low = meter.filled(0u32, self.state_count())?;
        let (mut count, mut open, mut path) = (0, Vec::new(), Vec::<(u32, u32, u32)>::new());
        for root in self.states().filter(|&state| kept(state)) {
            let mut entering = Some(root).filter(|&root| low[root as usize] == 0);
            loop {
                if let Some(state) = entering.take() {
                    meter.push(&mut open, state)?;
                    low[state as usize] = open.len() as u32;
                    meter.push(&mut path, (state, open.len() as u32, 0))?;
                }
                let Some((state, depth, done)) = path.last_mut() else { break };
                meter.tick(2)?;
                match self.hidden(*state).get(*done as usize) {
                    Some(&target) if low[target as usize] == 0 => entering = Some(target),
                    Some(&target) => {
                        if class[target as usize] == UNREACHABLE {
                            low[*state as usize] = low[*state as usize].min(low[target as usize]);
                        }
                        *done += 1;
                    }
                    None => {
                        if low[*state as usize] == *depth {
                            let members = open.drain(*depth as usize - 1..);
                            members.for_each(|member| class[member as usize] = count);
                            count += 1;
                        }
                        path.pop();
                    }
                }
            }
        }
        meter.release(4 * self.state_count());
        Ok((class, count as usize))
    }
}
