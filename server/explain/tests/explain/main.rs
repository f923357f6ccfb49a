mod observe;
mod pictures;
mod random;
mod stories;
#[path = "../../../model/tests/model/support.rs"]
mod support;
mod twins;
