//! Sites that shared records in release 0.2. `tests/data/partners-in-0.2.txt` has the commands that made their stores.

use crate::partners::{register, send, site};
use crate::support::Plant;
use crate::upgrade::unpacked;

fn upgraded(organization: &str, packed: &[u8]) -> Plant {
    let plant = site(organization);
    plant.write("plant.db", unpacked(packed));
    plant
}

fn alpha() -> Plant {
    upgraded("Alpha", include_bytes!("../data/alpha-in-0.2.db.gz"))
}

fn beta() -> Plant {
    upgraded("Beta", include_bytes!("../data/beta-in-0.2.db.gz"))
}

fn aliases(plant: &Plant) -> Vec<String> {
    let registers =
        ["assets", "locations", "people", "parts", "job-plans"].map(|kind| register(plant, kind));
    registers
        .iter()
        .flat_map(|it| it.lines())
        .filter(|it| it.contains('@'))
        .map(String::from)
        .collect()
}

#[test]
fn what_two_sites_shared_stays_matched_after_both_upgrade() {
    let (alpha, beta) = (alpha(), beta());
    for flags in ["--filter is:open", ""] {
        send(&beta, flags, &alpha);
        send(&alpha, flags, &beta);
        assert_eq!([aliases(&alpha), aliases(&beta)].concat(), [""; 0]);
    }
}

#[test]
fn it_stays_matched_while_only_one_has_upgraded() {
    let alpha = alpha();
    alpha
        .write("in.stp", unpacked(include_bytes!("../data/beta-in-0.2.stp.gz")))
        .ok("import in.stp");
    assert_eq!(aliases(&alpha), [""; 0]);
    assert_eq!(alpha.show("WR-1")["priority"], 1);
}

#[test]
fn a_new_clients_namesakes_stay_apart_from_the_old_ones() {
    let (beta, gamma) = (beta(), upgraded("Gamma", include_bytes!("../data/gamma-in-0.2.db.gz")));
    send(&gamma, "", &beta);
    send(&beta, "", &gamma);
    send(&gamma, "", &beta);
    assert_eq!(beta.show("WR-1@Gamma")["assets"][0], "P-101@Gamma");
    assert_eq!(gamma.show("WR-1")["assets"].as_array().unwrap().len(), 1);
    assert!(register(&gamma, "assets").contains("P-101,Gamma pump"));
}
