//! Marks the mentions of states that no run reaches.

use kso_model::wording::code;
use kso_model::{Analysis, Diagnostic, Location, Severity};
use kso_syntax::Role;

const MAX_DIMMED: usize = 200;

pub fn dimming(analysis: &Analysis) -> Vec<Diagnostic> {
    let mut dimmed = Vec::new();
    // With an error, a state may be unreachable only because a line could not be read.
    for block in analysis.blocks.iter().filter(|block| block.blocked_by.is_none()) {
        let Some(machine) = block.model.machine().filter(|m| m.reachable.contains(&false)) else {
            continue;
        };
        let states = machine.states.strs().zip(&machine.reachable);
        let unreachable: rustc_hash::FxHashSet<&str> =
            states.filter(|(_, reached)| !**reached).map(|(name, _)| name).collect();
        for (number, line) in analysis.statements(block).numbered() {
            line.statement().for_each_name(|name, role| {
                if role == Role::State
                    && dimmed.len() < MAX_DIMMED
                    && unreachable.contains(&*line.value(name))
                {
                    let message = format!("{} cannot be reached", code(&line.value(name)));
                    dimmed.push(Diagnostic::new(
                        Severity::Unused,
                        "unreachable",
                        Location::here(number, name.0),
                        message,
                    ));
                }
            });
        }
    }
    dimmed
}
