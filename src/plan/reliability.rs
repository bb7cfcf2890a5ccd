//! Calculates downtime, MTTR, MTBF and availability from failures. `docs/figures.md` gives the formulas.

use std::ops::Range;

use super::figures::ratio;

const HOUR: f64 = 3600.0;

/// One failure. Times are in seconds.
#[derive(Debug, Clone, PartialEq)]
pub struct Breakdown {
    pub began: i64,
    pub downtime: Downtime,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Downtime {
    Unknown,
    Until(i64),
    StillDown,
    /// Only the number of hours is known, not the start and end. All the hours count on the day that the failure began.
    Hours(f64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reliability {
    pub failures: usize,
    pub downtime_hours: f64,
    /// The mean time to restore.
    pub mttr_hours: Option<f64>,
    /// The mean time between failures.
    pub mtbf_hours: Option<f64>,
    pub availability: Option<f64>,
}

/// Calculates the figures for `period`, which must not extend into the future. If `running_hours` is given, the mean
/// time between failures is based on those hours instead of on calendar uptime.
pub fn reliability<'a>(
    breakdowns: impl Iterator<Item = &'a Breakdown>,
    period: &Range<i64>,
    running_hours: Option<f64>,
) -> Reliability {
    let (mut failures, mut spans, mut untimed_hours, mut repairs) =
        (0, Vec::new(), 0.0, Vec::new());
    for &Breakdown { began, downtime } in breakdowns {
        let is_its_own = period.contains(&began);
        failures += usize::from(is_its_own);
        match downtime {
            Downtime::Unknown => {}
            Downtime::StillDown => spans.push((began, i64::MAX)),
            Downtime::Until(up) => {
                spans.push((began, up));
                repairs.extend(is_its_own.then_some((up - began) as f64 / HOUR));
            }
            Downtime::Hours(hours) if is_its_own => {
                untimed_hours += hours;
                repairs.push(hours);
            }
            Downtime::Hours(_) => {}
        }
    }
    spans.sort_unstable();
    let (mut seconds, mut counted_until) = (0, period.start);
    for (down, up) in spans {
        let up = up.min(period.end);
        seconds += (up - down.max(counted_until)).max(0);
        counted_until = counted_until.max(up);
    }
    let all_hours = (period.end - period.start).max(0) as f64 / HOUR;
    let downtime_hours = seconds as f64 / HOUR + untimed_hours;
    let up_hours = (all_hours - downtime_hours).max(0.0);
    Reliability {
        failures,
        downtime_hours,
        mttr_hours: ratio(repairs.iter().sum(), repairs.len() as f64),
        mtbf_hours: ratio(running_hours.unwrap_or(up_hours), failures as f64),
        availability: ratio(up_hours, all_hours),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The other calculation looks at each hour by itself.
    #[test]
    fn the_figures_agree_with_a_count_of_hours() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (first, beyond) = (random.i64(0..100), random.i64(101..300));
            let hours = Vec::from_iter((0..random.u8(..12)).map(|_| {
                let down = random.i64(0..320);
                (down, (random.u8(..8) > 0).then(|| down + random.i64(0..60)))
            }));
            let breakdowns = Vec::from_iter(hours.iter().map(|&(down, up)| Breakdown {
                began: down * 3600,
                downtime: up.map_or(Downtime::StillDown, |up| Downtime::Until(up * 3600)),
            }));
            let found = reliability(breakdowns.iter(), &(first * 3600..beyond * 3600), None);

            let is_down = |hour: &i64| {
                hours.iter().any(|(down, up)| down <= hour && up.is_none_or(|up| *hour < up))
            };
            let (down, all) =
                ((first..beyond).filter(is_down).count() as f64, (beyond - first) as f64);
            let own =
                Vec::from_iter(hours.iter().filter(|(down, _)| (first..beyond).contains(down)));
            let repairs =
                Vec::from_iter(own.iter().filter_map(|(down, up)| Some(((*up)? - down) as f64)));
            let is_near = |found: Option<f64>, sum: f64, count: usize| {
                found.map_or(count == 0, |found| (found - sum / count as f64).abs() < 0.001)
            };
            assert_eq!((found.failures, found.downtime_hours), (own.len(), down), "seed {seed}");
            assert!(is_near(found.mttr_hours, repairs.iter().sum(), repairs.len()), "seed {seed}");
            assert!(is_near(found.mtbf_hours, all - down, own.len()), "seed {seed}");
            assert!(is_near(found.availability, all - down, all as usize), "seed {seed}");
        }
    }
}
