//! Ctrl-C: stop at the next optimizer step or command, and soon in any case.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// As a shell reports a program that SIGINT ended.
pub const STATUS: u8 = 130;
/// Some work, such as filling with tets, cannot stop halfway. After this long it is abandoned.
const GRACE: Duration = Duration::from_millis(700);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WRITING: Mutex<()> = Mutex::new(());

pub fn listen() {
    // Without a handler Ctrl-C ends the program at once, which a project also survives.
    _ = ctrlc::set_handler(|| {
        REQUESTED.store(true, Ordering::Relaxed);
        std::thread::sleep(GRACE);
        deferred(|| {
            _ = writeln!(std::io::stderr(), "\nerror: stopped in the middle of a command");
            std::process::exit(STATUS.into())
        })
    });
}

pub fn is_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Lets `write` finish before Ctrl-C ends the program, so that it leaves no temporary file.
pub fn deferred<T>(write: impl FnOnce() -> T) -> T {
    let _held = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    write()
}
