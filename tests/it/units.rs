//! Quantities in other units than the part's own, and parts that are used in no known quantity.

use serde_json::json;

use crate::support::{Plant, Screen, has, has_all};

fn with_grease() -> Plant {
    let plant = Plant::with(&["Squeak"]);
    plant.all(&["stock receive GREASE '5 kg' --price 20", "stock set GREASE --minimum 2"]);
    plant
}

#[test]
fn a_job_may_ask_in_another_unit() {
    let plant = with_grease();
    plant.ok("estimate WR-1 --craft Fitter --hours 1 --part 'GREASE=400 g'");
    assert_eq!(plant.ids("is:ready"), "WR-1");
    assert_eq!(plant.show("WR-1")["estimate"]["parts"], 8);
    plant.ok("complete WR-1");
    assert_eq!(
        (plant.on_hand("GREASE"), &plant.show("WR-1")["cost"]["parts"]),
        (4.6.into(), &8.into())
    );
}

#[test]
fn changing_the_unit_converts_the_ledger_the_price_and_the_minimum() {
    let plant = with_grease();
    plant.all(&["stock set GREASE --unit g", "stock issue GREASE 400 --for WR-1"]);
    has(&plant.json("stock list")[0], json!({"on_hand": 4600, "minimum": 2000, "price": 0.02}));
    for unit in ["lb", "kg"] {
        plant.ok(&format!("stock set GREASE --unit {unit}"));
        assert_eq!(plant.show("WR-1")["cost"]["parts"], 8, "{unit}");
    }
    has(&plant.json("stock list")[0], json!({"on_hand": 4.6, "minimum": 2}));
}

#[test]
fn a_receipt_has_the_price_of_the_unit_that_it_is_in() {
    let plant = with_grease();
    plant.ok("stock receive GREASE '0.005 t' --price 30000");
    has(&plant.json("stock list")[0], json!({"on_hand": 10, "price": 25}));
}

#[test]
fn a_unit_that_does_not_convert_is_refused_when_it_is_typed() {
    let plant = with_grease();
    let cause = "GREASE is stocked by the kilogram, not the litre";
    plant.refuses("stock issue GREASE '1 l'", &[cause]);
    plant.refuses("estimate WR-1 --craft Fitter --hours 1 --part 'GREASE=1 l'", &[cause]);
    plant.refuses("stock set GREASE --unit l", &["cannot be converted from kilogram to litre"]);
    plant.all(&["stock set GREASE --unit ''", "stock set GREASE --unit l"]);
    plant.refuses("stock issue GREASE '1 gal'", &["US gal or UK gal"]);
    plant.ok("stock issue GREASE '1 UK gal'");
    assert_eq!(plant.on_hand("GREASE"), 0.45391);
}

#[test]
fn a_list_in_another_unit_converts_the_stock_and_one_that_cannot_is_left_out() {
    let plant = with_grease();
    plant.write("parts.csv", "id,on hand,unit\nGREASE,5,litre\n");
    plant.reports("import parts.csv --as parts", &["does not convert"]);
    plant.write("parts.csv", "id,on hand,unit\nGREASE,5000,g\n");
    plant.ok("import parts.csv --as parts --on-conflict overwrite");
    has(&plant.json("stock list")[0], json!({"on_hand": 5000, "minimum": 2000, "price": 0.02}));
    assert_eq!(plant.json("stock ledger GREASE").as_array().unwrap().len(), 1);
}

#[test]
fn a_part_with_no_quantity_is_asked_about() {
    let plant = with_grease();
    plant.ok("estimate WR-1 --craft Fitter --hours 1 --part GREASE=1");
    plant
        .sqlite()
        .execute_batch(
            "UPDATE required_resource SET required_quantity = NULL WHERE name = 'GREASE'",
        )
        .unwrap();
    plant.ok("rebuild");
    plant.refuses("complete WR-1", &["how much of GREASE did A-1 use?", "--used GREASE=QTY"]);
    plant.refuses("status WR-1 completed", &["how much of GREASE"]);
    plant.ok("complete WR-1 --used 'GREASE=250 g'");
    assert_eq!(plant.on_hand("GREASE"), 4.75);

    let mut desk = plant.desk();
    desk.keys("uc<ctrl-s>").shows(&["how much of GREASE"]).keys("<tab>0.5<ctrl-s>");
    assert_eq!(plant.on_hand("GREASE"), 4.5);

    plant.ok("undo");
    plant.write("list.csv", "id,description,status\nWR-1,Squeak,completed\n");
    plant.reports("import list.csv", &["it is not known how much of GREASE A-1 used"]);
    has_all(&plant.ok("show WR-1"), &["it is not known how much was used of GREASE"]);
}

#[test]
fn a_meter_may_be_in_miles() {
    let mut plant = Plant::new();
    plant.all(&["meter read VAN 1000 --unit miles", "pm add Oil --asset VAN --every '500 miles'"]);
    plant.at("03-09").ok("meter read VAN 1510");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    has(&plant.json("meter list"), json!([{"unit": "mile", "total": 1510}]));
}
