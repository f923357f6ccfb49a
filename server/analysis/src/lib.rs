//! From text to models, diagnostics, verdicts and editor features.
