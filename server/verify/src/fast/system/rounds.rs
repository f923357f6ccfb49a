//! Closes in on the shares of a system's secret, in rounds of growing effort.

use kso_automata::{Automaton, Budget, Component, Condition, Stop, System};

use super::neighbourhood::Neighbourhood;
use super::reduce;
use super::unfold::{Unfolding, unfold};
use crate::fast::problem::Problem;
use crate::fast::race::{Race, UNLIMITED};
use crate::fast::search::{Bounds, End, UNBOUNDED};
use crate::fast::{delay_bound, shortest};
use crate::ledger::{Finding, Leak, Ledger};
use crate::structure::{Group, Structure, mentioned};
use crate::{INFINITY, Notion, Question};

/// The factor by which the effort grows from round to round.
const GROWTH: usize = 8;

/// For each state allowed, the work of a search and the memory for trying a guess.
const WORK_PER_STATE: u64 = 1_000;
const BYTES_PER_STATE: usize = 1_000;

/// The alternatives of the secret that belong to one cluster.
struct Share {
    secret: Condition,
    mentioned: Vec<usize>,
    /// No witness of this share has a smaller delay. [`UNBOUNDED`] if there is none at all.
    least_delay: u32,
    /// No witness of this share with that very delay is shorter.
    least_length: u32,
    /// No witness of this share that is shorter than this beats the best one known.
    searched: u32,
    /// The neighbourhoods to try next. The least of their bounds holds for the share.
    neighbourhoods: Vec<Group>,
}

impl Share {
    fn new(secret: Condition, structure: &Structure) -> Self {
        let neighbourhoods = structure.independent_alternatives(&secret);
        Self {
            mentioned: mentioned(&secret),
            secret,
            least_delay: 0,
            least_length: 0,
            searched: 0,
            neighbourhoods,
        }
    }

    fn mentions(&self, component: usize) -> bool {
        self.mentioned.binary_search(&component).is_ok()
    }

    /// Records that no witness ranks before this delay and length.
    fn raise(&mut self, bound: (u32, u32)) {
        (self.least_delay, self.least_length) = bound.max((self.least_delay, self.least_length));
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

pub(super) struct Rounds<'a> {
    structure: &'a Structure<'a>,
    /// What may stand in for each component where the secret does not speak of it.
    reduced: Vec<Component>,
    question: Question,
    /// The states that a product may have in this round.
    effort: usize,
    /// Whether the secret is one share.
    alone: bool,
    best: Option<Leak>,
    ledger: &'a Ledger<'a>,
    budget: &'a Budget,
}

impl<'a> Rounds<'a> {
    pub fn run(
        structure: &'a Structure,
        question: Question,
        effort: usize,
        ledger: &'a Ledger,
        budget: &'a Budget,
    ) -> Result<Finding, Stop> {
        let clusters = structure.clusters().into_iter().filter(Group::has_secret);
        let shares: Vec<_> =
            clusters.map(|cluster| Share::new(cluster.secret, structure)).collect();
        let mut reduced = structure.system.components.clone();
        for (index, component) in reduced.iter_mut().enumerate() {
            if shares.iter().any(|share| !share.mentions(index)) {
                component.automaton = reduce::reduced(component, structure, budget)?;
            }
        }
        let alone = shares.len() == 1;
        Self { structure, reduced, question, effort, alone, best: None, ledger, budget }
            .settle(shares)
    }

    fn settle(mut self, mut shares: Vec<Share>) -> Result<Finding, Stop> {
        // Lack of memory for one share does not keep another from showing a leak.
        let mut round = Ok(());
        while shares.iter().any(|share| self.is_open(share)) {
            round?;
            for index in 0..shares.len() {
                let last = shares.iter().filter(|share| self.is_open(share)).take(2).count() == 1;
                match self.close_in(&mut shares[index], last) {
                    Err(Stop::Memory) => round = Err(Stop::Memory),
                    other => other?,
                }
                self.ledger.prove_least_delay(least_delay(&shares).min(UNBOUNDED - 1).into());
            }
            self.effort = self.effort.saturating_mul(GROWTH);
        }
        Ok(match (self.best, least_delay(&shares)) {
            (Some(leak), _) => Finding::Leak { leak, minimal: !self.question.first_leak },
            (None, UNBOUNDED) => Finding::Opaque { up_to: INFINITY },
            (None, delay) => Finding::Opaque { up_to: u64::from(delay) - 1 },
        })
    }

    /// The largest delay that is still of interest.
    fn delay(&self) -> u32 {
        self.best.as_ref().map_or(delay_bound(self.question.k), |best| best.delay)
    }

    /// Whether the share may still change the answer.
    fn is_open(&self, share: &Share) -> bool {
        match &self.best {
            None => share.least_delay <= self.delay().min(UNBOUNDED - 1),
            Some(_) if self.question.first_leak => false,
            Some(best) => (share.least_delay, share.least_length.max(share.searched)) < best.rank(),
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
    fn try_neighbourhoods(&mut self, share: &mut Share) -> Result<bool, Stop> {
        let (mut least, mut wider) = ((UNBOUNDED, 0), None);
        for Group { components, secret } in &share.neighbourhoods {
            if components.len() == self.reduced.len() {
                least = (0, 0);
                break;
            }
            let mut near = Neighbourhood::new(self.structure, components, secret);
            for (member, &index) in near.system.components.iter_mut().zip(components) {
                if !share.mentions(index) {
                    member.automaton = self.reduced[index].automaton.clone();
                }
            }
            let Some(bound) = self.lower_bound(&near)? else { return Ok(false) };
            (least, wider) = (least.min(bound), near.wider);
        }
        share.raise(least);
        // A wider neighbourhood of one alternative could change the run of another.
        let next =
            if share.neighbourhoods.len() > 1 { Some(share.mentioned.clone()) } else { wider };
        let group = |components| Group { components, secret: share.secret.clone() };
        share.neighbourhoods = next.map(group).into_iter().collect();
        Ok(true)
    }

    /// The least delay and length that `near` leaves possible, if this round can tell. Its own
    /// witness is tried on the whole system.
    fn lower_bound(&mut self, near: &Neighbourhood) -> Result<Option<(u32, u32)>, Stop> {
        let Unfolding::Whole(product) = unfold(&near.system, UNBOUNDED, self.effort, self.budget)?
        else {
            return Ok(None);
        };
        let problem = self.problem(product)?;
        let race = Race::new(&problem, self.budget);
        // However steps are counted, a weak delay of 0 is the present moment.
        let weak = self.question.notion == Notion::Weak;
        let comparable = !near.shows_hidden || (weak && self.delay() == 0);
        let bound = if comparable { self.delay() } else { UNBOUNDED };
        let Some(end) = race.least_delay(bound, self.work_limit())? else { return Ok(None) };
        let (delay, mut length) = (least_delay_after(&end, bound), 0);
        if matches!(end, End::Leak(_))
            && let Some(End::Leak(leak)) =
                race.shortest(Bounds { delay, length: UNBOUNDED }, self.work_limit())?
        {
            length = leak.rank().1;
            let (guess, bytes) = (near.lift(&leak), self.effort.saturating_mul(BYTES_PER_STATE));
            if guess.delay <= self.delay() && self.ledger.holds(&guess, bytes)? {
                self.offer(guess)?;
            }
        }
        let in_other_steps = near.shows_hidden && delay != UNBOUNDED;
        Ok(Some(if in_other_steps { (delay.min(weak.into()), 0) } else { (delay, length) }))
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
            if self.question.first_leak {
                return self.offer(leak);
            }
            self.ledger.offer(&leak)?;
            let shortest = shortest(&race, Bounds { delay, length: UNBOUNDED })?;
            self.offer(shortest.expect("a witness of this delay exists"))?;
        }
        share.raise((delay, 0));
        share.searched = UNBOUNDED;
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

#[cfg(test)]
mod tests {
    use kso_automata::Plant;

    use super::*;
    use crate::fast::tests::{answers, random};

    /// End to end, a good guess would hide most bounds that are too high.
    #[test]
    fn no_witness_ranks_before_the_bound_of_a_neighbourhood() {
        let budget = &Budget::default();
        for seed in random::seeds(6_000) {
            let plant = random::plant(6 * seed, 0, 3);
            let Plant::System(system) = &plant else { panic!("every sixth plant is a system") };
            let structure = &Structure::new(system);
            let components = mentioned(&system.secret);
            if components.len() == system.components.len() {
                continue;
            }
            let near = Neighbourhood::new(structure, &components, &system.secret);
            for (notion, expected) in answers(&plant) {
                let Some(expected) = expected else { continue };
                for k in [0, 1, INFINITY] {
                    let ledger = &Ledger::new(&plant, notion, budget);
                    let (question, reduced) = (Question::new(notion, k), Vec::new());
                    let (effort, alone, best) = (1 << 20, true, None);
                    let mut rounds = Rounds {
                        structure,
                        reduced,
                        question,
                        effort,
                        alone,
                        best,
                        ledger,
                        budget,
                    };
                    let bound = rounds.lower_bound(&near).unwrap().unwrap();
                    assert!(bound <= expected, "seed {seed}, {notion:?} {k}");
                }
            }
        }
    }
}
