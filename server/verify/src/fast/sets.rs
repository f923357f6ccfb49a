//! Sets of states as their nonzero words: as small as a list when sparse, as fast as a bit set
//! when dense.

use kso_automata::{Budget, Bulk, Interner, Meter, Stop};

/// A word of 32 states in the low half, and its index in the high half.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Block(u64);

impl Block {
    #[inline]
    fn new(index: usize, bits: u32) -> Self {
        Self((index as u64) << 32 | u64::from(bits))
    }

    #[inline]
    fn index(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline]
    fn bits(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub fn states(self) -> impl Iterator<Item = u32> {
        let (base, mut bits) = (self.index() as u32 * 32, self.bits());
        std::iter::from_fn(move || {
            let state = (bits != 0).then(|| base + bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
            state
        })
    }
}

/// A plain bit set.
pub(super) struct Bits(Vec<u32>);

impl Bits {
    pub fn new(states: usize, meter: &mut Meter) -> Result<Self, Stop> {
        Ok(Self(meter.filled(0, states.div_ceil(32))?))
    }

    pub fn of(
        members: impl Iterator<Item = u32>,
        states: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut bits = Self::new(states, meter)?;
        members.for_each(|state| _ = bits.insert(state));
        Ok(bits)
    }

    #[inline]
    pub fn contains(&self, state: u32) -> bool {
        self.0[state as usize / 32] >> (state % 32) & 1 != 0
    }

    /// Returns whether it is new.
    #[inline]
    pub fn insert(&mut self, state: u32) -> bool {
        let is_new = !self.contains(state);
        self.0[state as usize / 32] |= 1 << (state % 32);
        is_new
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Returns whether it has lost a member.
    pub fn intersect(&mut self, other: &Self) -> bool {
        let words = self.0.iter_mut().zip(&other.0);
        words.fold(0, |lost, (own, other)| lost | std::mem::replace(own, *own & other) & !other)
            != 0
    }

    pub fn members(&self) -> impl Iterator<Item = u32> {
        self.0.iter().enumerate().flat_map(|(index, &bits)| Block::new(index, bits).states())
    }

    #[inline]
    pub fn includes(&self, set: &[Block]) -> bool {
        set.iter().all(|block| block.bits() & !self.0[block.index()] == 0)
    }

    #[inline]
    pub fn meets(&self, set: &[Block]) -> bool {
        set.iter().any(|block| block.bits() & self.0[block.index()] != 0)
    }

    /// Takes the value of `set`, given that it is empty.
    #[inline]
    pub fn load(&mut self, set: &[Block]) {
        set.iter().for_each(|block| self.0[block.index()] = block.bits());
    }

    /// Becomes empty, given that it holds `set`.
    #[inline]
    pub fn unload(&mut self, set: &[Block]) {
        set.iter().for_each(|block| self.0[block.index()] = 0);
    }
}

/// A set in the making. Emptying it costs as much as it holds.
pub(super) struct Builder {
    bits: Bits,
    touched: Vec<u32>,
    blocks: Vec<Block>,
}

impl Builder {
    pub fn new(states: usize, meter: &mut Meter) -> Result<Self, Stop> {
        meter.reserve(states / 2)?;
        Ok(Self { bits: Bits::new(states, meter)?, touched: Vec::new(), blocks: Vec::new() })
    }

    /// Whether the state is new.
    #[inline]
    pub fn insert(&mut self, state: u32) -> bool {
        let (word, bit) = (&mut self.bits.0[state as usize / 32], 1 << (state % 32));
        let old = *word;
        *word |= bit;
        if old == 0 {
            self.touched.push(state / 32);
        }
        old & bit == 0
    }

    pub fn clear(&mut self) {
        self.touched.drain(..).for_each(|index| self.bits.0[index as usize] = 0);
    }

    /// Empties the builder, and returns what it held within `mask`.
    pub fn take(&mut self, mask: Option<&Bits>) -> &[Block] {
        let Self { bits: Bits(words), touched, blocks } = self;
        blocks.clear();
        let count = words.len();
        let mut emit = |index: usize| {
            let bits = std::mem::take(&mut words[index]) & mask.map_or(!0, |mask| mask.0[index]);
            if bits != 0 {
                blocks.push(Block::new(index, bits));
            }
        };
        if touched.len() * 8 > count {
            (0..count).for_each(emit);
        } else {
            touched.sort_unstable();
            touched.iter().for_each(|&index| emit(index as usize));
        }
        touched.clear();
        blocks
    }
}

pub(super) type SetId = u32;

/// If one set is within another, so is its signature.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub signature: u64,
    pub size: u32,
}

/// Each distinct set, once.
pub(super) struct Sets {
    blocks: Interner<Block>,
    summaries: Bulk<Summary>,
    meter: Meter,
}

impl Sets {
    pub fn new(budget: &Budget) -> Self {
        Self { blocks: Interner::new(budget), summaries: Bulk::default(), meter: budget.meter() }
    }

    pub fn intern(&mut self, set: &[Block]) -> Result<SetId, Stop> {
        let (id, new) = self.blocks.intern(set)?;
        if new {
            let mut summary = Summary { signature: 0, size: 0 };
            for block in set {
                let turn = block.index() % 2 * 32 + block.index() / 2 * 11;
                summary.signature |= u64::from(block.bits()).rotate_left(turn as u32);
                summary.size += block.bits().count_ones();
            }
            self.meter.push(&mut self.summaries, summary)?;
        }
        Ok(id)
    }

    #[inline]
    pub fn get(&self, set: SetId) -> &[Block] {
        self.blocks.get(set)
    }

    #[inline]
    pub fn summary(&self, set: SetId) -> Summary {
        self.summaries[set as usize]
    }

    #[inline]
    pub fn states(&self, set: SetId) -> impl Iterator<Item = u32> {
        self.get(set).iter().flat_map(|block| block.states())
    }

    pub fn contains(&self, set: SetId, state: u32) -> bool {
        self.word(set, state as usize / 32) >> (state % 32) & 1 != 0
    }

    fn word(&self, set: SetId, index: usize) -> u32 {
        let blocks = self.get(set);
        blocks.binary_search_by_key(&index, |block| block.index()).map_or(0, |at| blocks[at].bits())
    }

    /// A state that is in as nearly half of `sets` as a short look can find, and the work spent.
    pub fn most_telling_state(&self, sets: &[SetId]) -> (Option<u32>, usize) {
        const WORDS: usize = 8;
        let (mut best, mut best_balance, mut work) = (None, 0, 0);
        // Where neighbours in the list differ, there is something to tell apart.
        let differences = sets.iter().zip(sets.iter().cycle().skip(1)).filter_map(|(&a, &b)| {
            work += self.get(a).len();
            self.get(a).iter().find(|block| block.bits() & !self.word(b, block.index()) != 0)
        });
        let mut indices: Vec<_> = differences.take(WORDS).map(|block| block.index()).collect();
        indices.sort_unstable();
        indices.dedup();
        for &index in &indices {
            let mut counts = [0; 32];
            for &set in sets {
                Block::new(0, self.word(set, index))
                    .states()
                    .for_each(|bit| counts[bit as usize] += 1);
            }
            for (state, count) in (index as u32 * 32..).zip(counts) {
                let balance = usize::min(count, sets.len() - count);
                if balance > best_balance {
                    (best, best_balance) = (Some(state), balance);
                }
            }
        }
        (best, work + 16 * sets.len() * indices.len())
    }
}
