//! One run: frames go from their talkers through links, bridges and regulators until none moves.

use super::bucket::Level;
use super::cycle::NEVER;
use super::events::{Agenda, Event, Scratch};
use super::port::{Egress, UndeclaredSource};
use super::scenario::{Delays, Release, Scenario};
use super::testbed::{Testbed, TokenBucketShaper};
use crate::model::{Bytes, Time};

/// One frame at one port. A time of [`NEVER`] is a step that it did not reach.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    pub hop: usize,
    /// The same frame's visit to the port before.
    pub parent: Option<usize>,
    pub payload: Bytes,
    /// Where its latency starts.
    pub origin: Time,
    pub queued: Time,
    pub eligible: Time,
    /// The start of its slot, or of its first fragment's.
    pub started: Time,
    pub last_bit: Time,
    /// The memory of its queue, just after the node had all of it.
    pub backlog: Bytes,
    /// How long a regulator or a scheduler held it back.
    pub regulated: Time,
    pub discarded: bool,
    delays: Delays,
}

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
    undeclared: UndeclaredSource,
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
            undeclared: UndeclaredSource::new(0, Time::ZERO, 0),
        }
    }

    /// The transmissions of the last run, as a measure of its cost.
    pub fn work(&self) -> u64 {
        (self.visits.len() + self.undeclared.sent) as u64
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
        self.undeclared = UndeclaredSource::new(scenario.seed, scenario.until, scenario.frames);
        let mut releases =
            releases.iter().filter(|it| it.time.0.saturating_abs() < NEVER.0).peekable();
        loop {
            while let Some(release) = releases.next_if(|it| it.time <= self.agenda.next_time()) {
                self.release(release);
            }
            let Some((now, event, subject)) = self.agenda.pop() else { break };
            match event {
                Event::Sent => self.sent(now, subject),
                Event::Received => self.received(now, subject),
                Event::Stored => self.store(subject),
                Event::Eligible => self.enqueue(scenario, now, subject),
                Event::Queued => self.queued(scenario, now, subject),
                Event::Wake => self.wake(scenario, now, subject),
            }
        }
    }

    fn release(&mut self, release: &Release) {
        for &hop in &self.testbed.roots[release.stream.0] {
            self.add_visit(
                release.time,
                Visit {
                    hop,
                    parent: None,
                    payload: release.payload,
                    origin: release.origin,
                    queued: release.time,
                    eligible: release.time,
                    started: NEVER,
                    last_bit: NEVER,
                    backlog: Bytes::ZERO,
                    regulated: Time::ZERO,
                    discarded: false,
                    delays: release.delays,
                },
            );
        }
    }

    /// The node has all of the frame from `arrival` on.
    fn add_visit(&mut self, arrival: Time, mut visit: Visit) {
        visit.discarded |= Some(visit.payload) > self.testbed.hops[visit.hop].accepts;
        if !visit.discarded {
            if arrival < visit.queued {
                self.agenda.add(arrival, Event::Stored, self.visits.len());
            }
            self.agenda.add(visit.queued, Event::Queued, self.visits.len());
        }
        self.visits.push(visit);
    }

    fn store(&mut self, index: usize) {
        let visit = &mut self.visits[index];
        let hop = &self.testbed.hops[visit.hop];
        let stored = &mut self.links.at(hop.link).stored[hop.class.index()];
        *stored += self.testbed.network.conventions.framing.stored(visit.payload);
        visit.backlog = *stored;
    }

    fn queued(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let Visit { hop, payload, mut eligible, .. } = self.visits[index];
        let hop = &self.testbed.hops[hop];
        if let Some(shaping) = hop.contract {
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

    fn enqueue(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let hop = &self.testbed.hops[self.visits[index].hop];
        let (link, port) = (&self.testbed.links[hop.link], &mut self.ports[hop.link]);
        let local = now + scenario.clocks[link.port.node.0];
        if !std::mem::replace(&mut self.links.at(hop.link).in_use, true) {
            port.reset(local);
        }
        self.undeclared.mode = scenario.undeclared[hop.link];
        port.queue_undeclared_ahead(link, local, hop.class, &mut self.undeclared);
        port.enqueue(link, local, hop.class, index, link.framing.wire(self.visits[index].payload));
        let attention = port.next_attention(link, local) - local;
        self.wake_at(hop.link, now + attention);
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
        let link = &self.testbed.links[index];
        let clock = scenario.clocks[link.port.node.0];
        self.undeclared.mode = scenario.undeclared[index];
        let step = self.ports[index].wake(link, now + clock, &mut self.undeclared);
        if let Some((frame, last_bit)) = step.started {
            let visit = &mut self.visits[frame];
            visit.started = visit.started.min(now);
            visit.last_bit = (last_bit - clock).min(NEVER);
            self.agenda.add(visit.last_bit, Event::Sent, frame);
        }
        if let Some(frame) = step.preempted {
            self.visits[frame].last_bit = NEVER;
        }
        if let Some(time) = step.wake {
            self.wake_at(index, time - clock);
        }
    }

    fn sent(&mut self, now: Time, index: usize) {
        let visit = &self.visits[index];
        // A frame that was preempted is not done when it was first due.
        if visit.last_bit != now {
            return;
        }
        let hop = &self.testbed.hops[visit.hop];
        let link = &self.testbed.links[hop.link];
        let stored = &mut self.links.at(hop.link).stored[hop.class.index()];
        *stored = *stored - link.framing.stored(visit.payload);
        let arrival = now + link.port.propagation_delay.value;
        // Only a scheduler, which may serve several ingress ports, needs an event to see frames in order.
        if self.testbed.network.schedulers.is_empty() {
            self.received(arrival, index);
        } else {
            self.agenda.add(arrival, Event::Received, index);
        }
    }

    fn received(&mut self, arrival: Time, index: usize) {
        let before = self.visits[index];
        let children = &self.testbed.hops[before.hop].children;
        let scheduled = match children.first().and_then(|&next| self.testbed.hops[next].scheduler) {
            Some(scheduler) => self.eligibility(&scheduler, arrival, before.payload),
            None => Some(arrival),
        };
        for &next in children {
            let hop = &self.testbed.hops[next];
            let port = self.testbed.links[hop.link].port;
            let longest = port.bridge_delay.value;
            let delay = before.delays.pick(port.bridge_delay_min.value, longest);
            let port_pair = self.latest.at(hop.port_pair);
            let queued = port_pair.map_or(arrival + delay, |ahead| ahead.max(arrival + delay));
            *port_pair = Some(queued);
            // The assigned eligibility time allows for the longest processing (8.6.11.3.2).
            let eligible =
                scheduled.map(|time| if hop.heeds_scheduler { time + longest } else { queued });
            self.add_visit(
                arrival,
                Visit {
                    hop: next,
                    parent: Some(index),
                    queued,
                    eligible: eligible.unwrap_or(NEVER),
                    started: NEVER,
                    last_bit: NEVER,
                    backlog: Bytes::ZERO,
                    regulated: scheduled
                        .filter(|_| hop.heeds_scheduler)
                        .map_or(Time::ZERO, |time| time - arrival),
                    discarded: eligible.is_none(),
                    delays: before.delays.at_next_hop(),
                    ..before
                },
            );
        }
    }
}
