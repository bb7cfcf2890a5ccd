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
        ("is:open", 34),
        ("is:closed", 33),
        ("is:overdue", 4),
        ("is:open is:authorised", 12),
        ("status:deferred,rejected", 4),
        ("is:open -status:issued,in-hand", 7),
        ("priority:1", 3),
        ("priority:none", 1),
        ("purpose:'government regulation'", 2),
        ("asset:p-101", 6),
        ("asset:M-101", 1),
        ("at:'Pump house'", 11),
        ("at:'bay 1'", 2),
        ("who:ada", 2),
        ("who:polar", 1),
        ("is:open is:unassigned", 23),
        ("'due:<today' is:open", 4),
        ("'raised:>-2d'", 5),
        ("due:none", 10),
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

#[test]
fn a_named_field_compares_as_a_number_or_a_date() {
    let plant = Plant::new();
    let table = "id,description,Cost,Warranty,Size\n\
        W-1,Leak,9000,2026-01-31,<5 mm\nW-2,Noise,10000.50,01.04.2026,large\nW-3,Rust,n/a,,\nW-4,Drip,-3,2026-03-02 14:00,\n";
    plant.write("a.csv", table).ok("import a.csv");
    for (query, ids) in [
        ("Cost:>10000", "W-2"),
        ("Cost:<=9000", "W-1 W-4"),
        ("Cost:=10000.5", "W-2"),
        ("Cost:<0,>10000", "W-2 W-4"),
        ("Warranty:<today", "W-1"),
        ("Warranty:>=2026-03-02", "W-2 W-4"),
        ("Size:<\"5 mm\"", "W-1"),
    ] {
        assert_eq!(plant.ids(&format!("'{query}'")), ids, "{query}");
    }
    plant.refuses("list Cost:>lots", &["“lots” is neither a number nor a date"]);
    plant.refuses("list Cost:>", &["Cost:> needs a number or a date after it"]);
    plant.refuses("list Size:>5", &["no value of Size is a number"]);
    plant.refuses("list Cost:>10,000", &["“10,000”", "without separators"]);
}
