mod behaviour;
mod diagnostics;
mod imports;
mod incremental;
mod modules;
mod support;
mod templates;
mod twins;
