//! Typed conventions and settings as elements of `network.xml`.

use super::optional;
use crate::source::data::Data;
use crate::spec::{ControlTraffic, Network, Settings, Size, Time};

/// The conventions and the defaults.
pub(super) fn conventions(network: &Network) -> Vec<Data> {
    let leaves = [
        optional("framing", network.framing.map(|it| it.id())),
        optional("clock-precision", network.clock_precision),
        optional("deadline-point", network.deadline_point.map(|it| it.id())),
        optional("deadline-origin", network.deadline_origin.map(|it| it.id())),
        optional("offset-point", network.offset_point.map(|it| it.id())),
        optional("talker-queueing", network.talker_queueing.map(|it| it.id())),
    ];
    let defaults = Data::container("defaults", self::leaves(&network.defaults));
    let priorities = leaf_list("tt-priority", &network.tt_priorities);
    leaves.into_iter().flatten().chain(priorities).chain([defaults]).collect()
}

pub(super) fn leaves(settings: &Settings) -> Vec<Data> {
    let classes = settings.priority_map.map(|map| map.map(|class| class.to_string()).join(" "));
    let leaves = [
        optional("speed", settings.speed),
        optional("propagation-delay", settings.propagation_delay),
        optional("bridge-delay", settings.bridge_delay),
        optional("bridge-delay-min", settings.bridge_delay_min),
        optional("cut-through", settings.cut_through),
        optional("queue-buffer", settings.queue_buffer),
        optional("port-buffer", settings.port_buffer),
        optional("best-effort-frame", settings.best_effort_frame),
        optional("priority-map", classes),
        optional("hardware", settings.hardware.as_ref()),
        optional("guard-band", settings.guard_band.map(|it| it.id())),
        optional("gate-lateness", settings.gate_lateness),
        optional("guard-band-credit", settings.guard_band_credit.map(|it| it.id())),
        optional("idle-slope-scaling", settings.idle_slope_scaling.map(|it| it.id())),
        optional("gcl-max-entries", settings.gcl_max_entries),
        optional("gcl-tick", settings.gcl_tick),
        optional("gcl-min-interval", settings.gcl_min_interval),
    ];
    // The module has no empty list, so one entry of no frames says that there are none.
    let none = [ControlTraffic::new(7, Size::bytes(128), 0, Time::ms(125))];
    let control = settings.control_traffic.as_deref();
    let control = control.map(|stated| if stated.is_empty() { &none } else { stated });
    (leaves.into_iter().flatten())
        .chain(leaf_list("best-effort-priority", &settings.best_effort_priorities))
        .chain(control.into_iter().flatten().map(control_traffic))
        .collect()
}

fn leaf_list(name: &'static str, numbers: &[u8]) -> impl Iterator<Item = Data> {
    numbers.iter().map(move |&number| Data::number(name, number).listed())
}

fn control_traffic(traffic: &ControlTraffic) -> Data {
    let fields = [
        Data::number("priority", traffic.priority),
        Data::text("size", traffic.size),
        Data::text("interval", traffic.interval),
        Data::number("frames", traffic.frames),
    ];
    Data::entry("control-traffic", fields)
}
