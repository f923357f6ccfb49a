mod enforce;
mod repair;
#[path = "../../../model/tests/model/support.rs"]
mod support;
