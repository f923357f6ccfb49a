mod behaviour;
mod diagnostics;
mod imports;
mod incremental;
mod support;
mod templates;
mod twins;
