//! What the searches have found for a block so far.

use std::sync::Arc;

use kso_automata::{Count, Plant, Size, Stop};
use kso_verify::{Knowledge, Notion, Verdict, Witness};

use crate::{Analysis, Block, Check, Model, Triviality};

/// True of the block as it stands, except for `before`.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By notion.
    pub knowledge: [Knowledge; 3],
    /// Of a system; `None` while it is being composed.
    pub size: Option<Result<Size, Stop>>,
    /// For each check, its last verdict in an earlier version of the text.
    pub before: Vec<Option<&'static str>>,
    /// How a search crashed.
    pub failure: Option<String>,
}

impl Findings {
    /// `None` while the search runs.
    pub fn verdict(&self, check: &Check) -> Option<Verdict> {
        self.knowledge[check.notion() as usize].verdict(check.k())
    }

    /// The witness, if the check is known to leak.
    pub fn leak(&self, check: &Check) -> Option<Arc<Witness>> {
        match self.verdict(check)? {
            Verdict::Leak(witness) => Some(witness),
            _ => None,
        }
    }

    /// Counting a system's states tells whether any of them is secret.
    pub fn triviality(&self, model: &Model, notion: Notion) -> Option<Triviality> {
        model.triviality(notion, || Some(self.size.as_ref()?.as_ref().ok()?.secret > Count::ZERO))
    }

    /// An automaton's is known at once, a system's when it has been composed.
    pub fn size_of(&self, model: &Model) -> Option<Result<Size, Stop>> {
        match model.plant() {
            Plant::Automaton(automaton) => Some(Ok(Size::of(&automaton))),
            Plant::System(_) => self.size.clone(),
        }
    }
}

impl Analysis {
    /// The model to show for a line, where its block gives several: one whose check on that line
    /// leaks, or has one there, or else leaks at all.
    pub fn focus(&self, line: u32, findings: &[Findings]) -> Option<&Block> {
        let (first, here) = (self.block_near(line)?, self.checks_at(line));
        let leaking =
            |checks: &[(_, _)]| first_leak(checks.iter().copied(), findings).map(|leak| leak.0);
        let chosen = leaking(&here).or(here.first().map(|check| check.0));
        Some(chosen.or_else(|| leaking(&self.checks_of(first))).unwrap_or(first))
    }

    /// The checks of a written block, for each line that has any.
    pub fn checks_by_line<'a>(&'a self, block: &Block) -> Vec<Vec<(&'a Block, &'a Check)>> {
        let mut checks = self.checks_of(block);
        checks.sort_by_key(|(_, check)| check.statement);
        checks.chunk_by(|a, b| a.1.statement == b.1.statement).map(<[_]>::to_vec).collect()
    }

    /// The same for the whole file.
    pub fn check_lines(&self) -> impl Iterator<Item = Vec<(&Block, &Check)>> {
        self.written_blocks().flat_map(|blocks| self.checks_by_line(&blocks[0]))
    }
}

/// The first of `checks` that is known to leak.
pub fn first_leak<'a>(
    checks: impl IntoIterator<Item = (&'a Block, &'a Check)>,
    findings: &[Findings],
) -> Option<(&'a Block, &'a Check, Arc<Witness>)> {
    let mut checks = checks.into_iter().filter(|(block, _)| block.blocked_by.is_none());
    checks.find_map(|(block, check)| Some((block, check, findings[block.index].leak(check)?)))
}
