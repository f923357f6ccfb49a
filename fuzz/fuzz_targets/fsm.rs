#![no_main]

use kso_formats::{Format, read_fsm};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kso_fuzz::check_reader(bytes, read_fsm, Format::Fsm));
