//! Writes a gate list in the form of 2018.

use crate::dialects::published::write::{entry_leaves, table_settings};
use crate::model::{GateEntry, GateList, GateOperation};
use crate::source::data::Data;

pub(super) fn settings(list: &GateList, first_index: u32) -> Vec<Data> {
    let length = Data::number("admin-control-list-length", list.entries.len() as u64);
    let entries = list.entries.iter().zip(u64::from(first_index)..).map(entry);
    let fraction = |nanoseconds| Data::text("fractional-seconds", nanoseconds);
    table_settings(list, [length].into_iter().chain(entries).collect(), fraction)
}

fn entry((entry, index): (&GateEntry, u64)) -> Data {
    let parameters = match entry.operation {
        GateOperation::SetGates => "sgs-params",
        GateOperation::Hold => "shm-params",
        GateOperation::Release => "srm-params",
    };
    let [index, operation, states, interval] = entry_leaves(entry, index);
    Data::entry(
        "admin-control-list",
        [index, operation, Data::container(parameters, [states, interval])],
    )
}
