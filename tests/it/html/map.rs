//! The map of the network.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{between, page};
use crate::common::{corpus, tsnlint};
use crate::scratch::Scratch;

/// The points of each link that are held against the nodes.
const SAMPLES: u32 = 60;

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    between(element, &format!(" {name}=\""), "\"")
}

fn numbers(text: &str) -> Vec<f64> {
    text.split(' ').map(|number| number.parse().unwrap()).collect()
}

/// Walks along every link, and fails where it enters the box of a node that is not one of its ends.
fn assert_no_node_lies_on_a_link(page: &str) {
    let nodes: Vec<_> = page.split(" id=\"node-").skip(1).collect();
    let boxes: Vec<_> = nodes
        .iter()
        .map(|node| ["x", "y", "width", "height"].map(|name| numbers(attribute(node, name))[0]))
        .collect();
    let links: Vec<_> = page.split("<g class=\"link\"").skip(1).collect();
    assert!(links.len() >= 2 * (nodes.len() - 1) && nodes.len() > 2);
    for link in links {
        let [x1, y1, x2, y2] = numbers(attribute(link, "data-line"))[..] else { panic!("{link}") };
        let ends = attribute(link, "data-nodes");
        for (node, [left, top, width, height]) in nodes.iter().zip(&boxes) {
            if ends.split(' ').any(|end| end == node.split_once('"').unwrap().0) {
                continue;
            }
            for share in (0..=SAMPLES).map(|step| f64::from(step) / f64::from(SAMPLES)) {
                let (x, y) = (x1 + share * (x2 - x1) - left, y1 + share * (y2 - y1) - top);
                assert!(
                    !(-3.0..width + 3.0).contains(&x) || !(-3.0..height + 3.0).contains(&y),
                    "{} lies on {}",
                    attribute(node, "data-name"),
                    attribute(link, "data-name")
                );
            }
        }
    }
}

/// Bridges in a line, with further links between them, and one to four stations on each.
fn mesh(bridges: usize, density: f64, random: &mut ChaCha8Rng) -> Scratch {
    let mut links = String::from("a,b,speed\n");
    for bridge in 0..bridges {
        for other in 0..bridge {
            if other + 1 == bridge || random.random_bool(density) {
                links += &format!("sw{bridge},sw{other},1 Gbit/s\n");
            }
        }
        for station in 0..random.random_range(1..=4) {
            links += &format!("sw{bridge},station-{bridge}-{station},1 Gbit/s\n");
        }
    }
    let scratch = Scratch::new();
    scratch.write("net/links.csv", &links);
    let streams = "name,talker,listeners,size,period\nping,station-0-0,station-1-0,100,1 ms\n";
    scratch.write("net/streams.csv", streams);
    scratch
}

#[test]
fn no_node_lies_on_a_link_of_a_mesh() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for (bridges, density) in [(4, 1.0), (5, 0.7), (6, 0.4), (7, 1.0), (12, 0.15)] {
        let page = page(&mesh(bridges, density, &mut random));
        assert_no_node_lies_on_a_link(&page);
        assert!(!page.contains("too dense"));
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn no_node_lies_on_a_link_of_thales() {
    let run = tsnlint(["report", corpus("networks/thales").to_str().unwrap(), "--out", "-"]);
    assert_no_node_lies_on_a_link(&run.stdout);
}
