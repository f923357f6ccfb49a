//! Reads what a block says about observing its events.

use kso_syntax::{ListKind, Statement};
use rustc_hash::FxHashMap;

use super::report::{Mention, Report};
use crate::model::Observability;
use crate::wording::code;

/// By event name, with the place where it is said.
pub type Said = FxHashMap<String, (Observability, Mention)>;

pub fn said(report: &mut Report, declarations: &[u32]) -> Said {
    let mut said = Said::default();
    for &index in declarations {
        let Statement::List { kind, names, label } = report.block.get(index).statement() else {
            continue;
        };
        let observability = match (kind, label) {
            (ListKind::Unobservable, _) => Observability::Hidden,
            (ListKind::Observable, None) => Observability::Seen,
            (ListKind::Observable, Some(label)) => {
                Observability::SeenAs(report.value((index, *label)).into())
            }
            _ => continue,
        };
        for &name in names {
            let (mention, event) = ((index, name), report.value((index, name)));
            match (said.get(&*event), &observability) {
                // Statements add up: `as` says more of an event that is observable.
                (None, _) | (Some((Observability::Seen, _)), Observability::SeenAs(_)) => {
                    said.insert(event.into_owned(), (observability.clone(), mention));
                }
                (Some((Observability::SeenAs(_), _)), Observability::Seen) => {}
                (Some((earlier, _)), _) if *earlier == observability => {}
                (Some((earlier, at)), _) => {
                    let (now, earlier) = (observability.describe(), earlier.describe());
                    let message = format!("{} cannot be both {earlier} and {now}", code(&event));
                    report.conflict(mention, Some(*at), message);
                }
            }
        }
    }
    said
}

impl Observability {
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Hidden => "unobservable".to_owned(),
            Self::Unsaid | Self::Seen => "observable".to_owned(),
            Self::SeenAs(label) => format!("observable as {}", code(label)),
        }
    }
}
