//! The user's settings.

use std::time::Duration;

use kso_automata::Limits;
use serde_json::Value;
use tracing::level_filters::LevelFilter;

use crate::log;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub limits: Limits,
    pub run_lenses: bool,
    pub log_level: LevelFilter,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            limits: Limits { time: Duration::from_secs(10), memory_mib: 2048 },
            run_lenses: true,
            log_level: log::default_level(),
        }
    }
}

impl Settings {
    /// kso's own among what a client sends: those under `kso`, or bare ones.
    pub fn among(sent: &Value) -> Option<&Value> {
        let names = ["timeoutSeconds", "memoryLimitMiB", "runLenses", "logLevel"];
        sent.get("kso").or(names.iter().any(|name| sent.get(name).is_some()).then_some(sent))
    }

    /// A missing setting gets its default. So does a bad one, and its name is returned.
    pub fn read(value: &Value) -> (Self, Vec<&'static str>) {
        let value = value.get("kso").unwrap_or(value);
        let (mut settings, mut bad) = (Self::default(), Vec::new());
        let mut read = |name: &'static str, set: &mut dyn FnMut(&Value) -> Option<()>| {
            if value.get(name).is_some_and(|given| !given.is_null() && set(given).is_none()) {
                bad.push(name);
            }
        };
        let positive = |given: &Value| given.as_f64().filter(|&number| number > 0.0);
        read("timeoutSeconds", &mut |given| {
            positive(given).map(|seconds| {
                settings.limits.time = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
            })
        });
        read("memoryLimitMiB", &mut |given| {
            positive(given).map(|mib| settings.limits.memory_mib = mib.ceil() as usize)
        });
        read("runLenses", &mut |given| given.as_bool().map(|shown| settings.run_lenses = shown));
        read("logLevel", &mut |given| {
            given.as_str()?.parse().ok().map(|level| settings.log_level = level)
        });
        (settings, bad)
    }
}
