//! Writes an enforcer and the enforced system into the file, and reads them back.

use kso_automata::{Budget, NamedAutomaton, Stop};
use kso_formats::write_kso;
use kso_model::{Analysis, Block, Edit, Model, Restated};
use kso_syntax::{Span, spell_safely};
use kso_verify::Notion;

use super::automata::{HELD, Inserter, plain};
use crate::Leak;

/// Of the two new blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Titles {
    pub enforcer: String,
    pub system: String,
}

impl Titles {
    /// As in `VaultSupervisor` and `SupervisedVault`. They are none of `taken`.
    pub fn new(leak: &Leak, [noun, adjective]: [&str; 2], taken: &[String]) -> Self {
        let name = plain(&leak.block.model.name);
        let is_free =
            |name: &String| leak.analysis.titled(name).next().is_none() && !taken.contains(name);
        let mut number = 1;
        loop {
            let end = if number == 1 { String::new() } else { number.to_string() };
            let (enforcer, system) =
                (format!("{name}{noun}{end}"), format!("{adjective}{name}{end}"));
            if is_free(&enforcer) && is_free(&system) {
                return Self { enforcer, system };
            }
            number += 1;
        }
    }
}

pub fn supervised(leak: &Leak, supervisor: NamedAutomaton, titles: &Titles) -> Edit {
    let (model, check) = (&leak.block.model, leak.check);
    let is_inherited = leak.block.is_primary() && !model.may_have_neutral_states();
    let secret = (!is_inherited).then(|| conditions(restated(leak, &[])));
    let about = format!("The most permissive supervisor for `check {}`.", check.property);
    write(
        leak,
        supervisor,
        titles,
        &about,
        &[format!("check {}{}", check.property, secret.unwrap_or_default())],
    )
}

/// The check is about an intruder who knows the inserter. The moment between a real event and the
/// first label for it gives no cover, as it takes no time.
pub fn with_inserter(leak: &Leak, inserter: Inserter, titles: &Titles) -> Edit {
    let Inserter { automaton, taken, added, held } = inserter;
    let Restated { of, against } = restated(leak, &added);
    let enclosed =
        |text: &str| if text.contains(' ') { format!("({text})") } else { text.to_owned() };
    let settled = match held {
        1 => format!("not {}.{HELD}[1]", titles.enforcer),
        _ => format!("not any(n in 1..{held}: {}.{HELD}[n])", titles.enforcer),
    };
    let against = against.map_or_else(|| format!("not {}", enclosed(&of)), |it| enclosed(&it));
    let secret = conditions(Restated {
        of: format!("{} and {settled}", enclosed(&of)),
        against: (leak.check.notion() != Notion::Strong)
            .then(|| format!("{against} and {settled}")),
    });
    let hidden = taken.chunks(8).map(|events| {
        format!(
            "unobservable {}",
            Vec::from_iter(events.iter().map(|it| spell_safely(it))).join(", ")
        )
    });
    let lines: Vec<_> = hidden
        .chain(["# Whether the secret holds even against an intruder who knows the inserter."
            .to_owned()])
        .chain([format!("check {}{secret}", leak.check.property)])
        .collect();
    let about = format!(
        "Shows only what passes `check {}` with an intruder who does not know of it.",
        leak.check.property
    );
    write(leak, automaton, titles, &about, &lines)
}

/// As it is written, where that means the same in another system.
fn restated(leak: &Leak, added: &[String]) -> Restated {
    let (model, check) = (&leak.block.model, leak.check);
    let has_indices = model.is_member() || !check.bindings.0.is_empty();
    match &check.of {
        Some(of)
            if model.is_system() && !has_indices && (added.is_empty() || !model.is_monitored()) =>
        {
            Restated { of: of.to_string(), against: check.against.as_deref().map(str::to_owned) }
        }
        _ => model.restated_in_system(added),
    }
}

fn conditions(Restated { of, against }: Restated) -> String {
    format!(" of {of}{}", against.map(|it| format!(" against {it}")).unwrap_or_default())
}

fn write(
    leak: &Leak,
    enforcer: NamedAutomaton,
    titles: &Titles,
    about: &str,
    lines: &[String],
) -> Edit {
    let enforcer =
        write_kso(&NamedAutomaton { name: titles.enforcer.clone(), ..enforcer }, &[]).text;
    let (plant, lines) = (spell_safely(&leak.block.model.name), lines.join("\n  "));
    let text = format!(
        "\n\n# {about}\n{enforcer}\nsystem {} = {plant} || {} {{\n  {lines}\n}}",
        titles.system, titles.enforcer
    );
    let last = leak.block.lines.end;
    let end = leak.analysis.tree.line(last).map_or(0, |line| line.text().len());
    Edit::replace(last, Span::new(end, end), text)
}

/// The file with the new blocks.
pub struct Edited {
    pub analysis: Analysis,
    index: usize,
}

impl Edited {
    /// The inner error is for the user.
    pub fn read(
        leak: &Leak,
        edit: &Edit,
        titles: &Titles,
        budget: &Budget,
    ) -> Result<Result<Self, String>, Stop> {
        let analysis = leak.edited(std::slice::from_ref(edit), budget)?;
        let checked = analysis.titled(&titles.system).find(|block| !block.model.checks.is_empty());
        Ok(match checked.filter(|block| block.plant().is_some()).map(|block| block.index) {
            Some(index) => Ok(Self { analysis, index }),
            None => {
                let mut errors = analysis.diagnostics.iter().filter(|it| it.is_error());
                let error =
                    errors.find(|it| it.location.line > edit.start.line).map(|it| &it.message[..]);
                Err(format!(
                    "the enforced system cannot be built: {}",
                    error.unwrap_or("it has an error")
                ))
            }
        })
    }

    pub fn enforcer(&self) -> &Model {
        let system = &self.block().model;
        system.components().last().unwrap_or(system)
    }

    /// That of the new check.
    pub fn block(&self) -> &Block {
        &self.analysis.blocks[self.index]
    }
}
