//! The real terminal: the event loop, and putting the terminal back however the program ends.

use std::io::{self, IsTerminal, Stdout, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;

use super::app::{App, Effect};
use super::intent::Job;
use super::key::Key;
use super::sixteen::Sixteen;
use crate::error::{Error, Result, error};
use crate::progress::Progress;

type Terminal = ratatui::Terminal<CrosstermBackend<Sixteen<Stdout>>>;

/// How often an idle desk looks up.
const TICK: Duration = Duration::from_millis(400);
/// As good as no wait. With none at all, crossterm does not look for input.
const GLANCE: Duration = Duration::from_micros(100);

static IS_TAKEN: AtomicBool = AtomicBool::new(false);
/// While an editor has the terminal, Ctrl-C is meant for it.
static IS_LENT: AtomicBool = AtomicBool::new(false);

/// Opens the desk, once it is known that there is a terminal to open it on.
pub fn run(open: impl FnOnce() -> Result<App>) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(
            error!("the desk needs a terminal").hint("for scripts there are commands: see --help")
        );
    }
    let mut app = open()?;
    let must_stop = watch_for_the_end()?;
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        give_back();
        report(panic);
    }));
    let result =
        take(app.config.mouse).and_then(|mut terminal| serve(&mut app, &mut terminal, &must_stop));
    give_back();
    if app.backup.is_running() {
        let _ = writeln!(io::stderr(), "Finishing today's backup…");
    }
    result.and(
        app.backup
            .finish()
            .unwrap_or(Ok(()))
            .map_err(|error| error.within("today's backup failed")),
    )
}

fn take(has_mouse: bool) -> Result<Terminal> {
    IS_TAKEN.store(true, SeqCst);
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, terminal::Clear(terminal::ClearType::All))?;
    // An old Windows console has no bracketed paste; a paste then arrives as keys, which works too.
    let _ = execute!(io::stdout(), EnableBracketedPaste);
    if has_mouse {
        execute!(io::stdout(), EnableMouseCapture)?;
    }
    Ok(Terminal::new(CrosstermBackend::new(Sixteen::new(io::stdout())))?)
}

/// Errors are passed over: the terminal may be gone.
fn give_back() {
    if IS_TAKEN.swap(false, SeqCst) {
        let _ = execute!(io::stdout(), DisableMouseCapture);
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
        let _ = terminal::disable_raw_mode();
    }
}

/// Returns a flag that is raised on a signal to end, or when the terminal has gone. If the loop does
/// not end soon after (crossterm can spin on a terminal that has hung up), the process is ended for it.
/// What was saved is safe either way.
fn watch_for_the_end() -> Result<Arc<AtomicBool>> {
    use signal_hook::consts::signal;
    let (must_stop, is_interrupted) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
    signal_hook::flag::register(signal::SIGTERM, must_stop.clone())?;
    #[cfg(unix)]
    signal_hook::flag::register(signal::SIGHUP, must_stop.clone())?;
    signal_hook::flag::register(signal::SIGINT, is_interrupted.clone())?;
    let flag = must_stop.clone();
    std::thread::spawn(move || {
        let mut was_lent = false;
        while !flag.load(SeqCst) && io::stdin().is_terminal() {
            std::thread::sleep(TICK);
            let is_lent = IS_LENT.load(SeqCst);
            if is_interrupted.swap(false, SeqCst) && !is_lent && !was_lent {
                break;
            }
            was_lent = is_lent;
        }
        flag.store(true, SeqCst);
        std::thread::sleep(TICK * 2);
        give_back();
        std::process::exit(1);
    });
    Ok(must_stop)
}

fn serve(app: &mut App, terminal: &mut Terminal, must_stop: &AtomicBool) -> Result<()> {
    // The only way for a test to see what a panic does to the terminal. Release builds leave it out.
    debug_assert!(std::env::var_os("WRENCHDESK_TEST_PANIC").is_none(), "asked for by a test");
    let (mut is_stale, mut looked_up) = (true, Instant::now());
    while !must_stop.load(SeqCst) {
        if std::mem::take(&mut is_stale) {
            let size = terminal.size()?;
            app.handle(Event::Resize(size.width, size.height));
            app.keep_draft();
            terminal.draw(|frame| app.screen.draw(frame, None))?;
        }
        if looked_up.elapsed() >= TICK / 2 {
            (is_stale, looked_up) = (app.look_up(), Instant::now());
        }
        // What was typed shows before it is searched for.
        if is_stale || app.catch_up(is_input_waiting) {
            is_stale = true;
            continue;
        }
        // crossterm sleeps the whole milliseconds of a wait, and spins through the rest.
        let mut wait = TICK + GLANCE;
        while app.effect.is_none() && event::poll(std::mem::replace(&mut wait, GLANCE))? {
            let event = event::read()?;
            is_stale |=
                !matches!(event, Event::Mouse(mouse) if mouse.kind == event::MouseEventKind::Moved);
            app.handle(event);
        }
        while let Some(effect) = app.effect.take() {
            match effect {
                Effect::Quit => {
                    app.keep_draft();
                    return Ok(());
                }
                Effect::Job(job) => run_job(app, terminal, job, must_stop)?,
                Effect::Edit(text) => {
                    app.keep_draft();
                    give_back();
                    IS_LENT.store(true, SeqCst);
                    let edited = edit(&text);
                    IS_LENT.store(false, SeqCst);
                    *terminal = take(app.config.mouse)?;
                    app.edited(edited);
                }
            }
        }
    }
    app.keep_draft();
    Ok(())
}

fn is_input_waiting() -> bool {
    event::poll(GLANCE).unwrap_or(true)
}

fn run_job(
    app: &mut App,
    terminal: &mut Terminal,
    Job { title, work }: Job,
    must_stop: &AtomicBool,
) -> Result<()> {
    let (progress, App { site, screen, .. }) = (&Progress::default(), &mut *app);
    let result = std::thread::scope(|scope| {
        let waiting = std::thread::current();
        let worker = scope.spawn(move || {
            let result = work(site, progress);
            waiting.unpark();
            result
        });
        // Quick work is done before anything need be shown, and keys typed after it are not lost.
        std::thread::park_timeout(Duration::from_millis(150));
        std::thread::yield_now();
        let mut watch = || {
            while !worker.is_finished() {
                let size = terminal.size()?;
                screen.area = ratatui::layout::Rect::new(0, 0, size.width, size.height);
                terminal.draw(|frame| screen.draw(frame, Some((&title, progress))))?;
                let is_cancelled = !worker.is_finished()
                    && event::poll(Duration::from_millis(80))?
                    && matches!(event::read()?, Event::Key(key) if Key::pressed(key).is_some_and(Key::is_cancel));
                if is_cancelled || must_stop.load(SeqCst) {
                    progress.cancel();
                }
            }
            Ok::<_, Error>(())
        };
        watch().inspect_err(|_| progress.cancel())?;
        Ok::<_, Error>(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    app.finish(result);
    Ok(())
}

/// Lets the user edit a text in `$VISUAL` or `$EDITOR`.
fn edit(text: &str) -> Result<String> {
    let chosen = ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|command| !command.trim().is_empty());
    let command = chosen.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.into());
    let words =
        shell_words::split(&command).map_err(|cause| error!("$EDITOR cannot be read: {cause}"))?;
    let (program, arguments) =
        words.split_first().ok_or_else(|| error!("$EDITOR names no program"))?;
    let mut file = tempfile::Builder::new().prefix("wrenchdesk-").suffix(".txt").tempfile()?;
    writeln!(file, "{text}")?;
    let path = file.into_temp_path();
    let status = std::process::Command::new(program).args(arguments).arg(&path).status();
    match status.map_err(|error| Error::from(error).within(program).hint("set $EDITOR"))? {
        status if status.success() => {
            Ok(encoding_rs::UTF_8.decode(&crate::disk::read(&path)?).0.into_owned())
        }
        status => Err(error!("{program} ended with {status}").hint("the text is as it was")),
    }
}
