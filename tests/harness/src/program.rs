//! A child process, with its output.

use crate::Client;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// Only a program that hangs gets here, so it can be generous to a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);

/// A running program. It is killed when it is dropped.
pub struct Program {
    child: Child,
    /// Each line, and whether it came from standard error.
    lines: Receiver<(bool, String)>,
    seen: Ended,
}

/// What a program left behind.
#[derive(Debug, Default)]
pub struct Ended {
    /// The exit code, unless a signal ended it.
    pub code: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Program {
    /// A command with an empty environment, except that its server takes a free port on the loopback address.
    pub fn command(path: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(path);
        command.env_clear().envs([("SERVER_ADDRESS", "127.0.0.1"), ("SERVER_PORT", "0"), ("RUST_BACKTRACE", "1")]);
        command
    }

    /// Starts the command.
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, lines) = channel();
        forward(child.stdout.take().unwrap(), false, sender.clone());
        forward(child.stderr.take().unwrap(), true, sender);
        Self { child, lines, seen: Ended::default() }
    }

    /// Runs the command to its end.
    pub fn run(command: &mut Command) -> Ended {
        Self::start(command).end()
    }

    /// Waits for a line that holds the text, and gives what follows it there.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> String {
        loop {
            let Some(line) = self.next_line() else { panic!("it ended without printing {text:?}: {:#?}", self.seen) };
            if let Some((_, rest)) = line.split_once(text) {
                return rest.to_owned();
            }
        }
    }

    /// Waits until the log gives the server's URL.
    #[track_caller]
    pub fn client(&mut self) -> Client {
        Client::new(self.wait_for("Listening on http://").parse().unwrap())
    }

    /// Sends a signal, such as `TERM`.
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").arg("-c").arg(format!("kill -s {name} {}", self.child.id())).status().unwrap().success()
        );
    }

    /// Sends SIGTERM and waits for the end.
    pub fn terminate(self) -> Ended {
        self.signal("TERM");
        self.end()
    }

    /// Waits for the end.
    pub fn end(mut self) -> Ended {
        while self.next_line().is_some() {}
        Ended { code: self.child.wait().unwrap().code(), ..std::mem::take(&mut self.seen) }
    }

    #[track_caller]
    fn next_line(&mut self) -> Option<String> {
        match self.lines.recv_timeout(PATIENCE) {
            Ok((is_error, line)) => {
                *(if is_error { &mut self.seen.stderr } else { &mut self.seen.stdout }) += &format!("{line}\n");
                Some(line)
            }
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => panic!("the program hangs: {:#?}", self.seen),
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // Both fail only for a program that has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn forward(stream: impl Read + Send + 'static, is_error: bool, sender: Sender<(bool, String)>) {
    std::thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| sender.send((is_error, line)))
    });
}
