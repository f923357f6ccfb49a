//! Repairs by making events look alike.

use kso_automata::{EventId, LabelId, Plant, Stop};
use kso_model::wording::{count, list};
use kso_syntax::{spell, split_indices};
use rustc_hash::FxHashSet;

use crate::edits::observe_as;
use crate::hide::observable_events;
use crate::judge::{Judge, shrink};
use crate::{Kind, Leak, Repair};

type Labels = Vec<Option<LabelId>>;

/// Merges labels two at a time, breadth first. One of the two is always seen in a leak, as any
/// other merge leaves that leak as it is.
pub fn search(leak: &Leak, judge: &mut Judge) -> Result<Option<Repair>, Stop> {
    let plant = leak.block.model.plant();
    let events = observable_events(leak);
    let mut level = vec![(plant.labels().to_vec(), leak.witness.run.events.clone())];
    let mut tried = FxHashSet::default();
    let mut meter = judge.budget().meter();
    while !level.is_empty() {
        for (labels, run) in std::mem::take(&mut level) {
            let all = distinct(&labels, events.iter());
            for seen in distinct(&labels, run.iter().rev()) {
                for &other in all.iter().filter(|&&other| other != seen) {
                    if judge.is_late() {
                        return greedy(leak, judge, &plant, &events);
                    }
                    let merged = merge(&labels, &[seen, other]);
                    if !tried.insert(merged.clone()) {
                        continue;
                    }
                    meter.reserve(2 * size_of_val(&merged[..]))?;
                    if let Some(run) = judge.leak(&plant.with_labels(merged.clone()))? {
                        level.push((merged, run));
                    } else if let Some(repair) =
                        leak.confirm(repair(leak, &merged), judge.budget())?
                    {
                        return Ok(Some(repair));
                    }
                }
            }
        }
    }
    Ok(None)
}

/// Starts with everything alike, and tells apart what it can.
fn greedy(
    leak: &Leak,
    judge: &mut Judge,
    plant: &Plant,
    events: &[EventId],
) -> Result<Option<Repair>, Stop> {
    let mut holds = |group: &[LabelId]| {
        Ok(judge.leak(&plant.with_labels(merge(plant.labels(), group)))?.is_none())
    };
    let all = distinct(plant.labels(), events.iter().rev());
    if !holds(&all)? {
        return Ok(None);
    }
    let group = shrink(all, holds);
    leak.confirm(repair(leak, &merge(plant.labels(), &group)), judge.budget())
}

fn distinct<'a>(
    labels: &[Option<LabelId>],
    events: impl Iterator<Item = &'a EventId>,
) -> Vec<LabelId> {
    let mut met = FxHashSet::default();
    events.filter_map(|event| labels[event.index()]).filter(|&label| met.insert(label)).collect()
}

/// The group goes by its least label, so that equal partitions are equal.
fn merge(labels: &[Option<LabelId>], group: &[LabelId]) -> Labels {
    let least = group.iter().min().copied();
    labels
        .iter()
        .map(|&label| if label.is_some_and(|l| group.contains(&l)) { least } else { label })
        .collect()
}

fn repair(leak: &Leak, merged: &[Option<LabelId>]) -> Repair {
    let model = &leak.block.model;
    let events = (0..merged.len()).map(EventId::new);
    let changed: Vec<_> =
        events.clone().filter(|&event| merged[event.index()] != model.label(event)).collect();
    let (mut statements, mut titles, mut names, mut taken) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for label in distinct(merged, changed.iter()) {
        let members = events.clone().filter(|event| merged[event.index()] == Some(label));
        let members: Vec<&str> = members.map(|event| &model.events[event.index()][..]).collect();
        let mut name = match members[..] {
            [a, b] => format!("{}_or_{}", plain(a), plain(b)),
            _ => format!("like_{}", plain(members[0])),
        };
        while model.labels.has(&name) || model.events.has(&name) || taken.contains(&name) {
            name.push('\'');
        }
        let listed: Vec<_> = members.iter().map(|member| spell(member)).collect();
        statements.push(format!("observable {} as {}", listed.join(", "), spell(&name)));
        titles.push(list(&members, members.len(), 5));
        names.extend(members);
        taken.push(name);
    }
    Repair {
        kind: Kind::LookAlike,
        title: format!("Make {} look alike", titles.join(" look alike, and ")),
        cost: format!(
            "{} stay visible, under {}",
            count(names.len(), "event"),
            count(taken.len(), "label")
        ),
        edits: observe_as(leak, &names, &statements),
    }
}

/// `key_1` for `key[1]`.
fn plain(event: &str) -> String {
    let (stem, indices) = split_indices(event);
    stem.to_owned() + &indices.replace('[', "_").replace(']', "")
}
