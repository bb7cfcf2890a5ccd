//! Adding up required resources.

use rust_decimal::Decimal;
use rust_decimal::prelude::FromPrimitive;

use super::graph;
use super::quantity::Quantity;
use super::text::same;
use super::words::{ALTERNATIVE, REALIZED_BY};

/// A link from the need at index `relating` to the dependent one at index `related`.
pub struct NeedLink<'a> {
    pub name: &'a str,
    pub relating: usize,
    pub related: usize,
}

/// Says for each of `count` needs whether it goes into the totals.
///
/// In a set of alternatives, only one need counts: the first that is not listed as an alternative to another need. A
/// need that is realized by another need does not count, because the other need does. If an alternative does not count,
/// neither do the needs that realize it or are in its kit.
pub fn counted(count: usize, links: &[NeedLink]) -> Vec<bool> {
    let (alternatives, others): (Vec<&NeedLink>, Vec<&NeedLink>) =
        links.iter().partition(|link| same(link.name, ALTERNATIVE));
    let either_way = |need| {
        let ends = alternatives.iter().filter(|link| link.relating == need || link.related == need);
        Ok(ends.flat_map(|link| [link.relating, link.related]).collect())
    };
    let is_second_choice = |need: usize| alternatives.iter().any(|link| link.related == need);
    let passed_over = (0..count).filter(|&need| {
        let set = graph::reach([need], either_way).unwrap_or_default();
        set.into_iter().min_by_key(|&member| (is_second_choice(member), member)) != Some(need)
    });
    let dependents = |need| {
        Ok(others.iter().filter(|link| link.relating == need).map(|link| link.related).collect())
    };

    let mut counted = vec![true; count];
    for need in graph::reach(passed_over, dependents).unwrap_or_default() {
        counted[need] = false;
    }
    for link in others.iter().filter(|link| same(link.name, REALIZED_BY)) {
        counted[link.relating] = false;
    }
    counted
}

/// The sum for one thing in one unit.
#[derive(Debug, Clone, PartialEq)]
pub struct Total<K> {
    pub of: K,
    pub quantity: Option<Quantity>,
    /// The number of needs in the sum.
    pub needs: usize,
}

/// Adds the quantities that have the same key and the same unit. Different units give separate totals.
pub fn add_up<K: PartialEq>(
    needs: impl IntoIterator<Item = (K, Option<Quantity>)>,
) -> Vec<Total<K>> {
    fn unit(quantity: &Option<Quantity>) -> Option<&str> {
        quantity.as_ref().map(|quantity| quantity.unit.as_str())
    }
    let mut totals: Vec<Total<K>> = Vec::new();
    for (of, quantity) in needs {
        match totals
            .iter_mut()
            .find(|total| total.of == of && unit(&total.quantity) == unit(&quantity))
        {
            Some(total) => {
                total.needs += 1;
                if let (Some(sum), Some(more)) = (&mut total.quantity, quantity) {
                    sum.amount = add_as_written(sum.amount, more.amount);
                }
            }
            None => totals.push(Total { of, quantity, needs: 1 }),
        }
    }
    totals
}

/// Adds two amounts as the decimals that were typed, so that 0.1 + 0.2 is 0.3.
fn add_as_written(a: f64, b: f64) -> f64 {
    let exact = || {
        let sum = Decimal::from_f64(a)?.checked_add(Decimal::from_f64(b)?)?;
        sum.round_dp(9).to_string().parse().ok()
    };
    exact().unwrap_or(a + b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::words::KIT;

    fn check(count: usize, links: &[(&str, usize, usize)]) -> Vec<usize> {
        let links: Vec<_> = links
            .iter()
            .map(|&(name, relating, related)| NeedLink { name, relating, related })
            .collect();
        let counted = counted(count, &links);
        (0..count).filter(|&need| counted[need]).collect()
    }

    #[test]
    fn one_of_a_set_of_alternatives_counts() {
        assert_eq!(check(4, &[(ALTERNATIVE, 1, 0), (ALTERNATIVE, 0, 2)]), [1, 3]);
        assert_eq!(check(3, &[(ALTERNATIVE, 0, 2), (ALTERNATIVE, 1, 2)]), [0]);
        assert_eq!(check(2, &[(ALTERNATIVE, 0, 1), (ALTERNATIVE, 1, 0)]), [0]);
    }

    #[test]
    fn kits_and_realizations_follow_their_need() {
        assert_eq!(check(2, &[(REALIZED_BY, 0, 1)]), [1]);
        assert_eq!(check(4, &[(ALTERNATIVE, 0, 1), (KIT, 0, 2), (KIT, 1, 3)]), [0, 2]);
    }

    #[test]
    fn unlike_units_are_never_added() {
        let need = |amount, unit: &str| ("oil", Some(Quantity { amount, unit: unit.into() }));
        let totals =
            add_up([need(0.1, "litre"), need(1.0, "drum"), need(0.2, "litre"), ("oil", None)]);
        let sums: Vec<_> =
            totals.iter().map(|t| t.quantity.as_ref().map(Quantity::to_string)).collect();
        assert_eq!(sums, [Some("0.3 litres".into()), Some("1 drum".into()), None]);
    }
}
