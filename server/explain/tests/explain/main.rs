mod observe;
#[path = "../../../model/tests/model/support.rs"]
mod support;
