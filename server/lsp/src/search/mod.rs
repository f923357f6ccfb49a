//! Decides which searches run, and remembers what they found.

mod job;
mod ledger;
mod progress;
mod schedule;

use std::sync::Arc;
use std::time::Duration;

use kso_analysis::editor::Findings;
use kso_verify::Notion;
use tokio::time::timeout_at;

pub use job::Lanes;
pub use ledger::{Ledger, Subject};
pub use schedule::Searches;

use crate::document::{Document, Snapshot};
use crate::server::Server;

/// How long after an analysis its verdicts are waited for before "verifying" is shown.
pub const GRACE: Duration = Duration::from_millis(60);
/// The same for what only a model's header shows.
const HEADER_GRACE: Duration = Duration::from_millis(4);

const NOTIONS: [Notion; 3] = [Notion::Weak, Notion::Strong, Notion::Initial];

/// Starts the searches that `snapshot` needs, and returns as soon as they are done, `grace` is
/// over, or the document has changed.
pub async fn settle(
    server: &Arc<Server>,
    document: &Arc<Document>,
    snapshot: &Arc<Snapshot>,
    grace: Duration,
) {
    let mut changes = document.subscribe();
    while snapshot.is_current() {
        let grace = match document.searches.lock().schedule(server, document, snapshot) {
            schedule::Pending::Nothing => return,
            schedule::Pending::Headers => grace.min(HEADER_GRACE),
            schedule::Pending::Checks => grace,
        };
        let deadline = snapshot.ready_at + grace;
        if tokio::time::Instant::now() >= deadline
            || timeout_at(deadline, changes.changed()).await.is_err()
        {
            return;
        }
    }
}

/// For each block.
pub fn findings(document: &Document, snapshot: &Snapshot) -> Vec<Findings> {
    let searches = document.searches.lock();
    let blocks = snapshot.analysis.blocks.iter().zip(&snapshot.subjects);
    let findings = blocks.map(|(block, subject)| {
        let facts = subject.as_ref()?.record.facts.lock();
        Some(Findings {
            knowledge: facts.knowledge.clone(),
            size: facts.size,
            before: searches.verdicts_before(&block.model),
            has_failed: facts.failure.is_some(),
        })
    });
    findings.map(Option::unwrap_or_default).collect()
}

/// The blocks whose search crashed, and how.
pub fn failures(snapshot: &Snapshot) -> Vec<(usize, String)> {
    let subjects = snapshot.subjects.iter().enumerate();
    subjects
        .filter_map(|(at, subject)| {
            Some((at, subject.as_ref()?.record.facts.lock().failure.clone()?))
        })
        .collect()
}
