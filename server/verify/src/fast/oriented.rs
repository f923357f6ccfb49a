//! An inclusion as a search in one direction sees it: two phases, with the cut between them.
//!
//! Forward, the first phase reads the prefix from the initial states and the second reads the
//! suffix to anywhere. Backward, the first phase reads the suffix in reverse from anywhere, and the
//! second reads the prefix in reverse to an initial state.

use kso_automata::{Budget, Meter, Secrecy, Stop};

use super::graph::{Graph, UNREACHABLE};
use super::inclusion::Inclusion;
use super::sets::Bits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    BeforeCut,
    AfterCut,
}

pub(super) struct PhaseGraph<'a> {
    pub graph: &'a Graph,
    pub reverse: &'a Graph,
    /// For each state, the fewest steps to the end of the phase: a secret state, or the goal.
    pub remaining: Vec<u32>,
    /// The states that can still be of use to an innocent run, if not all.
    pub useful: Option<Bits>,
    /// Whether its steps count towards the delay.
    pub delays: bool,
}

pub(super) struct Oriented<'a> {
    pub inclusion: &'a Inclusion,
    pub direction: Direction,
    phases: [PhaseGraph<'a>; 2],
    pub start: Vec<u32>,
    /// Where the second phase may end.
    pub goal: Bits,
    _memory: Meter,
}

impl<'a> Oriented<'a> {
    #[inline]
    pub fn phase(&self, phase: Phase) -> &PhaseGraph<'a> {
        &self.phases[phase as usize]
    }

    pub fn new(
        inclusion: &'a Inclusion,
        direction: Direction,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut meter = budget.meter();
        let count = inclusion.state_count();
        let forward = direction == Direction::Forward;
        let (prefix, suffix) = (&inclusion.prefix, inclusion.suffix());
        let ((first, reverse), second) = match direction {
            Direction::Forward => {
                ((&prefix.forward, &prefix.backward), (&suffix.forward, &suffix.backward))
            }
            Direction::Backward => {
                ((&suffix.backward, &suffix.forward), (&prefix.backward, &prefix.forward))
            }
        };
        meter.reserve(8 * count)?;
        let (start, to_goal) = match direction {
            Direction::Forward => (inclusion.initial.clone(), vec![0; count]),
            Direction::Backward => (first.states().collect(), inclusion.depth.clone()),
        };
        let to_secret =
            reverse.distances_from(inclusion.states_that_are(Secrecy::Secret), &mut meter)?;
        let useful = if inclusion.secrecy.contains(&Secrecy::Neutral) {
            let to_nonsecret = reverse
                .distances_from(inclusion.states_that_are(Secrecy::Nonsecret), &mut meter)?;
            let useful =
                first.states().filter(|&state| to_nonsecret[state as usize] != UNREACHABLE);
            Some(Bits::of(useful, count, &mut meter)?)
        } else {
            None
        };
        let goal = first.states().filter(|&state| to_goal[state as usize] == 0);
        let goal = Bits::of(goal, count, &mut meter)?;
        let phases = [
            PhaseGraph { graph: first, reverse, remaining: to_secret, useful, delays: !forward },
            PhaseGraph {
                graph: second.0,
                reverse: second.1,
                remaining: to_goal,
                useful: None,
                delays: forward,
            },
        ];
        Ok(Self { inclusion, direction, phases, start, goal, _memory: meter })
    }
}
