//! Microchip's VelocityDRIVE.

use super::*;

/// A whole dump, in which port 1 has the bridge settings `ingress` and port 2 has `egress`.
fn dump(ingress: &str, egress: &str, roots: &str) -> Verdict {
    let text = format!(
        "ietf-interfaces:interfaces:
  interface:
  - {{name: '1', ieee802-dot1q-bridge:bridge-port: {{pvid: 1, {ingress}}}, mchp-velocitysp-port:eth-port: {{config: {{}}}}}}
  - {{name: '2', {egress}}}
{roots}"
    );
    Lab::new().and("sw.yaml", &text).check()
}

fn decoding(priority: u8) -> String {
    let row = format!("{{priority-code-point: 5, priority: {priority}}}");
    format!("pcp-decoding-table: {{pcp-decoding-map: [{{pcp: 8P0D, priority-map: [{row}]}}]}}")
}

#[test]
fn the_decoded_priority_is_the_queue_and_nothing_is_decoded_in_the_factory_state() {
    assert_eq!(dump(&decoding(1), "", "").queue().0, 1);
    assert_eq!(dump("", "", "").says("no `pcp-decoding-map`").queue().0, 0);
    assert_eq!(dump("default-priority: 3", "", "").queue().0, 3);
}

#[test]
fn speed_and_duplex_count_without_negotiation() {
    let with = |negotiates: bool, config: &str| {
        let negotiation = format!(
            "ieee802-ethernet-interface:ethernet: {{auto-negotiation: {{enable: {negotiates}}}}}"
        );
        dump(
            &decoding(5),
            &format!("{negotiation}, mchp-velocitysp-port:eth-port: {{config: {{{config}}}}}"),
            "",
        )
    };
    // 488 B to the last bit, at 100 and then at 10 Mbit/s.
    assert_eq!(with(false, "speed: '0.010'").latency(), Some(39_040 + 390_400));
    with(true, "speed: '0.010'").has(&[]).takes(80_000);
    with(false, "duplex: half").fails("unsupported-feature");
}

#[test]
fn an_acl_policer_takes_the_bound_of_the_streams_that_it_may_match() {
    let with = |port: u8| {
        let rule = format!("{{id: 1, ingress-port-list: ['{port}'], policer-enable: true}}");
        dump(
            &decoding(5),
            "",
            &format!("mchp-velocitysp-acl:acl: {{acl-rules: {{rule-list: [{rule}]}}}}"),
        )
    };
    with(1).fails("unsupported-feature").says("ACL rule 1");
    with(3).has(&[]).takes(80_000);
}

#[test]
fn a_reply_without_keys_takes_its_port_from_the_name_of_its_file() {
    let reply = "- ? /ietf-interfaces:interfaces/interface/enabled\n  : false\n";
    Lab::new().and("sw/2.yaml", reply).check().fails("no-route");
    Lab::new().and("sw.yaml", reply).check().fails("unread-input");
    let alone = check(Lab::new().and("sw.yaml", reply).path("net/sw.yaml"), &[]);
    assert_eq!(alone.json()["diagnostics"], Value::Array(Vec::new()));
}
