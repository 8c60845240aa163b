//! The options of cbs for one class.

use super::Refusal;
use crate::model::{
    Class, GateList, IdleSlopeScaling, Network, Port, PortId, Rate, Selection, Timeline,
};

/// By the formulas of 802.1Q, Annex L.
pub(super) fn options(network: &Network, id: PortId, class: Class) -> Result<String, Refusal> {
    let port = &network[id];
    let speed = i128::from(port.speed.value.0 / 1000).max(1);
    let idle = i128::from(idle_slope(port, class));
    let streams =
        network.streams.iter().filter(|stream| stream.hops.iter().any(|hop| hop.port == id));
    let payload =
        streams.map(|stream| stream.max_frame.value).fold(port.best_effort_frame.value, Ord::max);
    let framing = network.conventions.framing;
    let frame = i128::from(framing.wire(payload.max(framing.shortest_payload())).0);
    let above =
        Class::ALL.into_iter().filter(|&it| it > class && port.priority_map.value.contains(&it));
    let higher: Vec<_> = above.map(|it| i128::from(idle_slope(port, it))).collect();
    let left = speed - higher.iter().sum::<i128>();
    if idle >= left {
        return Err(format!("has idle slopes that add up to its speed, from class {class} up"));
    }
    // Credit grows while one lower frame and each higher class are sent, and at most for a cycle
    // of the gates. A limit that is never reached changes nothing, so this errs on the high side.
    let cycle =
        port.gates_in_force().and_then(GateList::running_cycle).map_or(0, |it| it.ceil().ps());
    let high = idle * frame * (1 + higher.len() as i128) / left + idle * cycle / 8_000_000_000 + 1;
    let low = frame * (idle - speed) / speed - 1;
    if (idle - speed).min(low) < i32::MIN.into() {
        return Err("has a speed or a frame that the 32 bits of cbs cannot hold".into());
    }
    Ok(format!(
        "idleslope {idle} sendslope {} hicredit {} locredit {low} offload {}",
        idle - speed,
        high.min(i32::MAX.into()),
        u8::from(is_offloaded(port))
    ))
}

/// Only hardware preempts, so a card that does is taken to have shapers too.
fn is_offloaded(port: &Port) -> bool {
    port.linux.offloads_shapers || port.preemption.is_some() && !port.linux.knows_order
}

/// The slope in force: Linux does not scale a slope by its gate's open time, so this does. It is a
/// fraction of bit/s.
fn slope_in_force(port: &Port, class: Class) -> (u128, u128) {
    let timeline = port.gates_in_force().and_then(Timeline::of);
    let scaled = timeline.filter(|_| port.idle_slope_scaling.value == IdleSlopeScaling::OpenTime);
    let (cycle, open) =
        scaled.map_or((1, 1), |it| (it.cycle.0, it.openings(class).total(it.cycle).0.max(1)));
    let configured = port.classes[class.index()].idle_slope.value;
    (u128::from(configured.0) * u128::from(cycle.unsigned_abs()), open.unsigned_abs().into())
}

/// The least `idleslope`, in kbit/s, with which the class gets its slope in force.
fn idle_slope(port: &Port, class: Class) -> u64 {
    if port.classes[class.index()].selection.value != Selection::CreditBased {
        return 0;
    }
    let (numerator, denominator) = slope_in_force(port, class);
    let needed = Rate(u64::try_from(numerator.div_ceil(denominator)).unwrap_or(u64::MAX / 2));
    // A device that rounds up gets there from below, and would take a step too many from above.
    let below = needed.0 / 1000;
    if on_device(port, below) >= needed {
        below
    } else {
        port.slope_to_ask_for(needed).0.div_ceil(1000)
    }
}

fn on_device(port: &Port, kilobits: u64) -> Rate {
    let slope = Rate(kilobits.saturating_mul(1000));
    if port.linux.offloads_shapers { port.slope_on_device(slope) } else { slope }
}

/// The network with the idle slopes that its scripts set; `None` if those are exactly its own.
pub(crate) fn with_written_slopes(network: &Network) -> Option<Network> {
    let shaped = |port: &Port| {
        let selections = port.classes.each_ref().map(|class| class.selection.value);
        Class::ALL.into_iter().filter(move |it| selections[it.index()] == Selection::CreditBased)
    };
    let is_rounded = |port: &Port| {
        shaped(port).any(|class| {
            let (numerator, denominator) = slope_in_force(port, class);
            u128::from(on_device(port, idle_slope(port, class)).0) * denominator != numerator
        })
    };
    network.ports.iter().any(is_rounded).then(|| {
        let mut written = network.clone();
        for (port, copy) in network.ports.iter().zip(&mut written.ports) {
            for class in shaped(port) {
                copy.classes[class.index()].idle_slope.value =
                    on_device(port, idle_slope(port, class));
                copy.idle_slope_scaling.value = IdleSlopeScaling::None;
            }
        }
        written
    })
}
