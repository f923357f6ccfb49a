//! Shows on a terminal how far a long search is.

use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use kso_automata::Progress;

const QUIET_START: Duration = Duration::from_millis(400);
const REFRESH: Duration = Duration::from_millis(100);

pub fn showing<T>(title: &str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !stderr().is_terminal() {
        return work();
    }
    let (done, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
            let mut pause = QUIET_START;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let explored = Some(progress.explored()).filter(|&pairs| pairs > 0);
                let explored =
                    explored.map(|pairs| format!(" · {} pairs explored", HumanCount(pairs)));
                let proved = progress.proved_up_to().map(|k| format!(" · no leak up to k = {k}"));
                bar.set_message(format!(
                    "{title}{}{}",
                    explored.unwrap_or_default(),
                    proved.unwrap_or_default()
                ));
                bar.tick();
                pause = REFRESH;
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(done);
        result
    })
}
