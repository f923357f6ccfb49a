//! Builds an automaton state by state, within a budget.

use crate::{Automaton, Budget, Bulk, Edge, EventId, LabelId, Meter, Secrecy, StateId, Stop};

/// Add the edges of state 0 and end it, then those of state 1, and so on.
pub struct Rows {
    secrecy: Vec<Secrecy>,
    offsets: Bulk<u32>,
    edges: Bulk<Edge>,
    meter: Meter,
}

impl Rows {
    pub fn new(budget: &Budget) -> Self {
        Self {
            secrecy: Vec::new(),
            offsets: vec![0].into(),
            edges: Bulk::default(),
            meter: budget.meter(),
        }
    }

    /// How many states have been ended.
    pub fn len(&self) -> usize {
        self.secrecy.len()
    }

    pub fn is_empty(&self) -> bool {
        self.secrecy.is_empty()
    }

    #[inline]
    pub fn add_edge(&mut self, edge: Edge) -> Result<(), Stop> {
        self.meter.push(&mut self.edges, edge)
    }

    #[inline]
    pub fn add(&mut self, event: EventId, target: StateId) -> Result<(), Stop> {
        self.add_edge(Edge { event, target })
    }

    pub fn end_state(&mut self, secrecy: Secrecy) -> Result<(), Stop> {
        let first = self.offsets[self.len()] as usize;
        self.meter.tick(4 * (self.edges.len() - first + 1))?;
        let row = &mut self.edges[first..];
        row.sort_unstable();
        let mut kept = 0;
        for at in 0..row.len() {
            if kept == 0 || row[kept - 1] != row[at] {
                row[kept] = row[at];
                kept += 1;
            }
        }
        self.edges.truncate(first + kept);
        let end = u32::try_from(self.edges.len()).map_err(|_| Stop::Memory)?;
        self.meter.push(&mut self.offsets, end)?;
        self.meter.push(&mut self.secrecy, secrecy)
    }

    /// The result no longer counts against the budget; a caller that keeps it reserves its size.
    pub fn finish(self, labels: Vec<Option<LabelId>>, initial: Vec<StateId>) -> Automaton {
        Automaton::from_sorted_rows(self.secrecy, labels, initial, self.offsets, self.edges)
    }
}
