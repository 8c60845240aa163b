//! ATS schedulers and their groups (802.1Q, 8.6.11). The published modules keep them inside each
//! stream filter, and earlier ones beside the filters.

use std::collections::HashMap;

use super::entry::{Entry, Table};
use crate::draft::Draft;
use crate::draft::leaf::Read;
use crate::model::*;
use crate::source::Element;

#[derive(Default)]
pub(super) struct Schedulers<'a> {
    /// The schedulers and the groups of the component at hand.
    tables: Option<(Table<'a>, Table<'a>)>,
    /// Filters that repeat one scheduler, id and all, share it.
    known: HashMap<(u32, Rate, u64, u32), SchedulerId>,
}

impl<'a> Schedulers<'a> {
    /// Turns to the filters of another component.
    pub fn enter(&mut self, holder: &'a Element, filters: &[&'a Element]) {
        let all = |path| filters.iter().chain([&holder]).flat_map(|it| it.all(path)).collect();
        self.tables = Some((
            Table::of("scheduler", all("schedulers/scheduler-instance-table")),
            Table::of("scheduler group", all("scheduler-groups/scheduler-group-instance-table")),
        ));
        self.known.clear();
    }

    /// The scheduler that a filter's frames pass, if it has one and enables it.
    pub fn of(&mut self, filter: &mut Entry<'a>, draft: &mut Draft) -> Option<SchedulerId> {
        let (schedulers, groups) = self.tables.as_ref()?;
        let choice =
            filter.element.part("scheduler").filter(|it| it.is_true("scheduler-enable"))?;
        let element = filter.resolve(draft, choice.leaf("scheduler-ref"), schedulers)?;
        let group = filter.resolve(draft, element.leaf("scheduler-group-ref"), groups);
        let scheduler = Scheduler {
            span: Some(element.span),
            node: filter.bridge.node,
            rate: filter.needed(element, "committed-information-rate")?,
            burst_bits: filter.needed(element, "committed-burst-size")?,
            group: filter.needed(element, "scheduler-group-ref")?,
            max_residence: group.and_then(|group| group.get("max-residence-time")),
        };
        let id = element.value("scheduler-instance-id")?;
        let key = (id, scheduler.rate.value, scheduler.burst_bits.value, scheduler.group.value);
        Some(*self.known.entry(key).or_insert_with(|| {
            draft.network.schedulers.push(scheduler);
            SchedulerId(draft.network.schedulers.len() - 1)
        }))
    }
}
