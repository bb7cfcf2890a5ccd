//! Tests of the whole product, through its command line and its keys. One binary, so that it links once.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking, in its helpers too")]

mod attachments;
mod audit;
mod backups;
mod checks;
mod clean_registers;
mod commands;
mod costs;
mod desk_input;
mod desk_planning;
mod desk_registers;
mod desk_requests;
mod exchange;
mod export;
mod failures;
mod faults;
mod feedback;
mod fewer_keys;
mod formats;
mod good_week;
mod languages;
mod large;
mod late_paperwork;
mod layers;
#[cfg(unix)]
mod limits;
mod lists;
mod lists_again;
mod lists_judged;
mod lists_of_plans;
mod lists_of_registers;
mod lists_on_the_desk;
mod live_week;
mod manual;
mod mappings;
mod meters;
mod partners;
mod partners_of_0_2;
mod planners;
mod preventive;
mod queries;
mod routes;
mod safety;
#[cfg(unix)]
mod server;
mod sites;
mod sites_cases;
mod spreadsheets;
mod standard_on_the_desk;
mod step_table;
mod stock;
#[cfg(unix)]
mod store_files;
mod support;
mod tables;
#[cfg(unix)]
mod terminal;
mod times;
mod undo;
mod undo_at_random;
mod units;
mod upgrade;
mod week;
#[cfg(windows)]
mod windows;
mod workbooks;
