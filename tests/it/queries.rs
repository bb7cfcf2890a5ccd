//! The query language against a store.

use crate::support::Plant;

#[test]
fn text_is_found_literally_in_every_script() {
    let texts = [
        "'Шум в насосе'",
        "'ÖL läuft'",
        "'Ο αγωγός στάζει'",
        "更换水泵轴承",
        "'Valve (inlet)'",
        "'Open 50%'",
        "\"won't open_500 ol\"",
    ];
    let plant = Plant::with(&texts);
    for (query, id) in [
        ("НАСОС", 1),
        ("öl", 2),
        ("ΑΓΩΓΟΣ", 3),
        ("水泵", 4),
        ("'('", 5),
        ("50%", 6),
        ("_", 7),
        ("\"won't open\"", 7),
        ("wr-3", 3),
    ] {
        assert_eq!(plant.ids(query), format!("WR-{id}"), "{query}");
    }
    assert_eq!(plant.ids("\"'; DROP TABLE work_request; --\""), "");
}

#[test]
fn terms_on_the_sample_plant() {
    let plant = Plant::sample();
    for (query, count) in [
        ("is:open", 33),
        ("is:closed", 33),
        ("is:overdue", 4),
        ("is:open is:authorised", 12),
        ("status:deferred,rejected", 4),
        ("is:open -status:issued,in-hand", 6),
        ("priority:1", 3),
        ("priority:none", 1),
        ("purpose:'government regulation'", 2),
        ("asset:p-101", 6),
        ("asset:M-101", 1),
        ("at:'Pump house'", 11),
        ("at:'bay 1'", 2),
        ("who:ada", 2),
        ("who:polar", 1),
        ("is:open is:unassigned", 22),
        ("'due:<today' is:open", 4),
        ("'raised:>-2d'", 4),
        ("due:none", 9),
        ("'\"cost centre\":4410'", 1),
        ("'is:open leak' -seal", 1),
    ] {
        assert_eq!(plant.ok(&format!("list {query} --count")), format!("{count}\n"), "{query}");
    }
    plant.refuses("list stauts:issued", &["there is no field “stauts”", "did you mean status:?"]);
    plant.refuses("list due:<soon", &["“soon” is not a date"]);
}

#[test]
fn what_has_no_value_sorts_last_both_ways() {
    let plant = Plant::with(&["a", "b --due +2d", "c --due +1d"]);
    assert_eq!(
        (plant.ids("--sort due"), plant.ids("--sort=-due")),
        ("WR-3 WR-2 WR-1".into(), "WR-2 WR-3 WR-1".into())
    );
}
