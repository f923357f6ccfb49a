//! Notices when an imported file changes on disk, wherever it is and whatever the editor watches.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use kso_model::identity;
use notify::event::ModifyKind;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use parking_lot::Mutex;
use tokio::sync::Notify;
use tower_lsp::lsp_types::Url;

const SETTLING: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Watches {
    state: Mutex<State>,
    /// The files and the folders on the way to them; shared with the watcher's thread.
    paths: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// A watch ends with its folder, even if another of that name has come since.
    may_have_ended: Arc<AtomicBool>,
    pub changed: Arc<Notify>,
}

#[derive(Default)]
struct State {
    wanted: HashMap<Url, Vec<PathBuf>>,
    folders: BTreeSet<PathBuf>,
    watcher: Option<RecommendedWatcher>,
}

impl Watches {
    /// Returns whether a folder is newly watched: a change just before that may have been missed.
    pub fn update(&self, uri: &Url, files: Vec<PathBuf>) -> bool {
        let mut state = self.state.lock();
        let had_some = match files.is_empty() {
            true => state.wanted.remove(uri).is_some(),
            false => state.wanted.insert(uri.clone(), files).is_some(),
        };
        if !had_some && !state.wanted.contains_key(uri) {
            return false;
        }
        // Folders, as editors save by replacing a file; and both ends of a link.
        let files = state
            .wanted
            .values()
            .flatten()
            .flat_map(|file| [in_real_folder(file), Some(identity(file))]);
        let files: BTreeSet<PathBuf> = files.flatten().collect();
        let folders: BTreeSet<PathBuf> =
            files.iter().filter_map(|file| Some(file.parent()?.to_owned())).collect();
        *self.paths.lock() = files.into_iter().chain(folders.iter().cloned()).collect();
        // On Windows, only its parent hears that a folder is gone.
        let parents = folders.iter().filter(|_| cfg!(windows)).filter_map(|it| it.parent());
        let folders: BTreeSet<PathBuf> =
            parents.map(Path::to_owned).chain(folders.clone()).collect();
        let renews = self.may_have_ended.swap(false, SeqCst);
        if folders == state.folders && !renews {
            return false;
        }
        if state.watcher.is_none() {
            state.watcher = self.start();
        }
        // Where watching fails, the editor's watcher and the check before each lens remain.
        let before = std::mem::replace(&mut state.folders, folders.clone());
        let Some(watcher) = &mut state.watcher else { return false };
        for folder in before.iter().filter(|it| renews || !folders.contains(*it)) {
            let _ = watcher.unwatch(folder);
        }
        // Under Wine, a change may go unreported while one watch replaces another.
        if cfg!(windows) && !before.is_empty() && !folders.is_empty() {
            let changed = self.changed.clone();
            std::thread::spawn(move || {
                std::thread::sleep(SETTLING);
                changed.notify_one();
            });
        }
        let added = folders.iter().filter(|it| renews || !before.contains(*it));
        added.filter(|folder| watcher.watch(folder, RecursiveMode::NonRecursive).is_ok()).count()
            > 0
    }

    fn start(&self) -> Option<RecommendedWatcher> {
        let (paths, signal) = (self.paths.clone(), self.changed.clone());
        let may_have_ended = self.may_have_ended.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let matters = |event: Event| {
                let is_ours = event.need_rescan()
                    || event.paths.iter().any(|path| paths.lock().contains(path));
                let is_gone = matches!(
                    event.kind,
                    EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
                );
                may_have_ended.fetch_or(is_ours && is_gone || event.need_rescan(), SeqCst);
                is_ours && !matches!(event.kind, EventKind::Access(_))
            };
            if event.map_or(true, matters) {
                signal.notify_one();
            }
        });
        watcher.ok()
    }
}

/// The file in its folder's real path; if that folder is missing, the first missing one on the way.
fn in_real_folder(file: &Path) -> Option<PathBuf> {
    let entry = file.ancestors().find(|entry| entry.parent().is_some_and(Path::is_dir))?;
    Some(identity(entry.parent()?).join(entry.file_name()?))
}
