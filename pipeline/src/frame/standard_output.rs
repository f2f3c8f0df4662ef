//! Standard output as a file of results, whose loss must not pass for success.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;

use roundel_artifact::write_and_close;

use super::{Failure, Result};

/// Prints what `write` writes.
pub(crate) fn deliver(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    // Closing a duplicate brings out the errors that a network file system has held back.
    match io::stdout().as_fd().try_clone_to_owned().and_then(|own| write_and_close(File::from(own), write)) {
        // A reader such as `head` may leave early.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot print: {cause}. Make room, or send the output elsewhere")))
        }
        _ => Ok(()),
    }
}

/// Prints a text, with one newline at its end.
pub(crate) fn deliver_text(text: &str) -> Result<()> {
    deliver(|out| writeln!(out, "{}", text.trim_end()))
}
