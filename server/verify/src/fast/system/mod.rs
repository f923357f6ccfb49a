//! Decides a system without building its product, where that can be done.
//!
//! The secret falls into shares, one for each cluster, and a witness of the system is a witness of
//! one share. Each share is closed in on from two sides, in rounds of growing effort:
//! neighbourhoods give lower bounds on the delay, and the first levels of the product give
//! witnesses. In the end the levels are the whole product.

mod neighbourhood;
mod reduce;
mod unfold;

use kso_automata::{Automaton, Budget, Component, Condition, Stop, System};

use super::problem::Problem;
use super::race::{Race, UNLIMITED};
use super::search::{Bounds, End, UNBOUNDED};
use super::{delay_bound, shortest};
use crate::ledger::{Finding, Leak, Ledger};
use crate::structure::{Group, Structure, mentioned};
use crate::{INFINITY, Notion, Question};
use neighbourhood::Neighbourhood;
use unfold::{Unfolding, unfold};

/// The states that a product may have in the first round, and the factor from round to round.
const FIRST_EFFORT: usize = 256;
const GROWTH: usize = 8;

/// The work that a search may do for each state allowed.
const WORK_PER_STATE: u64 = 1_000;

pub(super) fn decide(
    system: &System,
    question: &Question,
    ledger: &Ledger,
    budget: &Budget,
) -> Result<Finding, Stop> {
    decide_from(FIRST_EFFORT, system, question, ledger, budget)
}

pub(super) fn decide_from(
    effort: usize,
    system: &System,
    question: &Question,
    ledger: &Ledger,
    budget: &Budget,
) -> Result<Finding, Stop> {
    let structure = Structure::new(system);
    let mut shares: Vec<_> = structure
        .clusters()
        .into_iter()
        .filter(Group::has_secret)
        .map(|cluster| Share::new(cluster.secret, &structure))
        .collect();
    let mut reduced = Vec::new();
    for component in &system.components {
        let automaton = reduce::reduced(component, &structure, budget)?;
        reduced.push(Component { automaton, events: component.events.clone() });
    }
    let alone = shares.len() == 1;
    let mut rounds =
        Rounds { structure, reduced, question, effort, alone, best: None, ledger, budget };

    while shares.iter().any(|share| rounds.is_open(share)) {
        // Lack of memory for one share does not keep another from showing a leak.
        let mut round = Ok(());
        for index in 0..shares.len() {
            let last = shares.iter().filter(|share| rounds.is_open(share)).take(2).count() == 1;
            match rounds.close_in(&mut shares[index], last) {
                Err(Stop::Memory) => round = Err(Stop::Memory),
                other => other?,
            }
            ledger.prove_least_delay(least_delay(&shares).min(UNBOUNDED - 1).into());
        }
        if shares.iter().any(|share| rounds.is_open(share)) {
            round?;
        }
        rounds.effort = rounds.effort.saturating_mul(GROWTH);
    }
    Ok(match rounds.best.take() {
        None => match least_delay(&shares) {
            UNBOUNDED => Finding::Opaque { up_to: INFINITY },
            delay => Finding::Opaque { up_to: u64::from(delay) - 1 },
        },
        Some(leak) if question.first_leak => Finding::Leak { leak, minimal: false },
        Some(leak) => Finding::Leak { leak: rounds.settle(&shares, &leak)?, minimal: true },
    })
}

/// The alternatives of the secret that belong to one cluster.
struct Share {
    secret: Condition,
    mentioned: Vec<usize>,
    /// No witness of this share has a smaller delay. [`UNBOUNDED`] if there is none at all.
    least_delay: u32,
    /// No witness of this share that is shorter than this beats the best one known.
    searched: u32,
    /// The neighbourhoods to try next. The least of their bounds holds for the share.
    neighbourhoods: Vec<Group>,
}

impl Share {
    fn new(secret: Condition, structure: &Structure) -> Self {
        let neighbourhoods = structure.independent_alternatives(&secret);
        Self { mentioned: mentioned(&secret), secret, least_delay: 0, searched: 0, neighbourhoods }
    }
}

fn least_delay(shares: &[Share]) -> u32 {
    shares.iter().map(|share| share.least_delay).min().unwrap_or(UNBOUNDED)
}

/// The least delay that a witness can have, after a search by delay up to `bound`.
fn least_delay_after(end: &End, bound: u32) -> u32 {
    match end {
        End::Leak(leak) => leak.delay,
        End::Exhausted { bounded: true } => bound.saturating_add(1),
        End::Exhausted { bounded: false } => UNBOUNDED,
    }
}

struct Rounds<'a> {
    structure: Structure<'a>,
    /// What may stand in for each component where the secret does not speak of it.
    reduced: Vec<Component>,
    question: &'a Question,
    /// The states that a product may have in this round.
    effort: usize,
    /// Whether the secret is one share.
    alone: bool,
    best: Option<Leak>,
    ledger: &'a Ledger<'a>,
    budget: &'a Budget,
}

impl Rounds<'_> {
    /// The largest delay that is still of interest.
    fn delay(&self) -> u32 {
        self.best.as_ref().map_or(delay_bound(self.question.k), |best| best.delay)
    }

    /// Whether the share may still change the answer.
    fn is_open(&self, share: &Share) -> bool {
        match &self.best {
            None => share.least_delay <= self.delay().min(UNBOUNDED - 1),
            Some(_) if self.question.first_leak => false,
            Some(best) => (share.least_delay, share.searched) < best.rank(),
        }
    }

    fn work_limit(&self) -> u64 {
        (self.effort as u64).saturating_mul(WORK_PER_STATE)
    }

    /// One round for one share. With the `last` open share, no other waits for its turn.
    fn close_in(&mut self, share: &mut Share, last: bool) -> Result<(), Stop> {
        while self.is_open(share) && !share.neighbourhoods.is_empty() {
            match self.try_neighbourhoods(share) {
                Ok(true) => {}
                Ok(false) => break,
                Err(Stop::Memory) => share.neighbourhoods.clear(),
                Err(stop) => return Err(stop),
            }
        }
        if !self.is_open(share) {
            return Ok(());
        }
        let system = self.system_for(share);
        let mut depth = match &self.best {
            Some(best) if best.delay == share.least_delay => best.rank().1,
            _ => UNBOUNDED,
        };
        loop {
            match unfold(&system, depth, self.effort, self.budget)? {
                Unfolding::Whole(product) => return self.search_whole(product, share, last),
                Unfolding::Cut(levels) => return self.search_levels(levels, depth, share),
                Unfolding::TooLarge { fits: Some(fits) } if fits >= share.searched => depth = fits,
                Unfolding::TooLarge { .. } => return Ok(()),
            }
        }
    }

    /// Whether they could be decided in this round.
    fn try_neighbourhoods(&self, share: &mut Share) -> Result<bool, Stop> {
        let (mut least_delay, mut wider) = (UNBOUNDED, None);
        for Group { components, secret } in &share.neighbourhoods {
            let mut near = Neighbourhood::new(&self.structure, components, secret);
            if components.len() == self.reduced.len() {
                (least_delay, wider) = (0, None);
                break;
            }
            for (member, &index) in near.system.components.iter_mut().zip(components) {
                if share.mentioned.binary_search(&index).is_err() {
                    member.automaton = self.reduced[index].automaton.clone();
                }
            }
            let Unfolding::Whole(product) =
                unfold(&near.system, UNBOUNDED, self.effort, self.budget)?
            else {
                return Ok(false);
            };
            let problem = self.problem(product)?;
            let weak = self.question.notion == Notion::Weak;
            let comparable = !near.shows_hidden || (weak && self.delay() == 0);
            let bound = if comparable { self.delay() } else { UNBOUNDED };
            let Some(end) =
                Race::new(&problem, self.budget).least_delay(bound, self.work_limit())?
            else {
                return Ok(false);
            };
            least_delay = least_delay.min(match least_delay_after(&end, bound) {
                // Whatever the steps, a weak delay of 0 is the present moment.
                delay if near.shows_hidden && delay != UNBOUNDED => delay.min(weak.into()),
                delay => delay,
            });
            wider = near.wider;
        }
        share.least_delay = share.least_delay.max(least_delay);
        // A wider neighbourhood of one alternative could change the run of another.
        let next =
            if share.neighbourhoods.len() > 1 { Some(share.mentioned.clone()) } else { wider };
        let group = |components| Group { components, secret: share.secret.clone() };
        share.neighbourhoods = next.map(group).into_iter().collect();
        Ok(true)
    }

    fn search_whole(
        &mut self,
        product: Automaton,
        share: &mut Share,
        last: bool,
    ) -> Result<(), Stop> {
        let problem = self.problem(product)?;
        let race = Race::new(&problem, self.budget);
        let race = if self.alone { race.reporting_to(self.ledger) } else { race };
        let (bound, limit) = (self.delay(), if last { UNLIMITED } else { self.work_limit() });
        let end = match self.question.first_leak {
            true => race.any_leak(bound, limit)?,
            false => race.least_delay(bound, limit)?,
        };
        let Some(end) = end else { return Ok(()) };
        let delay = least_delay_after(&end, bound);
        if let End::Leak(leak) = end {
            self.offer(leak)?;
            if self.question.first_leak {
                return Ok(());
            }
            let shortest = shortest(&race, Bounds { delay, length: UNBOUNDED })?;
            self.offer(shortest.expect("a witness of this delay exists"))?;
        }
        (share.least_delay, share.searched) = (share.least_delay.max(delay), UNBOUNDED);
        Ok(())
    }

    /// Finds the best witness up to this length.
    fn search_levels(
        &mut self,
        levels: Automaton,
        length: u32,
        share: &mut Share,
    ) -> Result<(), Stop> {
        let problem = self.problem(levels)?;
        let race = Race::new(&problem, self.budget);
        let mut delay = Some(self.delay());
        while let Some(bound) = delay.filter(|&delay| delay >= share.least_delay) {
            match race.shortest(Bounds { delay: bound, length }, self.work_limit())? {
                None => return Ok(()),
                Some(End::Exhausted { .. }) => break,
                Some(End::Leak(leak)) => {
                    delay = leak.delay.checked_sub(1).filter(|_| !self.question.first_leak);
                    self.offer(leak)?;
                }
            }
        }
        share.searched = length + 1;
        Ok(())
    }

    /// Finds a witness as good as `best` in a way that depends neither on k nor on the rounds.
    fn settle(&self, shares: &[Share], best: &Leak) -> Result<Leak, Stop> {
        let (delay, length) = best.rank();
        for share in shares.iter().filter(|share| share.least_delay <= delay) {
            let (Unfolding::Whole(levels) | Unfolding::Cut(levels)) =
                unfold(&self.system_for(share), length, usize::MAX, self.budget)?
            else {
                return Err(Stop::Memory);
            };
            let problem = self.problem(levels)?;
            if let Some(leak) =
                shortest(&Race::new(&problem, self.budget), Bounds { delay, length })?
            {
                return Ok(leak);
            }
        }
        unreachable!("the best witness belongs to a share")
    }

    fn offer(&mut self, leak: Leak) -> Result<(), Stop> {
        if self.best.as_ref().is_none_or(|best| leak.rank() < best.rank()) {
            self.ledger.offer(&leak)?;
            self.best = Some(leak);
        }
        Ok(())
    }

    /// The whole system with this share as its secret.
    fn system_for(&self, share: &Share) -> System {
        let whole = self.structure.system;
        let mut components = self.reduced.clone();
        for &index in &share.mentioned {
            components[index] = whole.components[index].clone();
        }
        System { components, labels: whole.labels.clone(), secret: share.secret.clone() }
    }

    fn problem(&self, product: Automaton) -> Result<Problem, Stop> {
        let mut meter = self.budget.meter();
        meter.reserve(product.heap_size())?;
        Problem::new(&product, self.question.notion, self.budget)
    }
}
