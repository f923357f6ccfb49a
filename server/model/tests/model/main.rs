mod diagnostics;
mod imports;
mod incremental;
mod support;
