use super::*;
use crate::progress::SILENT;
use crate::sim::observations::ListenerSeen;
use crate::sim::random::Recipe;
use crate::sim::{Observations, Options, search, simulate};

pub(super) fn quick() -> Options<'static> {
    Options { runs: Some(60), ..Options::default() }
}

pub(super) fn first_listener(net: Net, options: Options) -> ListenerSeen {
    simulate(&net.finish(), &options, SILENT).streams[0].listeners[0]
}

/// The supremum may be missed by the picoseconds that put frames in order.
pub(super) fn assert_near(seen: Option<Time>, expected: f64) {
    assert_eq!(seen.map(Time::ceil_ns), Some(us(expected).ceil_ns()));
}

#[test]
fn an_interfering_frame_and_a_blocker_are_met_at_each_hop() {
    // 10 µs on each of three links. At each bridge, a lower frame of 100 µs has just started and
    // a higher one of 20 µs is waiting. That of the first bridge leaves by another port.
    let mut net = Net::new();
    net.stream("a s1 s2 b", 4, 125, 10_000);
    net.stream("c s1 s2 x", 6, 250, 10_000);
    net.stream("d s1 s2 x", 1, 1250, 10_000);
    net.stream("e s2 b", 6, 250, 10_000);
    net.stream("f s2 b", 1, 1250, 10_000);
    let seen = first_listener(net, quick());
    assert_near(seen.latency_max(), 270.);
    assert_near(seen.latency_min, 30.);
}

#[test]
fn a_frame_is_made_to_just_miss_its_gate() {
    // 100 µs to the bridge, 100 µs of guard band, 150 µs closed, 100 µs on the wire.
    let mut net = Net::new();
    net.stream("a s b", 4, 1250, 10_000);
    net.gates("s", "b", &[(0xff, 850), (0, 150)]);
    let seen = first_listener(net, quick());
    assert_near(seen.latency_max(), 450.);
    assert_near(seen.latency_min, 200.);
}

#[test]
fn regulators_are_primed_until_a_whole_group_leaves_at_once() {
    // Three frames of 80 µs. Primed, they come to each of three links together, and the last bit of
    // the last one leaves after 239.04 µs. In a first round they are at the listener after 398 µs.
    let mut net = Net::new();
    net.ethernet();
    (0..3).for_each(|_| _ = net.stream("a s1 s2 b", 5, 958, 10_000));
    net.regulate("s1", "s2", 5);
    net.regulate("s2", "b", 5);
    let seen = first_listener(net, Options { runs: Some(200), ..quick() });
    assert_near(seen.latency_max(), 3. * 239.04);
}

#[test]
fn the_fullest_queue_is_found() {
    let mut net = Net::new();
    let streams = ["a s d", "b s d", "c s d"].map(|route| net.stream(route, 4, 500, 10_000));
    let seen = simulate(&net.finish(), &quick(), SILENT);
    assert_eq!(
        seen.backlog_max(&streams.map(|stream| HopId { stream, index: 1 })),
        Some(Bytes(1500))
    );
}

#[test]
fn clocks_and_frame_sizes_vary_only_if_they_may() {
    // Released at 20 µs, the frame waits for a window at 50 µs on a clock up to 2 µs off.
    let mut net = Net::new();
    let stream = net.stream("a s b", 7, 125, 100);
    net.release_at(stream, us(20.));
    net.precision(2000);
    net.gates("s", "b", &[(0, 50), (0x80, 10), (0, 40)]);
    let exact = Options { vary_frames: false, vary_timing: false, ..quick() };
    let range = |options| {
        let spread = first_listener(net.clone(), options).last_bit.unwrap();
        (spread.min, spread.max)
    };
    assert_eq!(range(exact), (us(40.), us(40.)));
    assert_eq!(range(Options { vary_timing: true, ..exact }), (us(38.), us(42.)));
    assert_eq!(range(Options { vary_frames: true, ..exact }), (us(35.12), us(40.)));
    assert_eq!(first_listener(net, exact).accumulated_latency, Some(us(50.)));
}

#[test]
fn starvation_and_overload_come_to_an_end() {
    let mut net = Net::new();
    net.stream("a s b", 0, 1250, 50);
    net.undeclared("s", "b", 1500, 0b10);
    assert!(first_listener(net, quick()).latency_max() > Some(us(1000.)));
}

#[test]
fn what_is_not_modelled_is_not_simulated() {
    let mut net = Net::new();
    net.stream("a s b", 4, 125, 100);
    let queue = net.queue("s", "b", 4);
    net.0[queue].selection.value = Selection::Unsupported("a vendor's own algorithm");
    assert_eq!(first_listener(net, quick()), ListenerSeen::default());
}

#[test]
fn the_seed_alone_decides_the_result() {
    let network = Recipe::draw(11).network();
    let on = |threads, seed| -> Observations {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| simulate(&network, &Options { seed, ..quick() }, SILENT))
    };
    assert_eq!(on(1, 5), on(3, 5));
    assert_ne!(on(1, 5), on(1, 6));
}

/// A miss that the simulator reports is real only if every talker kept its contract.
#[test]
fn talkers_keep_their_contracts() {
    for seed in 0..25 {
        let draw = if seed % 2 == 0 { Recipe::draw } else { Recipe::draw_with_mechanisms };
        let network = draw(seed).network();
        let (testbed, options) = (Testbed::new(&network), Options { most_work: 20_000, ..quick() });
        let mut check = |_: &Scenario, visits: &[Visit]| {
            for stream in testbed.streams() {
                let root = testbed.roots[stream.0][0];
                let frames = visits.iter().filter(|it| it.hop == root);
                let mut frames: Vec<_> = frames.take(30).collect();
                // A jitter above half the interval lets bursts change places.
                frames.sort_by_key(|frame| frame.origin);
                assert_conforms(&network, &network[stream], &frames);
            }
        };
        search::for_each_run(&testbed, &options, &mut check);
    }
}

fn assert_conforms(network: &Network, stream: &Stream, frames: &[&Visit]) {
    let framing = network.conventions.framing;
    let jitter = stream.time_aware.map_or(Time::ZERO, |timing| timing.jitter.value);
    for (index, first) in frames.iter().enumerate() {
        assert!(
            (stream.shortest_payload(framing)..=stream.max_frame.value).contains(&first.payload)
        );
        assert!((-jitter..=jitter).contains(&(first.queued - first.origin)));
        let mut sent = Bytes::ZERO;
        for (count, last) in frames[index..].iter().enumerate() {
            let span = last.origin - first.origin;
            sent += framing.wire(last.payload);
            assert!(match stream.traffic.value {
                Traffic::Periodic { interval, frames } =>
                    count < frames as usize || span >= interval.floor(),
                Traffic::LeakyBucket { burst, rate } =>
                    rate.time_for(sent - burst) <= span + Time(1),
                Traffic::Unspecified => false,
            });
        }
    }
}
