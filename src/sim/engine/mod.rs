//! One run: frames go from their talkers through links, bridges and regulators until none moves.
//!
//! This file follows a frame through an egress port. [`reception`] takes it from the end of the
//! link to the next port, and [`cut_through`] is the shortcut there.

mod cut_through;
mod reception;
mod visit;

pub(super) use self::visit::{Fate, Visit};
use super::bucket::Level;
use super::cycle::NEVER;
use super::events::{Agenda, Event, Scratch};
use super::port::{Egress, UndeclaredSource};
use super::recovery::Sequences;
use super::scenario::{Release, Scenario};
use super::stream_gate::GateState;
use super::testbed::{Testbed, TokenBucketShaper};
use crate::model::{Bytes, SequenceTag, Time};

/// A port is usually woken no more often than this for each frame.
const WAKES_PER_FRAME: usize = 4;

/// A frame that is on the wire for hours, declared or not, can be preempted without end. So a run is
/// abandoned, and shows nothing, once its ports have been woken this much more often than usual.
const MOST_EXTRA_WAKES: usize = 1 << 19;

/// What a run knows about a link besides its queues.
#[derive(Debug, Clone, Default)]
struct LinkState {
    in_use: bool,
    wake: Option<Time>,
    stored: [Bytes; 8],
}

/// Runs scenarios, and keeps its memory from one to the next.
#[derive(Debug)]
pub(super) struct Engine<'a> {
    testbed: &'a Testbed<'a>,
    /// All that happened in the last run. A visit comes after its parent.
    pub visits: Vec<Visit>,
    releases: Vec<Release>,
    agenda: Agenda,
    ports: Vec<Egress>,
    links: Scratch<LinkState>,
    levels: Scratch<Level>,
    /// The latest instant handed out by each pair of ports, and by each scheduler group.
    latest: Scratch<Option<Time>>,
    stream_gates: Scratch<GateState>,
    sequences: Sequences,
    /// The visits that may cut through, and whose frames are still being received.
    arriving: Vec<usize>,
    undeclared: UndeclaredSource,
    /// How often a port was woken.
    wakes: usize,
}

impl<'a> Engine<'a> {
    pub fn new(testbed: &'a Testbed<'a>) -> Self {
        Self {
            testbed,
            visits: Vec::new(),
            releases: Vec::new(),
            agenda: Agenda::default(),
            ports: testbed.links.iter().map(|_| Egress::default()).collect(),
            links: Scratch::default(),
            levels: Scratch::default(),
            latest: Scratch::default(),
            stream_gates: Scratch::default(),
            sequences: Sequences::default(),
            arriving: Vec::new(),
            undeclared: UndeclaredSource::new(0, Time::ZERO, 0),
            wakes: 0,
        }
    }

    /// The transmissions of the last run, as a measure of its cost.
    pub fn work(&self) -> u64 {
        (self.visits.len() + self.undeclared.sent + self.extra_wakes()) as u64
    }

    fn extra_wakes(&self) -> usize {
        self.wakes.saturating_sub(WAKES_PER_FRAME * (self.visits.len() + self.undeclared.sent))
    }

    pub fn run(&mut self, scenario: &Scenario) {
        let mut releases = std::mem::take(&mut self.releases);
        scenario.fill(self.testbed, &mut releases);
        self.play(scenario, &releases);
        self.releases = releases;
    }

    /// Runs `releases`, which are in order of time, in place of the scenario's talkers.
    pub fn play(&mut self, scenario: &Scenario, releases: &[Release]) {
        self.visits.clear();
        self.links.clear();
        self.levels.clear();
        self.latest.clear();
        self.stream_gates.clear();
        self.sequences.clear();
        self.arriving.clear();
        self.agenda.clear();
        self.wakes = 0;
        self.undeclared = UndeclaredSource::new(scenario.seed, scenario.until, scenario.frames);
        let releases = releases.iter().filter(|it| it.time.0.saturating_abs() < NEVER.0);
        let mut releases = releases.enumerate().peekable();
        loop {
            if self.extra_wakes() > MOST_EXTRA_WAKES {
                return self.visits.clear();
            }
            while let Some((frame, release)) =
                releases.next_if(|(_, release)| release.time <= self.agenda.next_time())
            {
                self.release(scenario, frame, release);
            }
            let Some((now, event, subject)) = self.agenda.pop() else { break };
            match event {
                Event::Sent => self.sent(scenario, now, subject),
                Event::Received => self.received(scenario, now, subject),
                Event::HeaderReceived => self.header_received(now, subject),
                Event::Stored => self.store(subject),
                Event::Eligible => self.enqueue(scenario, now, subject),
                Event::Queued => self.queued(scenario, now, subject),
                Event::CutThrough => self.try_cut_through(scenario, now, subject),
                Event::Wake => self.wake(scenario, now, subject),
            }
        }
    }

    fn release(&mut self, scenario: &Scenario, frame: usize, release: &Release) {
        for &hop in &self.testbed.roots[release.stream.0] {
            let visit = Visit::first(release, frame, hop, self.testbed.hops[hop].class);
            self.visits.push(self.fitted_to_hop(scenario, visit));
            self.plan_arrival(release.time, self.visits.len() - 1);
        }
    }

    /// Gives a new visit what depends on its hop: its tag, and delays that differ between copies.
    fn fitted_to_hop(&self, scenario: &Scenario, mut visit: Visit) -> Visit {
        let hop = &self.testbed.hops[visit.hop];
        visit.tag =
            if scenario.devices.has_unknown_tags { hop.tag.most() } else { hop.tag.least() };
        if self.testbed.network[hop.id.stream].is_replicated() {
            visit.delays = visit.delays.for_copy(hop.id.index);
        }
        visit
    }

    fn is_too_large(&self, visit: &Visit) -> bool {
        let port = self.testbed.link_of(visit.hop).port;
        let limit = port.classes[visit.class.index()].max_sdu;
        limit.is_some_and(|limit| visit.tagged_payload() > limit.value)
    }

    /// The node has all of the frame from `arrival` on.
    fn plan_arrival(&mut self, arrival: Time, index: usize) {
        let visit = &self.visits[index];
        if visit.is_discarded() {
            return;
        }
        if self.is_too_large(visit) {
            self.visits[index].fate = Fate::Refused;
            return;
        }
        // A copy that the port may yet eliminate takes none of the queue's memory.
        if arrival < visit.queued && self.testbed.hops[visit.hop].egress_recovery.is_none() {
            self.agenda.add(arrival, Event::Stored, index);
        }
        self.agenda.add(visit.queued, Event::Queued, index);
    }

    fn store(&mut self, index: usize) {
        let visit = &mut self.visits[index];
        let link = self.testbed.hops[visit.hop].link;
        let stored = &mut self.links.at(link).stored[visit.class.index()];
        *stored += self.testbed.network.conventions.framing.stored(visit.tagged_payload());
        visit.backlog = *stored;
    }

    fn queued(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let Visit { hop, frame, payload, tag, sequence_number, head_start, mut eligible, .. } =
            self.visits[index];
        if head_start.is_some() {
            return;
        }
        let hop = &self.testbed.hops[hop];
        if let Some(recovery) = &hop.egress_recovery
            && !self.sequences.passes(recovery, now, frame, sequence_number)
        {
            self.visits[index].fate = Fate::Eliminated;
            return;
        }
        self.number(index);
        if let Some(shaping) = hop.contract {
            let payload = if hop.contract_counts_tag { payload + tag } else { payload };
            eligible = self.eligibility(&shaping, now, payload).unwrap_or(NEVER);
            self.visits[index].regulated = eligible - now;
        }
        // Without a bridge delay the frame needs no event of its own to be stored.
        if self.visits[index].backlog == Bytes::ZERO {
            self.store(index);
        }
        self.visits[index].eligible = eligible;
        if eligible > now {
            self.agenda.add(eligible, Event::Eligible, index);
        } else {
            self.enqueue(scenario, now, index);
        }
    }

    /// Gives a frame the sequence number that it leaves with. Only a tag carries one.
    fn number(&mut self, index: usize) {
        let visit = &mut self.visits[index];
        let hop = &self.testbed.hops[visit.hop];
        if let Some(generator) = hop.generator {
            visit.sequence_number = Some(self.sequences.number(generator, visit.frame));
        }
        if hop.tag == SequenceTag::Absent {
            visit.sequence_number = None;
        }
    }

    /// The standard's `ProcessFrame` (802.1Q, 8.6.11.3). `None` discards the frame.
    fn eligibility(
        &mut self,
        shaping: &TokenBucketShaper,
        arrival: Time,
        payload: Bytes,
    ) -> Option<Time> {
        let (level, group) = (self.levels.at(shaping.level), self.latest.at(shaping.group));
        let slot = self.testbed.network.conventions.framing.wire(payload);
        let earliest = group.map_or(arrival, |group| group.max(arrival));
        let (eligible, left) = shaping.bucket.take(*level, earliest, slot);
        (eligible - arrival <= shaping.max_residence).then(|| {
            (*level, *group) = (left, Some(eligible));
            eligible
        })
    }

    /// Makes a link's port ready for use, and gives the time on its clock.
    fn open_port(&mut self, scenario: &Scenario, now: Time, link: usize) -> Time {
        let local = now + scenario.clocks[self.testbed.links[link].port.node.0];
        if !std::mem::replace(&mut self.links.at(link).in_use, true) {
            self.ports[link].reset(local, scenario.devices.sharing_at(link));
        }
        self.undeclared.mode = scenario.undeclared[link];
        local
    }

    fn enqueue(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let visit = &self.visits[index];
        let (number, class) = (self.testbed.hops[visit.hop].link, visit.class);
        let link = &self.testbed.links[number];
        let slot = link.framing.wire(visit.tagged_payload());
        let local = self.open_port(scenario, now, number);
        let port = &mut self.ports[number];
        port.queue_undeclared_ahead(link, local, class, &mut self.undeclared);
        port.enqueue(link, local, class, index, slot);
        let attention = port.next_attention(link, local) - local;
        self.wake_at(number, now + attention);
    }

    fn wake_at(&mut self, link: usize, time: Time) {
        let wake = &mut self.links.at(link).wake;
        if wake.is_none_or(|planned| time < planned) {
            *wake = Some(time);
            self.agenda.add(time, Event::Wake, link);
        }
    }

    fn wake(&mut self, scenario: &Scenario, now: Time, index: usize) {
        if self.links.at(index).wake.take_if(|planned| *planned == now).is_none() {
            return;
        }
        self.wakes += 1;
        let link = &self.testbed.links[index];
        let clock = scenario.clocks[link.port.node.0];
        self.undeclared.mode = scenario.undeclared[index];
        let step = self.ports[index].wake(link, now + clock, &mut self.undeclared);
        if let Some((frame, last_bit)) = step.started {
            self.started(scenario, now, frame, last_bit - clock);
        }
        if let Some(frame) = step.preempted {
            self.visits[frame].last_bit = NEVER;
            self.agenda.cancel(Event::Sent, frame);
        }
        if let Some(time) = step.wake {
            self.wake_at(index, time - clock);
        }
    }

    /// A frame, or the rest of one, goes on the wire.
    fn started(&mut self, scenario: &Scenario, now: Time, index: usize, last_bit: Time) {
        let visit = &mut self.visits[index];
        visit.last_bit = last_bit.min(NEVER);
        self.agenda.add(visit.last_bit, Event::Sent, index);
        if visit.started < NEVER {
            return;
        }
        visit.started = now;
        let hop = &self.testbed.hops[visit.hop];
        let is_down = scenario.outage.as_ref().is_some_and(|it| it.covers(hop.port, now));
        if is_down || visit.lost_copies.overlaps(hop.copy) {
            visit.fate = Fate::LostOnLink;
        } else {
            self.await_headers(scenario, index);
        }
    }

    fn sent(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let visit = &self.visits[index];
        let hop = &self.testbed.hops[visit.hop];
        let link = &self.testbed.links[hop.link];
        // One that cut through may be gone before the bridge ever held all of it.
        if visit.backlog > Bytes::ZERO {
            let stored = &mut self.links.at(hop.link).stored[visit.class.index()];
            *stored = *stored - link.framing.stored(visit.tagged_payload());
        }
        if visit.fate == Fate::LostOnLink {
            return;
        }
        let arrival = now + link.port.propagation_delay.value;
        if self.testbed.features.needs_order_of_reception() {
            self.agenda.add(arrival, Event::Received, index);
        } else {
            self.received(scenario, arrival, index);
        }
    }
}
