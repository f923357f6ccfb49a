//! Tuples of component states in as few bits as they need.

use crate::{StateId, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    fields: Vec<Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(system: &System) -> Self {
        let (mut fields, mut word, mut shift) = (Vec::new(), 0, 0);
        for component in &system.components {
            let bits = component.automaton.state_count().max(2).next_power_of_two().ilog2();
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: (1 << bits) - 1 });
            shift += bits;
        }
        Self { fields, words: word + 1 }
    }

    #[inline]
    pub fn set(&self, packed: &mut [u64], component: usize, state: StateId) {
        let Field { word, shift, mask } = self.fields[component];
        packed[word] = packed[word] & !(mask << shift) | u64::from(state.0) << shift;
    }

    #[inline]
    pub fn unpack<'a>(&'a self, packed: &'a [u64]) -> impl Iterator<Item = StateId> + 'a {
        let state =
            |field: &Field| StateId((packed[field.word] >> field.shift & field.mask) as u32);
        self.fields.iter().map(state)
    }
}
