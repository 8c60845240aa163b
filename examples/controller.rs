//! Admission control, as a network controller does it: with typed values, and no file.
//!
//! It designs a small plant, and then answers requests for streams, one at a time.

use std::io::{self, Write};

use tsnlint::spec::{self, Kind, Link, Node, Rate, Size, Stream, Time};
use tsnlint::{Admission, Change, DesignOptions, Network, Session, SessionOptions};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A controller and a camera on one bridge, and a drive and a screen on the next.
fn plant() -> spec::Network {
    let mut plant = spec::Network::default();
    plant.clock_precision = Some(Time::ns(200));
    plant.defaults.speed = Some(Rate::mbps(100));
    plant.defaults.bridge_delay = Some(Time::us(3));
    plant.nodes.extend(["left", "right"].map(Node::bridge));
    plant.nodes.extend(["plc", "camera", "drive", "screen"].map(Node::station));
    plant.links = vec![
        Link::new("plc:eth0", "left:swp0"),
        Link::new("camera:eth0", "left:swp1"),
        Link::new("left:swp2", "right:swp0"),
        Link::new("right:swp1", "drive:eth0"),
        Link::new("right:swp2", "screen:eth0"),
    ];
    plant.streams = vec![control("setpoint", "plc", "drive"), video("overview", Time::ms(5))];
    plant
}

fn control(name: &str, talker: &str, listener: &str) -> Stream {
    Stream::periodic(name, talker, [listener], Size::bytes(64), Time::ms(1))
        .with_kind(Kind::TimeTriggered)
        .with_deadline(Time::us(100))
}

fn video(name: &str, deadline: Time) -> Stream {
    Stream::periodic(name, "camera", ["screen"], Size::bytes(1200), Time::ms(1))
        .with_kind(Kind::CreditBased)
        .with_deadline(deadline)
}

/// Stands for what a controller sends to the devices and to the talker.
fn deploy(change: &Change, out: &mut impl Write) -> Result<()> {
    for list in &change.gate_lists {
        let entries = list
            .entries
            .iter()
            .map(|it| format!("{:02x} for {} ns", it.gate_states, it.interval_ns));
        writeln!(out, "  {}: {}", list.port, entries.collect::<Vec<_>>().join(", "))?;
    }
    for port in &change.ungated_ports {
        writeln!(out, "  {port}: no gates")?;
    }
    for queue in &change.shapers {
        let slope = queue.idle_slope_bps.map(|slope| format!(" at {}", Rate::bps(slope)));
        writeln!(
            out,
            "  {} class {}: {}{}",
            queue.port,
            queue.class,
            queue.shaper,
            slope.unwrap_or_default()
        )?;
    }
    Ok(())
}

/// Writes each decision to `out`.
pub fn run(out: &mut impl Write) -> Result<()> {
    let design = Network::from_spec(&plant())?.design(&DesignOptions::default())?;
    if !design.passed() {
        return Err(format!("the plant has no design: {:?}", design.advice).into());
    }
    let mut session = Session::open(&Network::load(design.files)?, &SessionOptions::default())?;

    let requests = [
        control("trigger", "plc", "screen"),
        video("detail", Time::ms(5)),
        video("hurried", Time::us(300)),
    ];
    for request in &requests {
        match session.admit(request)? {
            Admission::Admitted(change) => {
                let offset = change.release.as_ref().map(|it| format!(", at {} ns", it.offset_ns));
                let (name, priority) = (&request.name, change.route.priority);
                writeln!(
                    out,
                    "{name}: admitted with priority {priority}{}",
                    offset.unwrap_or_default()
                )?;
                deploy(&change, out)?;
            }
            Admission::Refused(reasons) => {
                writeln!(out, "{}: refused: {}", request.name, reasons[0])?
            }
        }
    }
    writeln!(out, "trigger: removed")?;
    deploy(&session.remove("trigger")?, out)?;

    for row in session.report()?.streams {
        let slack = row.slack_ns().ok_or("every stream has a bound and a deadline")?;
        writeln!(out, "{} has {slack} ns to spare", row.label())?;
    }
    Ok(())
}

fn main() -> Result<()> {
    run(&mut io::stdout())
}
