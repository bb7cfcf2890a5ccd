//! The interactive terminal program, called the desk: keys → commands → intents → state → frame.
//!
//! A key becomes a [`command::Command`]. The current view says what the command means at the cursor
//! position, as an [`intent::Intent`]. [`App`] carries out the intent and reads what the screen needs.
//! Then [`screen::Screen`], which holds no store, is drawn.

mod actions;
mod app;
mod attachments;
mod command;
mod daily_backup;
mod dialog;
pub mod dialog_frame;
mod draft;
mod draw;
mod forms;
mod import;
mod intent;
mod key;
mod menu;
mod menus;
mod meters;
mod mouse;
mod perform;
mod screen;
mod style;
mod terminal;
mod upkeep;
mod views;
mod widgets;

pub use app::{App, Effect};
pub use command::Keymap;
#[cfg(test)]
pub use command::{COMMANDS, Command};
pub use key::Key;
pub use style::Theme;
pub use terminal::{Viewer, run};
