//! Shows a long search in the editor, where it can be cancelled.

use std::time::Duration;

use kso_automata::Progress;
use serde_json::json;

use crate::client::Client;

const QUIET_START: Duration = Duration::from_millis(200);
const REFRESH: Duration = Duration::from_millis(400);

/// `token` comes back in `window/workDoneProgress/cancel`.
pub async fn showing(
    client: &Client,
    token: i64,
    title: &str,
    progress: &Progress,
    work: impl Future<Output = ()>,
) {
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
        () = work => {}
        () = report => {}
    }
    if has_begun {
        send(json!({"kind": "end"}));
    }
}
