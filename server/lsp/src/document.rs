//! An open document: its text now, and the analysis of each version that somebody asks about.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use kso_analysis::repair::Repairs;
use kso_analysis::{Additions, Analysis, identity};
use kso_automata::Cancel;
use kso_syntax::Tree;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tokio::sync::{OnceCell, SetOnce, watch};
use tokio::time::Instant;
use tower_lsp::lsp_types::Url;

use crate::heap::TrimOnDrop;
use crate::search::{Ledger, Searches, Subject};
use crate::server::Server;
use crate::text::Text;

pub struct Document {
    pub uri: Url,
    /// Its path and its identity, if it is a file.
    pub file: Option<(PathBuf, PathBuf)>,
    /// Other tools' files are open only to be imported.
    pub is_kso: bool,
    pub text: Mutex<Text>,
    pub searches: Mutex<Searches>,
    pub closed: Cancel,
    revision: Mutex<Arc<Revision>>,
    analyst: Arc<tokio::sync::Mutex<Analyst>>,
    /// Signals a new revision, a search's result, or the end.
    changes: watch::Sender<()>,
    _trim: TrimOnDrop,
}

/// An edit makes a new one, and so does a change to an imported file.
pub struct Revision {
    pub version: i32,
    tree: Result<Arc<Tree>, String>,
    line_end: &'static str,
    superseded: Cancel,
    /// Comes before the snapshot, and only for syntax errors in a large block.
    pub sketch: SetOnce<Arc<Snapshot>>,
    snapshot: OnceCell<Arc<Snapshot>>,
}

pub struct Snapshot {
    pub version: i32,
    pub line_end: &'static str,
    pub analysis: Analysis,
    /// For each block; `None` if it has errors.
    pub subjects: Vec<Option<Subject>>,
    /// Why the analysis is that of an empty text.
    pub failure: Option<String>,
    pub superseded: Cancel,
    pub ready_at: Instant,
    /// By the line of the check.
    pub repairs: Mutex<FxHashMap<u32, Arc<Repairs>>>,
}

/// What one analysis hands to the next.
#[derive(Default)]
struct Analyst {
    previous: Option<Arc<Snapshot>>,
    ledger: Ledger,
}

impl Revision {
    fn of(text: &Text, version: i32) -> Arc<Self> {
        Arc::new(Self {
            version,
            tree: text.tree().cloned().ok_or_else(|| text.trouble().unwrap_or_default()),
            line_end: text.line_end(),
            superseded: Cancel::default(),
            sketch: SetOnce::new(),
            snapshot: OnceCell::new(),
        })
    }

    /// `None` until it has been analysed.
    pub fn snapshot(&self) -> Option<&Arc<Snapshot>> {
        self.snapshot.get()
    }
}

impl Snapshot {
    pub fn is_current(&self) -> bool {
        !self.superseded.is_cancelled()
    }
}

impl Document {
    pub fn new(uri: Url, version: i32, text: &str, is_kso: bool) -> Self {
        let path = uri.to_file_path().ok().filter(|_| uri.scheme() == "file");
        let text = Text::new(text, is_kso);
        Self {
            uri,
            file: path.map(|path| (path.clone(), identity(&path))),
            is_kso,
            revision: Mutex::new(Revision::of(&text, version)),
            text: Mutex::new(text),
            searches: Mutex::default(),
            closed: Cancel::default(),
            analyst: Arc::default(),
            changes: watch::Sender::new(()),
            _trim: TrimOnDrop,
        }
    }

    pub fn revision(&self) -> Arc<Revision> {
        self.revision.lock().clone()
    }

    /// From now on, nothing that is known of earlier revisions is shown.
    pub fn revise(&self, version: Option<i32>) {
        let mut revision = self.revision.lock();
        revision.superseded.cancel();
        *revision = Revision::of(&self.text.lock(), version.unwrap_or(revision.version));
        self.signal();
    }

    pub fn close(&self) {
        self.closed.cancel();
        self.revision.lock().superseded.cancel();
        self.signal();
    }

    pub fn signal(&self) {
        self.changes.send_replace(());
    }

    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    /// Analyses `revision` once, off the protocol's thread.
    pub async fn analyse(&self, server: &Arc<Server>, revision: Arc<Revision>) -> Arc<Snapshot> {
        let analyse = || async {
            let mut analyst = self.analyst.clone().lock_owned().await;
            let (server, revision) = (server.clone(), revision.clone());
            let path = self.file.as_ref().map(|(path, _)| path.clone());
            crate::server::off_thread(move || analyst.analyse(&server, &revision, path)).await
        };
        revision.snapshot.get_or_init(analyse).await.clone()
    }
}

impl Analyst {
    fn analyse(
        &mut self,
        server: &Server,
        revision: &Revision,
        path: Option<PathBuf>,
    ) -> Arc<Snapshot> {
        let (previous, path) = (self.previous.clone(), path.as_deref());
        let earlier = previous.as_ref().map(|previous| &previous.analysis);
        let analyse =
            |tree| Analysis::new(tree, path, &server.buffers, &Additions::default(), earlier);
        let mut snapshot = |analysis: Analysis, failure| {
            Arc::new(Snapshot {
                version: revision.version,
                line_end: revision.line_end,
                subjects: self.ledger.subjects(&analysis, previous.as_deref()),
                analysis,
                failure,
                superseded: revision.superseded.clone(),
                ready_at: Instant::now(),
                repairs: Mutex::default(),
            })
        };
        let attempt = revision.tree.clone().and_then(|tree| {
            let analysed = catch_unwind(AssertUnwindSafe(|| {
                if let Some(sketch) = Analysis::sketch(tree.clone(), path, &server.buffers, earlier)
                {
                    let _ = revision.sketch.set(snapshot(sketch, None));
                }
                (server.workers.analyse)(&|| analyse(tree.clone()))
            }));
            analysed.map_err(crate::server::internal_error)
        });
        let snapshot = match attempt {
            Ok(analysis) => snapshot(analysis, None),
            Err(why) => snapshot(analyse(Arc::new(Tree::parse(""))), Some(why)),
        };
        // Freeing a large version takes a while, which the new one should not wait for.
        self.previous = Some(snapshot.clone());
        tokio::task::spawn_blocking(move || drop(previous));
        snapshot
    }
}
