//! The log, on standard error, where editors collect it.

use std::sync::OnceLock;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{Registry, fmt, reload};

/// Only crashes and spent budgets, unless the environment says otherwise.
pub fn default_level() -> LevelFilter {
    let asked = std::env::var("KSO_LOG").ok().and_then(|level| level.parse().ok());
    asked.unwrap_or(LevelFilter::WARN)
}

pub fn set_level(level: LevelFilter) {
    static FILTER: OnceLock<reload::Handle<Targets, Registry>> = OnceLock::new();
    let own = || Targets::new().with_target("kso", level);
    let filter = FILTER.get_or_init(|| {
        let (filter, handle) = reload::Layer::new(own());
        let lines = fmt::layer().with_target(false).with_writer(std::io::stderr);
        let _ = tracing_subscriber::registry().with(filter).with(lines).try_init();
        handle
    });
    let _ = filter.reload(own());
}
