use chrono::NaiveDate;
use rust_decimal::Decimal;

use super::*;
use crate::model::arm::MovementKind::{self, Count, Issue, Receipt, Return};
use crate::model::entity::{Id, Instance};
use crate::model::summary::{Material, MaterialSource, MaterialStatus};

/// The balance and the price after these movements. An empty string means that a movement has no price.
fn after(movements: &[(MovementKind, &str, &str)]) -> String {
    let mut balance = Balance::default();
    for (kind, quantity, price) in movements {
        balance.add(*kind, quantity.parse().unwrap(), price.parse().ok());
    }
    format!("{} at {:?}", balance.on_hand, balance.price)
}

#[test]
fn the_price_is_the_moving_average() {
    assert_eq!(
        after(&[(Receipt, "3", "10"), (Issue, "-2", "10"), (Receipt, "1", "20")]),
        "2 at Some(15)"
    );
    assert_eq!(
        after(&[(Receipt, "2", "10"), (Receipt, "2", ""), (Count, "-1", "")]),
        "3 at Some(10)"
    );
    assert_eq!(after(&[(Receipt, "2", ""), (Receipt, "2", "8")]), "4 at Some(8)");
    assert_eq!(after(&[(Receipt, "1", "20"), (Return, "1", "10")]), "2 at Some(15)");
}

#[test]
fn a_receipt_into_no_stock_sets_the_price() {
    assert_eq!(after(&[(Issue, "-5", ""), (Receipt, "2", "7")]), "-3 at Some(7)");
    assert_eq!(
        after(&[(Receipt, "1", "10"), (Issue, "-3", "10"), (Receipt, "3", "1")]),
        "1 at Some(1)"
    );
}

#[test]
fn a_receipt_that_is_taken_back_never_leaves_a_price_of_nothing_or_less() {
    assert_eq!(after(&[(Receipt, "2", "10"), (Receipt, "-2", "10")]), "0 at Some(10)");
    assert_eq!(
        after(&[(Receipt, "2", "10"), (Receipt, "2", "90"), (Receipt, "-2", "90")]),
        "2 at Some(10)"
    );
    let issued_between =
        [(Receipt, "9", "1"), (Receipt, "1", "91"), (Issue, "-8", "10"), (Receipt, "-1", "91")];
    assert_eq!(after(&issued_between), "1 at Some(10)");
}

fn id<E>(number: i64) -> Id<E> {
    Id::new(Instance(number))
}

fn wants(part: i64, amount: i64) -> Material {
    Material {
        activity: id(100),
        need: id(200 + part),
        name: format!("part {part}"),
        source: MaterialSource::Part(id(part)),
        amount: Some((amount.into(), "each".into())),
        standing: MaterialStatus::Wanted,
        substitutes: Vec::new(),
        contents: Vec::new(),
    }
}

fn storeroom(stock: &[(i64, i64)]) -> Storeroom {
    let shelf =
        |&(part, free): &(i64, i64)| (id(part), Shelf { free: free.into(), ..Shelf::default() });
    Storeroom { shelves: stock.iter().map(shelf).collect(), ..Storeroom::default() }
}

/// Reserves stock for the jobs. Returns, for each material, how far stock covers it and the quantity reserved.
fn shared_out(mut storeroom: Storeroom, jobs: Vec<Vec<Material>>) -> String {
    let mut jobs: Vec<_> =
        jobs.into_iter().map(|materials| Job { materials, issued: Vec::new() }).collect();
    let held = storeroom.reserve(&mut jobs).concat();
    held.iter().map(|it| format!("{:?} {}", it.cover, it.reserved)).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_first_job_is_served_first_and_keeps_what_it_has_while_it_waits() {
    let jobs = vec![vec![wants(1, 1)], vec![wants(1, 3)], vec![wants(1, 1)]];
    assert_eq!(shared_out(storeroom(&[(1, 3)]), jobs), "There 1, Lacking 2, Lacking 0");
}

#[test]
fn what_is_ticked_is_served_before_all_else_and_never_waits() {
    let ticked = || vec![Material { standing: MaterialStatus::Ticked, ..wants(1, 1) }];
    let jobs = vec![vec![wants(1, 1)], ticked(), ticked()];
    assert_eq!(shared_out(storeroom(&[(1, 1)]), jobs), "Lacking 0, There 1, There 0");
}

#[test]
fn an_alternative_serves_once_the_first_choice_is_gone() {
    let job = || {
        let spare =
            Material { standing: MaterialStatus::Spare, substitutes: vec![0], ..wants(2, 1) };
        vec![Material { substitutes: vec![1], ..wants(1, 1) }, spare]
    };
    assert_eq!(
        shared_out(storeroom(&[(1, 1), (2, 1)]), vec![job(), job(), job()]),
        "There 1, NotWanted 0, Substitute(1) 0, There 1, Lacking 0, NotWanted 0"
    );
}

#[test]
fn a_kit_covers_its_contents_and_a_kit_that_is_not_stocked_is_made_up_of_them() {
    let job = || {
        vec![
            Material { substitutes: vec![1], ..wants(2, 1) },
            Material { contents: vec![0], ..wants(1, 1) },
        ]
    };
    assert_eq!(shared_out(storeroom(&[(1, 1), (2, 5)]), vec![job()]), "Substitute(1) 0, There 1");
    assert_eq!(shared_out(storeroom(&[(1, 0), (2, 5)]), vec![job()]), "There 1, Lacking 0");
    assert_eq!(shared_out(storeroom(&[(2, 5)]), vec![job()]), "There 1, Contents 0");
}

#[test]
fn an_order_covers_as_many_jobs_as_it_is_for() {
    let due = NaiveDate::from_ymd_opt(2026, 3, 12).unwrap();
    let mut room = storeroom(&[(1, 1)]);
    room.shelves.get_mut(&id(1)).unwrap().order = Some(Delivery { due, quantity: Some(2.into()) });
    let jobs = vec![vec![wants(1, 2)], vec![wants(1, 1)], vec![wants(1, 1)]];
    assert_eq!(shared_out(room, jobs), "OnOrder(2026-03-12) 1, OnOrder(2026-03-12) 0, Lacking 0");
}

#[test]
fn what_was_issued_counts_once_and_another_unit_not_at_all() {
    let issued = vec![Issued { activity: None, part: id(1), quantity: 3.into() }];
    let mut jobs = [Job { materials: vec![wants(1, 2), wants(1, 2)], issued }];
    let held = storeroom(&[(1, 0)]).reserve(&mut jobs).concat();
    assert_eq!(
        (held[0].cover, held[1].cover, held[1].wanted),
        (Cover::There, Cover::Lacking, Decimal::ONE)
    );

    let mut room = storeroom(&[(1, 9)]);
    room.shelves.get_mut(&id(1)).unwrap().unit = Some("kilogram".into());
    assert_eq!(shared_out(room, vec![vec![wants(1, 1)]]), "Lacking 0");
}
