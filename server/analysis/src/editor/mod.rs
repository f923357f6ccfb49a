//! The editor's features, one module each. All work in a file that has errors.

mod completion;
mod dimming;
mod hover;
mod leaks;
mod lens;
mod markup;
mod outline;
mod rename;
mod results;
mod symbol;
mod tokens;

pub use completion::{Completion, CompletionKind, Completions, completions, matches};
pub use dimming::dimming;
pub use hover::{Hover, hover};
pub use leaks::{leak, leaks};
pub use lens::{Action, Lens, lenses};
pub use outline::{Item, ItemKind, folds, outline};
pub use rename::{prepare_rename, rename};
pub use results::{Findings, Status};
pub use symbol::{definition, references};
pub use tokens::{Highlight, HighlightKind, highlights};
