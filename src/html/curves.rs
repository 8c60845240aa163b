//! A queue's arrival and service curves.

use super::markup::{Short, Tag, tag};
use super::widgets::{legend, ratio, ticks};
use crate::analysis::QueueCurves;
use crate::model::{Bytes, Time};

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 220.0;
/// Room for the labels on the left and below.
const LEFT: f64 = 76.0;
const BELOW: f64 = 28.0;

pub(super) fn draw(curves: &QueueCurves) -> Tag {
    let corners = || curves.arrival.iter().chain(&curves.service);
    let end = corners().map(|corner| corner.0).max().unwrap_or_default().max(Time(1));
    // The service curve may leave the picture once it is above all arrivals.
    let most = curves.arrival.iter().map(|corner| corner.1.0).max().unwrap_or(0);
    let top = most.saturating_add(most / 5).max(1);
    let x = |time| WIDTH * ratio(time, end);
    let y = |bytes: u64| HEIGHT * (1.0 - bytes as f64 / top as f64);
    let line = |class, corners: &[(Time, Bytes)]| {
        let mut points: Vec<_> = corners.iter().map(|&(time, work)| (x(time), y(work.0))).collect();
        points.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.5);
        let points: Vec<_> =
            points.iter().map(|&(x, y)| format!("{},{}", Short(x), Short(y))).collect();
        tag("polyline").attr("class", class).attr("points", points.join(" "))
    };
    let times = ticks(end.0 as u64, 7).map(|tick| Time(tick as i64)).flat_map(|time| {
        let rule = tag("path.grid").attr("d", format!("M{} 0V{HEIGHT}", Short(x(time))));
        [rule, tag("text.below").at([("x", x(time)), ("y", HEIGHT + 18.0)]).text(time)]
    });
    let sizes = ticks(top, 5).flat_map(|size| {
        let rule = tag("path.grid").attr("d", format!("M0 {}H{WIDTH}", Short(y(size))));
        [rule, tag("text.beside").at([("x", -8.0), ("y", y(size))]).text(Bytes(size))]
    });
    let plot = tag("svg")
        .at([("y", -2.0), ("width", WIDTH), ("height", HEIGHT + 4.0)])
        .attr("viewBox", format!("0 -2 {WIDTH} {}", HEIGHT + 4.0))
        .children([line("service", &curves.service), line("arrival", &curves.arrival)]);
    let view = format!("{} -10 {} {}", -LEFT, WIDTH + LEFT + 30.0, HEIGHT + BELOW + 10.0);
    let svg = tag("svg")
        .attr("viewBox", view)
        .attr("role", "img")
        .attr("aria-label", "Arrival and service curves");
    let key = [
        ("arrival", "arrival curve: the most that comes in an interval"),
        ("service", "service curve: the least that is served"),
    ];
    tag("figure.curves").child(svg.children(times).children(sizes).child(plot)).child(legend(&key))
}
