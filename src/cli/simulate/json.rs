//! The JSON report of `check`, with what was seen added to each row.

use serde_json::{Value, json};

use super::rows::{QueueRow, Rows, StreamRow};
use crate::api::{Checked, Report};
use crate::model::{Network, Time};
use crate::sim::Verdict;

pub fn render(checked: &Checked, rows: &Rows) -> Value {
    let mut report = json!(Report::new(&checked.project, &checked.analysis, &checked.diagnostics));
    for (index, row) in rows.streams.iter().enumerate() {
        add_stream(&mut report["streams"][index], row, &checked.project.network);
    }
    for (index, row) in rows.queues.iter().enumerate() {
        add_queue(&mut report["queues"][index], row);
    }
    let failed = rows.failed.iter().map(|&port| checked.project.network.port_name(port));
    report["simulation"] = json!({
        "seed": rows.seed,
        "runs": rows.runs,
        "frames": rows.frames,
        "failed_links": failed.collect::<Vec<_>>(),
        "broken_bounds": rows.broken_bounds,
    });
    report
}

fn add_stream(stream: &mut Value, row: &StreamRow, network: &Network) {
    stream["simulated_ns"] = ns(row.worst);
    stream["simulated_min_ns"] = ns(row.best);
    stream["simulated_jitter_ns"] = ns(row.jitter);
    stream["simulated_accumulated_ns"] = ns(row.accumulated);
    stream["lost_at"] = json!(row.lost_at.map(|port| network.port_name(port)));
    stream["lost_frames"] = json!(row.lost);
    stream["duplicated_frames"] = json!(row.duplicated);
    stream["cut_off"] = json!(row.is_cut_off);
    stream["deadline_verdict"] = verdict(row.deadline_verdict());
    stream["jitter_verdict"] = verdict(row.jitter_verdict());
    for (index, &delay) in row.hop_delays.iter().enumerate() {
        stream["hops"][index]["simulated_delay_ns"] = ns(delay);
    }
}

fn add_queue(queue: &mut Value, row: &QueueRow) {
    queue["simulated_delay_ns"] = ns(row.delay);
    queue["simulated_backlog_bytes"] = json!(row.backlog.map(|backlog| backlog.0));
    queue["buffer_verdict"] = verdict(row.buffer_verdict());
}

fn ns(time: Option<Time>) -> Value {
    json!(time.map(Time::floor_ns))
}

fn verdict(verdict: Option<Verdict>) -> Value {
    json!(verdict.map(|verdict| match verdict {
        Verdict::Met => "met",
        Verdict::Missed => "missed",
        Verdict::NotProven => "not-proven",
    }))
}
