//! Fits the weights to the corpus, and shows whether that does better on repositories that the fit has not seen.

use itertools::Itertools;

use super::{LabelledTable, Score, read, readings};
use crate::exchange::ColumnRole;
use crate::exchange::table::read::judge::column_features::JudgedTable;
use crate::exchange::table::read::judge::weights::{FILE, Features, Weights, probabilities};

const FOLDS: usize = 5;
const STEPS: usize = 300;
const STEP_SIZE: f32 = 0.01;
/// How strongly a weight is drawn back to the value that it has in the file.
const PULL: f32 = 2.0;

/// A choice of a kind for a table, or of a column for a role. Each option has its features, and is right or not.
type Decision = Vec<(Features, bool)>;

fn decisions(labelled: &LabelledTable, weights: &Weights) -> Vec<Decision> {
    let (table, kinds) = (JudgedTable::new(&labelled.profile, weights), labelled.kinds());
    let of_kinds =
        readings(&table).into_iter().map(|it| (table.kind_features(&it), kinds.contains(&it.kind)));
    let reading = table.assign(kinds[0], &[]);
    let of_columns = |role| {
        let (right, columns) = (labelled.columns(role), 0..labelled.profile.columns.len());
        // A column that rightly has another role is no rival.
        let is_free = |column: &usize| {
            right.contains(column) || !labelled.roles.values().flatten().contains(column)
        };
        let options = columns.filter(is_free).map(|column| {
            (table.candidate(kinds[0], column, role).features(&reading), right.contains(&column))
        });
        options.chain([(Features::new(), right.is_empty())]).collect()
    };
    ColumnRole::of(kinds[0])
        .into_iter()
        .map(of_columns)
        .chain([of_kinds.chain([(Features::new(), false)]).collect()])
        .collect()
}

/// Makes the right options likelier, by gradient descent.
fn fit<'a>(start: &Weights, decisions: impl Iterator<Item = &'a Decision> + Clone) -> Weights {
    let mut weights = start.clone();
    for _ in 0..STEPS {
        let mut slopes = weights
            .values
            .iter()
            .zip(&start.values)
            .map(|(now, first)| PULL * (now - first))
            .collect_vec();
        for options in decisions.clone() {
            let chances = probabilities(
                &options.iter().map(|(features, _)| weights.score(features)).collect_vec(),
            );
            let right: f32 = options
                .iter()
                .zip(&chances)
                .filter(|((_, is_right), _)| *is_right)
                .map(|(_, chance)| chance)
                .sum();
            for ((features, is_right), chance) in options.iter().zip(chances) {
                let error =
                    if *is_right { chance - chance / right.max(f32::MIN_POSITIVE) } else { chance };
                features.iter().for_each(|&(weight, value)| slopes[weight] += error * value);
            }
        }
        weights
            .values
            .iter_mut()
            .zip(slopes)
            .for_each(|(value, slope)| *value -= STEP_SIZE * slope);
    }
    weights
}

/// Writes the fitted file to the path in `FITTED`, if that is set.
#[test]
#[ignore = "it is a tool for whoever changes the weights"]
fn fit_the_weights() {
    let (start, corpus) = (Weights::read(FILE).unwrap(), read());
    let repositories = corpus.iter().map(|table| &table.repository).unique().collect_vec();
    let fold_of = |table: &LabelledTable| {
        repositories.iter().position(|it| **it == table.repository).unwrap() % FOLDS
    };
    let all = corpus.iter().map(|table| (fold_of(table), decisions(table, &start))).collect_vec();
    let (mut as_written, mut fitted) = (Score::default(), Score::default());
    for fold in 0..FOLDS {
        let weights = fit(
            &start,
            all.iter().filter(|(its, _)| *its != fold).flat_map(|(_, decisions)| decisions),
        );
        assert!(weights.values.iter().all(|value| value.is_finite()));
        for table in corpus.iter().filter(|table| fold_of(table) == fold) {
            as_written.add(table, &start);
            fitted.add(table, &weights);
        }
    }
    println!("as written: {as_written:?}\nfitted to other repositories: {fitted:?}");
    if let Some(path) = std::env::var_os("FITTED") {
        let (weights, mut text) =
            (fit(&start, all.iter().flat_map(|(_, decisions)| decisions)), FILE.to_owned());
        for (place, value) in weights
            .places
            .into_iter()
            .zip(weights.values)
            .sorted_by_key(|(place, _)| place.start)
            .rev()
        {
            text.replace_range(place, &format!("{value:.1}"));
        }
        std::fs::write(path, text).unwrap();
    }
}
