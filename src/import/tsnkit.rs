//! TSNKit's scheduling problems: one CSV file of streams and one of directed links.
//!
//! Its model has sizes in bytes and times in ns, and no framing, undeclared traffic or clock
//! error. A deadline runs from the talker's offset to the last bit. Routes and queues are free.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{self, Cell};
use crate::error::{Error, ErrorKind};
use crate::model::*;
use crate::source::{InputFile, Spanned, limits};

/// The most that 802.1Qcc's leaves hold.
const MOST: u64 = u32::MAX as u64;

/// What the `rate` column counts. TSNKit computes with the first, and its messages speak of the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RateUnit {
    BitsPerNanosecond,
    NanosecondsPerBit,
}

/// One direction of a link.
struct Link<'a> {
    ends: Cell<'a>,
    queues: u8,
    speed: Rate,
    processing: Time,
    propagation: Time,
}

type Links<'a> = BTreeMap<(u64, u64), Link<'a>>;

pub(crate) fn network(
    streams: &InputFile,
    topology: &InputFile,
    unit: RateUnit,
) -> Result<Network, Error> {
    let rows = table::rows(
        streams,
        [&["stream", "id"], &["src"], &["dst"], &["size"], &["period"], &["deadline"], &["jitter"]],
    )?;
    if rows.len() > limits::STREAMS {
        let message = format!("more than {} streams, which is tsnlint's limit", limits::STREAMS);
        return Err(Error::new(ErrorKind::Limit, message).in_file(&streams.name));
    }
    let mut builder = Builder::new(&links(topology, unit)?);
    let mut by_number = BTreeMap::new();
    for row in &rows {
        if let Some(first) = by_number.insert(row[0].whole(0, MOST)?, row) {
            return Err(row[0].error(&format!("is also on line {}", first[0].line)));
        }
    }
    for (number, row) in by_number {
        builder.add_stream(number, row)?;
    }
    Ok(builder.network)
}

fn links(file: &InputFile, unit: RateUnit) -> Result<Links<'_>, Error> {
    let mut links = Links::new();
    for [ends, queues, rate, processing, propagation] in
        table::rows(file, [&["link"], &["q_num"], &["rate"], &["t_proc"], &["t_prop"]])?
    {
        let key = match node_numbers(&ends).as_deref() {
            Some(&[from, to]) if from != to => (from, to),
            _ => return Err(ends.error("must be two different nodes, as in \"(0, 1)\"")),
        };
        if let Some(first) = links.get(&key) {
            return Err(ends.error(&format!("is also on line {}", first.ends.line)));
        }
        let link = Link {
            queues: queues.whole(1, MOST)?.min(8) as u8,
            speed: speed(&rate, unit)?,
            processing: time(&processing, 0)?,
            propagation: time(&propagation, 0)?,
            ends,
        };
        links.insert(key, link);
    }
    match links.iter().find(|((from, to), _)| !links.contains_key(&(*to, *from))) {
        Some(((from, to), link)) => Err(link
            .ends
            .error(&format!("has no way back; links are full duplex, so add \"({to}, {from})\""))),
        None => Ok(links),
    }
}

fn speed(rate: &Cell, unit: RateUnit) -> Result<Rate, Error> {
    let billionths = rate.scaled(9).filter(|&value| value > 0);
    let (speed, example) = match unit {
        RateUnit::BitsPerNanosecond => (billionths, "0.1"),
        RateUnit::NanosecondsPerBit => (billionths.map(|value| 10_u64.pow(18) / value), "10"),
    };
    let speed = speed.filter(|&speed| speed > 0).map(Rate);
    speed.ok_or_else(|| {
        rate.error(&format!("must be a number above zero, such as {example} for 100 Mbit/s"))
    })
}

fn time(cell: &Cell, least: u64) -> Result<Time, Error> {
    cell.whole(least, MOST).map(|ns| Time::from_ns(ns as i64))
}

/// The numbers in a Python list or tuple, or one bare number.
fn node_numbers(cell: &Cell) -> Option<Vec<u64>> {
    // NumPy 2 prints its integers with their type.
    let text = cell.text.replace("np.int64", "").replace("np.int32", "");
    let parts = text.split(|c: char| c.is_whitespace() || "[](),;".contains(c));
    parts
        .filter(|part| !part.is_empty())
        .map(|part| part.parse::<u32>().ok().map(u64::from))
        .collect()
}

struct Builder {
    network: Network,
    nodes: BTreeMap<u64, NodeId>,
    /// How many streams each node sends so far.
    sent: BTreeMap<NodeId, u16>,
}

impl Builder {
    fn new(links: &Links) -> Self {
        let queues = links.values().map(|link| link.queues).min().unwrap_or(8);
        let conventions = Conventions {
            framing: Framing::None,
            deadline_point: DeadlinePoint::LastBit,
            deadline_origin: DeadlineOrigin::Offset,
            tt_priorities: (0..queues).map(|queue| Spanned::bare(Priority(queue))).collect(),
            ..Conventions::default()
        };
        let mut network = Network { conventions, ..Network::default() };
        let mut nodes = BTreeMap::new();
        for number in links.keys().map(|ends| ends.0).collect::<BTreeSet<_>>() {
            // As in TSNKit, a node with one link is an end station.
            let is_station = links.range((number, 0)..=(number, u64::MAX)).count() == 1;
            let (prefix, kind) =
                if is_station { ("es", NodeKind::Station) } else { ("sw", NodeKind::Bridge) };
            let node = network.add_node(format!("{prefix}{number}"), kind);
            let [a, b, c, d] = (number as u32).to_be_bytes();
            network[node].mac_addresses.push(MacAddress([2, 0, a, b, c, d]));
            nodes.insert(number, node);
        }
        let mut builder = Self { network, nodes, sent: BTreeMap::new() };
        for (&(from, to), link) in links.iter().filter(|((from, to), _)| from < to) {
            let ends =
                [builder.add_port(from, to, link), builder.add_port(to, from, &links[&(to, from)])];
            builder.network.connect(ends[0], ends[1]);
        }
        builder
    }

    /// TSNKit charges a link's `t_proc` before a frame may leave on it.
    fn add_port(&mut self, from: u64, to: u64, link: &Link) -> PortId {
        let name = format!("to-{}", self.network[self.nodes[&to]].name);
        let id = self.network.add_port(self.nodes[&from], name);
        let port = &mut self.network[id];
        port.speed.value = link.speed;
        port.propagation_delay.value = link.propagation;
        port.bridge_delay.value = link.processing;
        port.bridge_delay_min.value = link.processing;
        port.best_effort_frame.value = Bytes::ZERO;
        port.priority_map.value = Class::ALL;
        id
    }

    fn add_stream(&mut self, number: u64, row: &table::Row<7>) -> Result<(), Error> {
        let [_, source, destinations, size, period, deadline, jitter] = row;
        let talker = self.node(source, source.whole(0, MOST)?)?;
        let length = time(period, 1)?;
        let interval = Period::from_time(length).expect("a period of at least 1 ns");
        let size = Bytes(size.whole(1, u16::MAX.into())?);
        let mut stream = Stream::new(
            self.next_id(talker, source)?,
            Traffic::Periodic { interval, frames: 1 },
            size,
        );
        stream.name = Some(format!("s{number}"));
        stream.talker = Some(talker);
        stream.priority =
            self.network.conventions.tt_priorities.last().copied().unwrap_or_default();
        // Every frame of a stream has its one size.
        stream.min_frame = Some(stream.max_frame);
        stream.max_jitter = Some(Spanned::bare(time(jitter, 0)?));
        let latest = Spanned::bare(length - Time::from_ns(1));
        stream.time_aware = Some(TimeAware { latest, ..TimeAware::default() });
        let deadline = Some(Spanned::bare(time(deadline, 1)?));
        let numbers = node_numbers(destinations).filter(|numbers| !numbers.is_empty());
        let numbers = numbers.ok_or_else(|| {
            destinations.error("must be a list of nodes, as in [3] or \"[3, 4]\"")
        })?;
        for number in BTreeSet::from_iter(numbers) {
            let node = self.node(destinations, number)?;
            if node == talker {
                return Err(destinations.error("names the stream's own source"));
            }
            let name = self.network[node].name.clone();
            stream.listeners.push(Listener {
                name,
                node: Some(node),
                deadline,
                ..Listener::default()
            });
        }
        self.network.streams.push(stream);
        Ok(())
    }

    fn node(&self, cell: &Cell, number: u64) -> Result<NodeId, Error> {
        let node = self.nodes.get(&number).copied();
        node.ok_or_else(|| {
            cell.error(&format!("names node {number}, which no link of the topology has"))
        })
    }

    fn next_id(&mut self, talker: NodeId, cell: &Cell) -> Result<String, Error> {
        let sent = self.sent.entry(talker).or_default();
        *sent = sent
            .checked_add(1)
            .ok_or_else(|| cell.error("sends more streams than a stream id can count"))?;
        let [high, low] = sent.to_be_bytes();
        Ok(format!("{}:{high:02X}-{low:02X}", self.network[talker].mac_addresses[0]))
    }
}
