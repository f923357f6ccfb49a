//! Reads the checks of a model, and groups them by their secret.

use kso_syntax::{Bound, Expression, Form, Line, Property, Span, Statement};
use rustc_hash::FxHashMap;

use super::context::{Context, Instance};
use crate::expand::{Bindings, Fault, Kind, Scope, Visible};
use crate::logic::Term;
use crate::model::Secret;
use crate::{Check, Model};

/// In steps of an expansion, which allows 10,000 of them.
const CHECK_COST: u64 = 1000;

#[derive(Default)]
pub struct Checks {
    /// About the secret of the `secret` lines.
    pub own: Vec<Check>,
    pub others: Vec<Stated>,
}

/// A secret that follows `of`.
pub struct Stated {
    pub term: Term,
    /// Where it first does.
    pub instance: Instance,
    pub span: Span,
    pub checks: Vec<Check>,
}

impl Checks {
    pub fn read(context: &mut Context, instances: &[Instance], visible: &Visible) -> Self {
        let (mut checks, mut numbers) = (Self::default(), FxHashMap::default());
        for (rank, instance) in (0..).zip(instances) {
            let line = context.report.block.get(instance.index);
            let Statement::Check(Some(written)) = line.statement() else { continue };
            let property = context.within(instance, |scope, line| {
                let is_repeated = !instance.bindings.0.is_empty();
                scope.allowance.spend(if is_repeated { CHECK_COST } else { 0 })?;
                Ok(match (&written.property, &written.k) {
                    (Property::Weak(_), Some(k)) => Property::Weak(bound(scope, line, k)?),
                    (Property::Strong(_), Some(k)) => Property::Strong(bound(scope, line, k)?),
                    (property, _) => property.clone(),
                })
            });
            let Some(property) = property else { continue };
            let bindings = Bindings(instance.bindings.0[context.report.family.0.len()..].to_vec());
            let of = written.of.as_ref().map(|of| of.span.of(line.text()).into());
            let check = Check { statement: instance.index, property, rank, bindings, of };
            let Some(of) = &written.of else {
                checks.own.push(check);
                continue;
            };
            let Some(term) = context.condition(instance, visible, of) else { continue };
            let number = *numbers.entry(term).or_insert_with_key(|term| {
                let (term, instance) = (term.clone(), instance.clone());
                checks.others.push(Stated { term, instance, span: of.span, checks: Vec::new() });
                checks.others.len() - 1
            });
            checks.others[number].checks.push(check);
        }
        checks
    }
}

fn bound(scope: &mut Scope, line: &Line, k: &Expression) -> Result<Bound, Fault> {
    let value = scope.number(line, k).map_err(|mut fault| {
        if let (Kind::Unknown { name, meant, .. }, Form::Name(_)) = (&mut *fault.0, &k.form) {
            let is_like_inf = name.to_lowercase().starts_with("inf")
                || kso_syntax::nearest(name, ["inf"]).is_some();
            *meant = meant.take().or(is_like_inf.then(|| "inf".to_owned()));
        }
        fault
    })?;
    match value {
        0.. => Ok(Bound::Finite(value.to_string())),
        _ => {
            Err(Fault::wrong("type", k.span, format!("k must be a natural number, and is {value}")))
        }
    }
}

/// A model for each stated secret, with the behaviour of `model`. `plant` is that with the secret.
pub fn with_stated_secrets(
    context: &mut Context,
    model: &Model,
    stated: Vec<Stated>,
    plant: impl Fn(&Term, Span, &mut Scope) -> Result<kso_automata::Plant, Fault>,
) -> Vec<Model> {
    let each = (1..).zip(stated).map(|(number, Stated { term, instance, span, checks })| {
        let is_buildable = !context.report.has_errors();
        let plant =
            is_buildable.then(|| context.within(&instance, |scope, _| plant(&term, span, scope)));
        let secret = Secret::new(term, true, plant.flatten().unwrap_or_else(|| model.plant()));
        model.with_secret(number, secret, checks)
    });
    each.collect()
}
