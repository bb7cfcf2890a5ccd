//! Presents the cost figures as bar charts.

use crate::language::{self, Written, tr};
use crate::model::amount::{approximate, money};
use crate::model::period::Period;
use crate::work::costs::figures::{CostFigures, CostGroup, MONTHS};
use crate::work::reports::chart::Bar;
use crate::work::reports::chart::Chart;

pub fn charts(costs: &CostFigures, currency: &str, period: Option<Period>) -> [Chart; 3] {
    let in_money = |amount| format!("{} {currency}", money(amount)).trim_end().to_owned();
    let dearest = |groups: &[CostGroup<String>], shown: fn(&str) -> &str| match groups.first() {
        Some(first) => format!("{}, {}", shown(&first.of), in_money(first.cost.total())),
        None => tr!("none yet").into(),
    };
    let by_name = |groups: &[CostGroup<String>]| bars(groups.iter().map(|it| (it.of.clone(), it)));
    let months = costs.by_month.iter().rev().map(|it| (it.of.written("%b %Y").to_string(), it));
    let cost = in_money(costs.in_all.total());
    let in_all = match period {
        Some(_) => cost,
        None => tr!("{cost} in {n} month" | "{cost} in {n} months", n = MONTHS as usize, cost),
    };
    let chart =
        |name, headline, bars| Chart { is_by_date: false, name, headline, bars, full: None };
    [
        Chart { is_by_date: true, ..chart(tr!("Cost by month"), in_all, bars(months)) },
        chart(
            tr!("Cost by asset"),
            dearest(&costs.by_asset, |name| name),
            by_name(&costs.by_asset),
        ),
        chart(
            tr!("Cost by purpose"),
            dearest(&costs.by_purpose, language::word),
            bars(costs.by_purpose.iter().map(|it| (language::word(&it.of).into(), it))),
        ),
    ]
}

fn bars<'a, K: 'a>(groups: impl Iterator<Item = (String, &'a CostGroup<K>)>) -> Vec<Bar> {
    let mut bars = Vec::new();
    for (label, group) in groups {
        let total = group.cost.total();
        let amounts = vec![approximate(total).max(0.0)];
        bars.push(Bar { label, value: money(total), amounts, requests: group.requests.clone() });
    }
    let width = bars.iter().map(|bar| bar.value.len()).max().unwrap_or(0);
    for bar in &mut bars {
        bar.value = format!("{:>width$}", bar.value);
    }
    bars
}
