//! Closes in on the clusters of a system's secret, in rounds of growing effort.

use kso_automata::{Automaton, Budget, Component, Stop, System};

use super::cluster::{Cluster, least_delay};
use super::neighbourhood::Neighbourhood;
use super::reduce;
use super::unfold::{Unfolding, unfold};
use crate::evidence::{Evidence, Finding, Leak};
use crate::fast::bound::{Bound, Bounds};
use crate::fast::inclusion::Inclusion;
use crate::fast::race::{Race, UNLIMITED};
use crate::fast::search::End;
use crate::structure::{Group, Structure};
use crate::{INFINITY, Notion, Question};

/// The factor by which the effort grows from round to round.
const GROWTH: usize = 8;

/// For each state allowed, the work of a search and the memory for trying a guess.
const WORK_PER_STATE: u64 = 1_000;
const BYTES_PER_STATE: usize = 1_000;

/// The least delay that a witness can have, after a search by delay up to `bound`.
fn least_delay_after(end: &End, bound: Bound) -> Bound {
    match end {
        End::Leak(leak) => Bound::Finite(leak.delay),
        End::Exhausted { bounded: true } => bound.next(),
        End::Exhausted { bounded: false } => Bound::Infinite,
    }
}

/// Whether other clusters wait for their turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    OneOfSeveral,
    Last,
}

pub(super) struct Rounds<'a> {
    structure: &'a Structure<'a>,
    /// What may stand in for each component where the secret does not speak of it.
    reduced: Vec<Component>,
    question: Question,
    /// The states that a product may have in this round.
    effort: usize,
    /// Whether the secret is one cluster.
    alone: bool,
    best: Option<Leak>,
    evidence: &'a Evidence<'a>,
    budget: &'a Budget,
}

impl<'a> Rounds<'a> {
    pub fn run(
        structure: &'a Structure,
        question: Question,
        effort: usize,
        evidence: &'a Evidence,
        budget: &'a Budget,
    ) -> Result<Finding, Stop> {
        let clusters = structure.clusters().into_iter().filter(Group::has_secret);
        let clusters: Vec<_> =
            clusters.map(|cluster| Cluster::new(cluster.secret, structure)).collect();
        let mut reduced = structure.system.components.clone();
        for (index, component) in reduced.iter_mut().enumerate() {
            if clusters.iter().any(|cluster| !cluster.mentions(index)) {
                component.automaton = reduce::reduced(component, structure, budget)?;
            }
        }
        let alone = clusters.len() == 1;
        Self { structure, reduced, question, effort, alone, best: None, evidence, budget }
            .settle(clusters)
    }

    fn settle(mut self, mut clusters: Vec<Cluster>) -> Result<Finding, Stop> {
        // Lack of memory for one cluster does not keep another from showing a leak.
        let mut round = Ok(());
        while clusters.iter().any(|cluster| self.is_open(cluster)) {
            round?;
            for index in 0..clusters.len() {
                let open = clusters.iter().filter(|cluster| self.is_open(cluster)).take(2).count();
                let turn = if open == 1 { Turn::Last } else { Turn::OneOfSeveral };
                match self.close_in(&mut clusters[index], turn) {
                    Err(Stop::Memory) => round = Err(Stop::Memory),
                    other => other?,
                }
                if let Bound::Finite(delay) = least_delay(&clusters) {
                    self.evidence.prove_least_delay(delay.into());
                }
            }
            self.effort = self.effort.saturating_mul(GROWTH);
        }
        Ok(match (self.best, least_delay(&clusters)) {
            (Some(leak), _) => Finding::Leak { leak, minimal: !self.question.first_leak },
            (None, Bound::Infinite) => Finding::Opaque { up_to: INFINITY },
            (None, Bound::Finite(delay)) => Finding::Opaque { up_to: u64::from(delay) - 1 },
        })
    }

    /// The largest delay that is still of interest.
    fn delay(&self) -> Bound {
        self.best.as_ref().map_or(Bound::of_k(self.question.k), |best| Bound::Finite(best.delay))
    }

    /// Whether the cluster may still change the answer.
    fn is_open(&self, cluster: &Cluster) -> bool {
        match &self.best {
            None => cluster.may_leak_within(self.delay()),
            Some(_) if self.question.first_leak => false,
            Some(best) => cluster.may_beat(Bounds::of(best.rank())),
        }
    }

    fn work_limit(&self) -> u64 {
        (self.effort as u64).saturating_mul(WORK_PER_STATE)
    }

    /// One round for one cluster.
    fn close_in(&mut self, cluster: &mut Cluster, turn: Turn) -> Result<(), Stop> {
        while self.is_open(cluster) && !cluster.neighbourhoods.is_empty() {
            match self.try_neighbourhoods(cluster) {
                Ok(true) => {}
                Ok(false) => break,
                Err(Stop::Memory) => cluster.neighbourhoods.clear(),
                Err(stop) => return Err(stop),
            }
        }
        if !self.is_open(cluster) {
            return Ok(());
        }
        let system = self.system_for(cluster);
        let mut depth = match &self.best {
            Some(best) if Bound::Finite(best.delay) == cluster.least.delay => {
                Bound::Finite(best.rank().1)
            }
            _ => Bound::Infinite,
        };
        loop {
            match unfold(&system, depth, self.effort, self.budget)? {
                Unfolding::Whole(product) => return self.search_whole(product, cluster, turn),
                Unfolding::Cut(levels) => return self.search_levels(levels, depth, cluster),
                Unfolding::TooLarge { fits: Some(fits) }
                    if Bound::Finite(fits) >= cluster.searched =>
                {
                    depth = Bound::Finite(fits)
                }
                Unfolding::TooLarge { .. } => return Ok(()),
            }
        }
    }

    /// Whether they could be decided in this round.
    fn try_neighbourhoods(&mut self, cluster: &mut Cluster) -> Result<bool, Stop> {
        let (mut least, mut wider) = (Bounds::starting_at(Bound::Infinite), None);
        for Group { components, secret } in &cluster.neighbourhoods {
            if components.len() == self.reduced.len() {
                least = Bounds::starting_at(Bound::ZERO);
                break;
            }
            let mut near = Neighbourhood::new(self.structure, components, secret);
            for (member, &index) in near.system.components.iter_mut().zip(components) {
                if !cluster.mentions(index) {
                    member.automaton = self.reduced[index].automaton.clone();
                }
            }
            let Some(bound) = self.lower_bound(&near)? else { return Ok(false) };
            (least, wider) = (least.min(bound), near.wider);
        }
        cluster.raise(least);
        // A wider neighbourhood of one alternative could change the run of another.
        let next =
            if cluster.neighbourhoods.len() > 1 { Some(cluster.mentioned.clone()) } else { wider };
        let group = |components| Group { components, secret: cluster.secret.clone() };
        cluster.neighbourhoods = next.map(group).into_iter().collect();
        Ok(true)
    }

    /// The least delay and length that `near` leaves possible, if this round can tell. Its own
    /// witness is tried on the whole system.
    fn lower_bound(&mut self, near: &Neighbourhood) -> Result<Option<Bounds>, Stop> {
        let Unfolding::Whole(product) =
            unfold(&near.system, Bound::Infinite, self.effort, self.budget)?
        else {
            return Ok(None);
        };
        let inclusion = self.inclusion(product)?;
        let race = Race::new(&inclusion, self.budget);
        // However steps are counted, a weak delay of 0 is the present moment.
        let weak = self.question.notion == Notion::Weak;
        let comparable = !near.shows_hidden || (weak && self.delay() == Bound::ZERO);
        let bound = if comparable { self.delay() } else { Bound::Infinite };
        let Some(end) = race.least_delay(bound, self.work_limit())? else { return Ok(None) };
        let (delay, mut length) = (least_delay_after(&end, bound), Bound::ZERO);
        if matches!(end, End::Leak(_))
            && let Some(End::Leak(leak)) = race.shortest(Bounds::up_to(delay), self.work_limit())?
        {
            length = Bound::Finite(leak.rank().1);
            let (guess, bytes) = (near.lift(&leak), self.effort.saturating_mul(BYTES_PER_STATE));
            if self.delay().admits(guess.delay) && self.evidence.holds(&guess, bytes)? {
                self.offer(guess)?;
            }
        }
        let in_other_steps = near.shows_hidden && delay != Bound::Infinite;
        Ok(Some(match in_other_steps {
            true => Bounds::starting_at(delay.min(Bound::Finite(weak.into()))),
            false => Bounds { delay, length },
        }))
    }

    fn search_whole(
        &mut self,
        product: Automaton,
        cluster: &mut Cluster,
        turn: Turn,
    ) -> Result<(), Stop> {
        let inclusion = self.inclusion(product)?;
        let race = Race::new(&inclusion, self.budget);
        let race = if self.alone { race.reporting_to(self.evidence) } else { race };
        let (bound, limit) =
            (self.delay(), if turn == Turn::Last { UNLIMITED } else { self.work_limit() });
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
            self.evidence.offer(&leak)?;
            self.offer(race.shortest_like(&leak)?)?;
        }
        cluster.raise(Bounds::starting_at(delay));
        cluster.searched = Bound::Infinite;
        Ok(())
    }

    /// Finds the best witness up to this length.
    fn search_levels(
        &mut self,
        levels: Automaton,
        length: Bound,
        cluster: &mut Cluster,
    ) -> Result<(), Stop> {
        let inclusion = self.inclusion(levels)?;
        let race = Race::new(&inclusion, self.budget);
        let mut delay = Some(self.delay());
        while let Some(bound) = delay.filter(|&delay| delay >= cluster.least.delay) {
            match race.shortest(Bounds { delay: bound, length }, self.work_limit())? {
                None => return Ok(()),
                Some(End::Exhausted { .. }) => break,
                Some(End::Leak(leak)) => {
                    delay = leak
                        .delay
                        .checked_sub(1)
                        .filter(|_| !self.question.first_leak)
                        .map(Bound::Finite);
                    self.offer(leak)?;
                }
            }
        }
        cluster.searched = length.next();
        Ok(())
    }

    fn offer(&mut self, leak: Leak) -> Result<(), Stop> {
        if self.best.as_ref().is_none_or(|best| leak.rank() < best.rank()) {
            self.evidence.offer(&leak)?;
            self.best = Some(leak);
        }
        Ok(())
    }

    /// The whole system with this cluster as its secret.
    fn system_for(&self, cluster: &Cluster) -> System {
        let whole = self.structure.system;
        let mut components = self.reduced.clone();
        for &index in &cluster.mentioned {
            components[index] = whole.components[index].clone();
        }
        let (labels, secret) = (whole.labels.clone(), cluster.secret.clone());
        System { components, labels, secret, originals: Vec::new() }
    }

    fn inclusion(&self, product: Automaton) -> Result<Inclusion, Stop> {
        let mut meter = self.budget.meter();
        meter.reserve(product.heap_size())?;
        Inclusion::new(&product, self.question.notion, self.budget)
    }
}

#[cfg(test)]
mod tests {
    use kso_automata::Plant;

    use super::*;
    use crate::fast::tests::{answers, random};
    use crate::structure::mentioned;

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
                    let evidence = &Evidence::new(&plant, notion, budget);
                    let (question, reduced) = (Question::new(notion, k), Vec::new());
                    let (effort, alone, best) = (1 << 20, true, None);
                    let mut rounds = Rounds {
                        structure,
                        reduced,
                        question,
                        effort,
                        alone,
                        best,
                        evidence,
                        budget,
                    };
                    let bound = rounds.lower_bound(&near).unwrap().unwrap();
                    assert!(bound <= Bounds::of(expected), "seed {seed}, {notion:?} {k}");
                }
            }
        }
    }
}
