//! Topologies, and the routes through them.

use super::*;

const UPPER: [&str; 4] = ["a:eth0", "sw:2", "upper:2", "last:3"];
const LOWER: [&str; 4] = ["a:eth0", "sw:3", "lower:2", "last:3"];

fn diamond() -> Lab {
    Lab::new().with("topology/diamond.xml", "network.xml")
}

fn routed(lab: Lab, route: &str) -> Lab {
    lab.added("network.xml", "</stream>", &nested("route", route))
}

/// `sw` forwards the stream's address to port 2, and has its VLAN on the ports 2 and 3.
fn with_entry(lab: Lab) -> Lab {
    lab.with("relay/forwarding.xml", "sw.xml").edited("sw.xml", "<port-ref>1", "<port-ref>3")
}

#[test]
fn a_stated_route_wins_over_entries_and_entries_over_the_shortest() {
    assert_eq!(diamond().check().has(&[]).says("equally short").ports(0), LOWER);
    let by_entry = with_entry(diamond()).check().has(&[]);
    assert_eq!(by_entry.ports(0), UPPER);
    assert!(!by_entry.mentions("equally short"));
    let stated = routed(with_entry(diamond()), "a sw lower last b").check().has(&["no-route"]);
    assert_eq!((stated.run.code, stated.ports(0)), (0, LOWER.into()));
}

#[test]
fn entries_name_ports_by_their_numbers() {
    let lab = || with_entry(diamond()).edited("network.xml", "sw:2", "sw:up");
    lab().check().has(&[]).says("set `port-number`");
    let number = "<port><name>up</name><port-number>2</port-number></port>";
    let verdict = lab().added("network.xml", "<name>sw</name>", number).check().has(&[]);
    assert_eq!(verdict.ports(0)[1], "sw:up");
}

#[test]
fn an_entry_that_leads_elsewhere_leaves_no_route() {
    let lab =
        Lab::with_switch("relay/forwarding.xml").edited("sw.xml", "<port-ref>2", "<port-ref>3");
    lab.check().fails("no-route").says("port-map");
    assert_eq!(routed(lab, "a sw b").check().has(&["no-route"]).says("never arrive").run.code, 1);
}

#[test]
fn a_bridge_that_has_no_entry_for_a_group_address_may_flood_it() {
    let lab = || Lab::with_switch("relay/forwarding.xml");
    assert!(!lab().check().mentions("flood") && !Lab::new().check().mentions("flood"));
    lab().edited("sw.xml", "91-E0-F0-00-00-01", "91-E0-F0-00-00-02").check().has(&[]).says("flood");
}

#[test]
fn a_multicast_route_is_a_tree() {
    let address = nested("end-station-interfaces/mac-address", "02-00-00-00-00-0C");
    let lab = diamond()
        .edited("network.xml", "sw:4", "last:4")
        .edited("network.xml", "<link><a>c:eth1</a><b>b:eth1</b></link>", "")
        .added("streams.xml", "</stream>", &nested("listener", nested("index", 1) + &address));
    let lab = routed(lab, "a sw upper last b");
    assert_eq!(lab.check().has(&[]).ports(1), ["a:eth0", "sw:2", "upper:2", "last:4"]);
    routed(lab, "a sw lower last c").check().fails("no-route").says("tree");
}

#[test]
fn a_route_that_frames_cannot_take_is_one_error() {
    let cases = [
        ("a sw uper last b", "unknown-reference", "did you mean `upper`"),
        ("a sw last b", "no-route", "from `sw` to `last`, and no link"),
        ("a sw c b", "no-route", "is a station"),
        ("sw upper last b", "no-route", "its talker is `a`"),
        ("a sw c", "no-route", "not one of its listeners"),
        ("a sw upper sw lower last b", "no-route", "twice"),
    ];
    for (route, rule, words) in cases {
        routed(diamond(), route).check().fails(rule).says(words);
    }
    Lab::with_port("<enabled>false</enabled>").check().fails("no-route");
}

#[test]
fn rfc_8345_gives_links_speeds_delays_and_addresses() {
    let lab = || Lab::new().without("network.xml").with("topology/rfc8345.xml", "topology.xml");
    // Each hop has a best-effort frame of 1542 B ahead of the stream's 500 B, at 8 ns a byte.
    let verdict = lab().check().has(&[]).takes(2 * (8 * 2042 + 2000));
    assert_eq!(verdict.ports(0), ["a:eth0", "sw:2"]);
    assert!(lab().with("gates/published.xml", "sw.xml").check().latency().unwrap() > 700_000);
    lab().edited("topology.xml", "<dest-tp>p2", "<dest-tp>p3").check().fails("unknown-reference");
}

#[test]
fn lldp_neighbours_give_the_links() {
    let lab = Lab::new()
        .without("network.xml")
        .with("topology/lldp-left.xml", "left.xml")
        .with("topology/lldp-right.xml", "right.xml");
    // The dumps give 1 Gbit/s, which holds for the talker's end of its link too.
    let verdict = lab.check().has(&[]).takes(3 * 8 * 2042);
    assert_eq!(verdict.ports(0), ["a:eth0", "left:swp1", "right:swp1"]);
    let settings = |node: &str| {
        let node = nested("node", nested("name", node) + &nested("bridge-delay", "5 us"));
        lab.write(
            "net/network.xml",
            &format!(r#"<network xmlns="urn:tsnlint:network">{node}</network>"#),
        );
        lab.check()
    };
    settings("left").has(&[]).takes(3 * 8 * 2042 + 5000);
    settings("lefft").has(&["unknown-reference"]).says("did you mean `left`");
}

#[test]
fn streams_without_a_topology_get_one_note() {
    let verdict = Lab::new().without("network.xml").check().has(&[]).says("no file gives a link");
    assert_eq!((verdict.run.code, verdict.latency(), verdict.findings().count()), (0, None, 1));
}

#[test]
fn gates_that_would_be_missed_are_an_error() {
    let misnamed = Lab::new().with("gates/published.xml", "sw_.xml");
    misnamed.check().fails("unknown-reference").says("if it is `sw`'s");
    let renamed = |link: &str, interface: &str| {
        let lab = Lab::with_switch("gates/published.xml").edited("network.xml", "sw:2", link);
        lab.edited("sw.xml", "<name>2", &format!("<name>{interface}")).check()
    };
    renamed("sw:swp2", "SWP_2").fails("unknown-reference");
    // Another number may well be another port.
    assert_eq!(renamed("sw:swp2", "swp4").has(&["unknown-reference"]).run.code, 0);
}

#[test]
fn a_device_file_is_also_known_by_its_address() {
    let lab = Lab::with_interface(
        "eth0",
        "<phys-address>02:00:00:00:00:0a</phys-address><speed>10000000</speed>",
    );
    std::fs::rename(lab.path("net/sw.xml"), lab.path("net/dump.xml")).unwrap();
    // At 10 Mbit/s the first hop takes 400 µs, of which the gap is 9.6 µs.
    lab.check().has(&[]).takes(440_000 - 9_600);
}
