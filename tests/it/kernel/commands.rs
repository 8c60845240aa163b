//! Random commands for tc, of which about half have a fault. They keep to what an interface without
//! hardware can do, and to the options of tc 6.1.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The lines of one script for `eth0`, which has eight queues and no qdisc of its own yet.
pub fn draw(seed: u64) -> Vec<String> {
    let mut draw = Draw { random: ChaCha8Rng::seed_from_u64(seed), faults: 0.05 };
    match seed % 5 {
        0 | 1 => vec![draw.root()],
        2 => draw.root_with_child(),
        3 => draw.root_twice(),
        _ => vec!["tc qdisc add dev eth0 clsact".into(), draw.filter()],
    }
}

struct Draw {
    random: ChaCha8Rng,
    /// The chance that a part of a command is an odd one.
    faults: f64,
}

impl Draw {
    fn pick(&mut self, words: &[&str]) -> String {
        (*words.choose(&mut self.random).unwrap()).into()
    }

    fn is_odd(&mut self) -> bool {
        self.random.random_bool(self.faults)
    }

    /// Mostly one of `usual`. Linux accepts some of the `odd` ones too.
    fn either(&mut self, usual: &[&str], odd: &[&str]) -> String {
        let words = if self.is_odd() { odd } else { usual };
        self.pick(words)
    }

    fn root(&mut self) -> String {
        let kind = self.pick(&["taprio", "taprio", "taprio", "mqprio"]);
        let mut options = self.classes();
        options.extend(if kind == "taprio" { self.schedule() } else { vec!["hw 0".into()] });
        options.shuffle(&mut self.random);
        let place = self.either(
            &["root handle 100", "parent root handle 100:", "handle 100: root stab overhead 24"],
            &["handle 100", "root handle 10000", "root handle xyz"],
        );
        format!(
            "tc qdisc {} dev eth0 {place} {kind} {}",
            self.pick(&["add", "replace"]),
            options.join(" ")
        )
    }

    fn classes(&mut self) -> Vec<String> {
        let count: usize =
            self.either(&["1", "2", "3", "4", "8"], &["0", "9", "17"]).parse().unwrap();
        let places = *[16, 16, 8, 3].choose(&mut self.random).unwrap();
        let mut map: Vec<_> =
            (0..places).map(|_| self.random.random_range(0..count.max(1))).collect();
        if self.is_odd() {
            map[0] = count;
        }
        let mut queues: Vec<_> = (0..count.min(16)).map(|queue| format!("1@{queue}")).collect();
        if self.is_odd() && queues.pop().is_some() {
            queues.push(self.pick(&["0@7", "1@0", "1@8", "2@7", "1@7", "1", ""]));
        }
        let map: Vec<_> = map.iter().map(usize::to_string).collect();
        let count = self.either(&[&format!("num_tc {count}")], &["", "num_tc", "num_tc two"]);
        vec![count, format!("map {}", map.join(" ")), format!("queues {}", queues.join(" "))]
    }

    fn schedule(&mut self) -> Vec<String> {
        let count = self.either(&["1", "2", "3", "8"], &["0", "29", "30", "31", "32", "41"]);
        let odd = (self.is_odd() || self.is_odd()).then(|| self.random.random_range(0..3));
        let entries = (0..count.parse().unwrap()).map(|at: u32| {
            // The timer of a list with only a few nanoseconds would keep the guest from going on.
            let entry = match odd == Some(at) {
                true => self.pick(&[
                    "S 1 0",
                    "S 1 47",
                    "S 1 500us",
                    "S 1 080000",
                    "S 1 0500000",
                    "S 1 0x40000",
                    "S 1 3000000000",
                    "S 1 5000000000",
                    "S 1 -5",
                    "s 1 200000",
                    "S zz 200000",
                    "S 0x100 200000",
                    "S 100000000 200000",
                    "S 1",
                    "S 1 48 sched-entry S 2 500000",
                ]),
                false => format!("S {} 300000", self.pick(&["1", "03", "0xff", "80", "0"])),
            };
            format!("sched-entry {entry}")
        });
        vec![
            entries.collect::<Vec<_>>().join(" "),
            self.either(
                &["", "base-time 0", "base-time 1000", "base-time 1528743495910289987"],
                &["base-time 1.5", "base-time 0x10", "base-time -1", "base-time 1s"],
            ),
            self.either(
                &["", "", "cycle-time 2400000", "cycle-time-extension 1000"],
                &[
                    "cycle-time 10",
                    "cycle-time 3000000000",
                    "cycle-time -5",
                    "cycle-time 1ms",
                    "cycle-time 900000 cycle-time 900000",
                    "cycles 2",
                ],
            ),
            self.either(
                &[
                    "clockid CLOCK_TAI",
                    "clockid tai",
                    "clockid REALTIME",
                    "flags 0 clockid TAI",
                    "flags 0x1 txtime-delay 200000 clockid CLOCK_TAI",
                ],
                &[
                    "",
                    "flags 3 clockid TAI",
                    "flags 2 clockid TAI",
                    "flags 4 clockid TAI",
                    "clockid TAI txtime-delay 1000",
                    "clockid PTP",
                    "clockid TAI clockid TAI",
                ],
            ),
        ]
    }

    /// tsnlint checks the qdiscs that a script leaves, so those before the last are sound.
    fn sound_root(&mut self) -> String {
        let faults = std::mem::replace(&mut self.faults, 0.0);
        let root = self.root();
        self.faults = faults;
        root
    }

    fn root_with_child(&mut self) -> Vec<String> {
        self.faults = 0.25;
        let parent =
            self.either(&["100:1"], &["100:0", "100:8", "100:9", "100:10", "101:1", "100"]);
        let child = match self.random.random_bool(0.5) {
            true => {
                format!("cbs {}", self.either(
                &["idleslope 20000 sendslope -9980000 hicredit 30 locredit -1500 offload 0",
                  "idle 20000 send -9980000 hi 30 lo -1500", "idleslope 0x4e20"],
                &["idleslope 20mbit", "slope 1", "idleslope 3000000000", "idleslope 1 idleslope 2",
                  "idleslope", "idleslope -1", "idleslope 1.5"],
            ))
            }
            false => format!(
                "etf {}",
                self.either(
                    &["clockid CLOCK_TAI delta 200000", "clock TAI deadline_mode skip_sock_check"],
                    &[
                        "clockid CLOCK_REALTIME",
                        "clockid TAI delta -1",
                        "delta 1000",
                        "clockid TAI sorted",
                        "clockid TAI delta 1ms",
                        "clockid TAI deadline_mode deadline_mode"
                    ],
                )
            ),
        };
        vec![self.sound_root(), format!("tc qdisc replace dev eth0 parent {parent} {child}")]
    }

    /// A second root, which the kernel puts in place of the first, takes as a change, or refuses.
    fn root_twice(&mut self) -> Vec<String> {
        let first = self.sound_root();
        let same = first.replace(" add ", " replace ");
        let second = match self.random.random_range(0..6) {
            0 => first.clone(),
            1 => same.replace("300000", "400000"),
            2 => same.replace("num_tc", "flags 1 num_tc"),
            3 => "tc qdisc replace dev eth0 root taprio sched-entry S 1 500000 clockid TAI".into(),
            4 => format!("tc qdisc del dev eth0 root && {}", self.sound_root()),
            // Linux 6.12 can hang if a taprio with another handle takes the place of one that runs.
            _ => "tc qdisc replace dev eth0 root handle 200 pfifo".into(),
        };
        vec![first, second]
    }

    fn filter(&mut self) -> String {
        self.faults = 0.1;
        let protocol = self
            .either(&["protocol 802.1Q", "prot 802.1q pref 3"], &["", "protocol ip", "pref 70000"]);
        let address = self.either(
            &["dst_mac 91:e0:f0:00:00:01", "src_mac 2:0:0:0:0:a", ""],
            &["dst_mac 91-e0-f0-00-00-01", "dst_mac 91:e0:f0:00:00:00/40", "skip_sw skip_hw"],
        );
        let tag = self.either(
            &["vlan_id 10", "vlan_id 10 vlan_prio 5"],
            &["vlan_id 4096", "vlan_prio 8", "vlan_id 0xa"],
        );
        let gate = self.either(
            &[
                "gate sched-entry open 200000 sched-entry close 800000",
                "gate base-time 1s sched-entry OPEN 200us -1 2k sched-entry CLOSE 0.8ms -1 -1",
            ],
            &[
                "gate base-time 0",
                "gate sched-entry shut 200000",
                "gate sched-entry open 0",
                "gate sched-entry open 5s",
                "gate clockid PTP sched-entry open 200000",
                "gate sched-entry open",
            ],
        );
        let police = self.either(
            &[
                "police rate 10mbit burst 10k conform-exceed drop/pipe",
                "police mtu 100 conform-exceed drop/pipe",
                "police rate 1mbit burst 200/8 mtu 255 drop",
                "police rate 1.5Mbps burst 3000 mtu 1522 conform-exceed drop / pipe",
            ],
            &[
                "police rate 10mbit",
                "police rate 1mbit burst 1k mtu 255",
                "police burst 1k",
                "police rate 10m burst 1k",
                "police rate 1mbit burst 1kib",
                "police rate 1mbit rate 2mbit burst 1k",
                "police rate 1mbit burst 1k conform-exceed lose/ok",
            ],
        );
        let actions = match self.random.random_range(0..6) {
            0 => gate,
            1 | 2 => police,
            3 => format!("{gate} action {police}"),
            4 => format!("{police} action {gate}"),
            _ => self.pick(&["drop", "pass", "skbedit priority 3", ""]),
        };
        format!("tc filter add dev eth0 ingress {protocol} flower {address} {tag} action {actions}")
    }
}
