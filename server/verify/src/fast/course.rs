//! A problem as a search in one direction sees it: two legs, with the cut between them.
//!
//! Forward, the first leg reads the prefix from the initial states and the second reads the suffix
//! to anywhere. Backward, the first leg reads the suffix in reverse from anywhere, and the second
//! reads the prefix in reverse to an initial state.

use kso_automata::{Budget, Meter, Secrecy, Stop};

use super::graph::{Graph, UNREACHABLE};
use super::problem::Problem;
use super::sets::Bits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

pub(super) struct Leg<'a> {
    pub graph: &'a Graph,
    pub reverse: &'a Graph,
    /// For each state, the fewest steps to the end of the leg: a secret state, or the goal.
    pub remaining: Vec<u32>,
    /// The states that can still be of use as cover, if not all.
    pub useful: Option<Bits>,
    /// Whether its steps count towards the delay.
    pub delays: bool,
}

pub(super) struct Course<'a> {
    pub problem: &'a Problem,
    pub direction: Direction,
    pub legs: [Leg<'a>; 2],
    pub start: Vec<u32>,
    /// Where the second leg may end.
    pub goal: Bits,
    _memory: Meter,
}

impl<'a> Course<'a> {
    pub fn new(problem: &'a Problem, direction: Direction, budget: &Budget) -> Result<Self, Stop> {
        let mut meter = budget.meter();
        let count = problem.state_count();
        let forward = direction == Direction::Forward;
        let (prefix, suffix) = (&problem.prefix, problem.suffix());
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
            Direction::Forward => (problem.initial.clone(), vec![0; count]),
            Direction::Backward => (first.states().collect(), problem.depth.clone()),
        };
        let to_secret =
            reverse.distances_from(problem.states_that_are(Secrecy::Secret), &mut meter)?;
        let useful = if problem.secrecy.contains(&Secrecy::Neutral) {
            let to_cover =
                reverse.distances_from(problem.states_that_are(Secrecy::Nonsecret), &mut meter)?;
            let useful = first.states().filter(|&state| to_cover[state as usize] != UNREACHABLE);
            Some(Bits::of(useful, count, &mut meter)?)
        } else {
            None
        };
        let goal = first.states().filter(|&state| to_goal[state as usize] == 0);
        let goal = Bits::of(goal, count, &mut meter)?;
        let legs = [
            Leg { graph: first, reverse, remaining: to_secret, useful, delays: !forward },
            Leg {
                graph: second.0,
                reverse: second.1,
                remaining: to_goal,
                useful: None,
                delays: forward,
            },
        ];
        Ok(Self { problem, direction, legs, start, goal, _memory: meter })
    }
}
