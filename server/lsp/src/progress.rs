//! Shows a long search in the editor, where it can be cancelled.

use std::sync::Arc;
use std::time::Duration;

use kso_schedule::LongSearch;
use serde_json::json;
use tokio::sync::oneshot;

use crate::client::Client;
use crate::heap::TrimOnDrop;

const QUIET_START: Duration = Duration::from_millis(200);
const REFRESH: Duration = Duration::from_millis(400);

/// Shows the search until what this returns is dropped.
pub fn announce(client: &Arc<Client>, search: LongSearch) -> Box<dyn Send> {
    let (end, ended) = oneshot::channel();
    tokio::spawn(show(client.clone(), search, ended));
    // A long search can leave gigabytes behind.
    Box::new((end, TrimOnDrop))
}

async fn show(client: Arc<Client>, search: LongSearch, ended: oneshot::Receiver<()>) {
    // The token comes back in `window/workDoneProgress/cancel`.
    let LongSearch { id: token, title, progress } = search;
    let mut has_begun = false;
    let send = |value| client.notify("$/progress", json!({"token": token, "value": value}));
    let report = async {
        tokio::time::sleep(QUIET_START).await;
        let create =
            || client.request("window/workDoneProgress/create", Some(json!({"token": token})));
        if !client.can().progress || !matches!(create().await, Ok(Some(_))) {
            return std::future::pending().await;
        }
        has_begun = true;
        send(json!({"kind": "begin", "title": title, "cancellable": true}));
        loop {
            let proved = progress.proved_up_to().map(|k| format!(", no leak up to k = {k}"));
            let message =
                format!("{} pairs explored{}", progress.explored(), proved.unwrap_or_default());
            send(json!({"kind": "report", "message": message, "cancellable": true}));
            tokio::time::sleep(REFRESH).await;
        }
    };
    tokio::select! {
        _ = ended => {}
        () = report => {}
    }
    if has_begun {
        send(json!({"kind": "end"}));
    }
}
