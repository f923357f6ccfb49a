//! How a command ends.

/// The worst that happened; later ones are worse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Fine,
    Undecided,
    /// A leak, a file that `fmt --check` would change, or a server that ends without `shutdown`.
    Failed,
    Error,
}
