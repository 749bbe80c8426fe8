//! Throwaway PostgreSQL, MariaDB and Redis servers, on free loopback ports.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// It runs the server, obeys one command on each line, and ends the server by its id once its input is closed. So nothing is
/// left behind by a test that is killed, or by a server in a static.
const KEEPER: &str = r#"
trap '' INT HUP PIPE
signal=$1; shift
stop() { [ -z "$pid" ] || { kill -s CONT "$pid" $(pgrep -P "$pid"); kill -s "$signal" "$pid"; wait "$pid"; }; pid=; }
while read -r command; do
    case $command in
        start) "$@" >log 2>&1 </dev/null & pid=$! ;;
        stop) stop ;;
        *) kill -s "$command" "$pid" $(pgrep -P "$pid") ;;
    esac
    echo
done
stop
rm -rf "$PWD"
"#;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;

/// A server of a test's own. It is stopped, and its data removed, when it is dropped or the process ends.
pub struct Server {
    keeper: Child,
    folder: PathBuf,
    port: u16,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Postgres,
    Mariadb,
    Redis,
}

impl Server {
    /// The user of both databases, who may do anything.
    pub const USER: &str = "vesna";
    /// That user's password.
    pub const PASSWORD: &str = "hunter2";

    /// PostgreSQL, with the database `test`.
    pub fn postgres() -> Self {
        let (folder, port) = (folder(), Self::free_port());
        fs::write(folder.join("password"), Self::PASSWORD).unwrap();
        let options = [
            "-D",
            "data",
            "-U",
            Self::USER,
            "--pwfile=password",
            "-A",
            "md5",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ];
        succeed(command(postgres_program("initdb"), &folder).args(options));
        let options =
            format!("-D data -h 127.0.0.1 -p {port} -c unix_socket_directories= -c fsync=off -c max_connections=300");
        let server = Self::keep(Kind::Postgres, folder, port, postgres_program("postgres"), &options);
        server.query("postgres", "create database test");
        server
    }

    /// MariaDB, with the database `test`.
    pub fn mariadb() -> Self {
        let (folder, port) = (folder(), Self::free_port());
        let own = folder.display();
        let common = format!(
            "--no-defaults --datadir={own}/data --tmpdir={own} --innodb-log-file-size=8M --innodb-buffer-pool-size=32M \
             --innodb-flush-method=nosync --character-set-server=utf8mb4 --skip-name-resolve"
        );
        succeed(command("mariadb-install-db", &folder).args(common.split(' ')).arg("--skip-test-db"));
        let account = format!("{}@'127.0.0.1'", Self::USER);
        let setup = format!(
            "create database if not exists test;\ngrant all on *.* to {account} identified by '{}';\n",
            Self::PASSWORD
        );
        fs::write(folder.join("setup.sql"), setup).unwrap();
        let options = format!(
            "{common} --bind-address=127.0.0.1 --port={port} --socket={own}/socket --init-file={own}/setup.sql --max-connections=300"
        );
        Self::keep(Kind::Mariadb, folder, port, "mariadbd".into(), &options)
    }

    /// Redis. Its data outlasts a [`stop`](Self::stop).
    pub fn redis() -> Self {
        Self::redis_with("", "")
    }

    /// Redis, with more lines for its configuration file and more arguments, such as `--sentinel`.
    pub fn redis_with(configuration: &str, arguments: &str) -> Self {
        let (folder, port) = (folder(), Self::free_port());
        let file = folder.join("redis.conf");
        fs::write(&file, format!("bind 127.0.0.1\nport {port}\n{configuration}\n")).unwrap();
        hand_over(&file);
        Self::keep(Kind::Redis, folder, port, "redis-server".into(), &format!("redis.conf {arguments}"))
    }

    /// A loopback port that nothing listens on. It is below those that the system gives to clients, so a server that has
    /// been stopped can have it again.
    pub fn free_port() -> u16 {
        use std::hash::{BuildHasher, RandomState};
        let candidates = std::iter::repeat_with(|| 10_000 + (RandomState::new().hash_one(0) % 22_000) as u16);
        candidates.take(1000).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
    }

    fn keep(kind: Kind, folder: PathBuf, port: u16, program: PathBuf, options: &str) -> Self {
        // With these, each cuts its clients off and keeps its data.
        let signal = if kind == Kind::Postgres { "QUIT" } else { "TERM" };
        let mut keeper = command("/bin/sh", &folder);
        keeper.args(["-c", KEEPER, "keeper", signal]).arg(program).args(options.split_whitespace());
        let keeper = keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut server = Self { keeper, folder, port, kind };
        server.start();
        server
    }

    /// Its port on 127.0.0.1.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Its URL, with the credentials and a database; for Redis that is a number.
    pub fn url(&self, database: &str) -> String {
        let scheme = match self.kind {
            Kind::Postgres => "postgres",
            Kind::Mariadb => "mysql",
            Kind::Redis => return format!("redis://127.0.0.1:{}/{database}", self.port),
        };
        format!("{scheme}://{}:{}@127.0.0.1:{}/{database}", Self::USER, Self::PASSWORD, self.port)
    }

    /// What the server's own client prints for SQL, or for a Redis command whose words are divided by spaces.
    #[track_caller]
    pub fn query(&self, database: &str, text: &str) -> String {
        let port = self.port.to_string();
        let mut client;
        match self.kind {
            Kind::Postgres => {
                client = Command::new(postgres_program("psql"));
                client.args(["-XAt", "-c", text, &self.url(database)])
            }
            Kind::Mariadb => {
                client = Command::new("mariadb");
                let (user, password) = (format!("-u{}", Self::USER), format!("-p{}", Self::PASSWORD));
                client.args(["--no-defaults", "-Nsh127.0.0.1", "-P", &port, &user, &password, "-e", text, database])
            }
            Kind::Redis => {
                client = Command::new("redis-cli");
                client.args(["-h", "127.0.0.1", "-p", &port, "-n", database]).args(text.split(' '))
            }
        };
        succeed(&mut client).trim().to_owned()
    }

    /// Starts it again, with its data and its port, and waits until it is ready.
    #[track_caller]
    pub fn start(&mut self) {
        let log = self.folder.join("log");
        // It is absent the first time.
        let _ = fs::remove_file(&log);
        self.tell("start");
        let began = Instant::now();
        loop {
            let text = fs::read_to_string(&log).unwrap_or_default().to_lowercase();
            if ["ready to accept connections", "ready for connections", "sentinel id is"]
                .iter()
                .any(|mark| text.contains(mark))
            {
                return;
            }
            assert!(began.elapsed() < Duration::from_secs(120), "the server does not start:\n{text}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Ends it, so that connections are refused.
    pub fn stop(&mut self) {
        self.tell("stop");
    }

    /// Halts it or lets it go on. While it is halted, connections stay open and nothing is answered.
    pub fn freeze(&mut self, frozen: bool) {
        self.tell(if frozen { "STOP" } else { "CONT" });
    }

    fn tell(&mut self, command: &str) {
        writeln!(self.keeper.stdin.as_mut().unwrap(), "{command}").unwrap();
        BufReader::new(self.keeper.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Waiting closes its input first, and fails only if it has gone.
        let _ = self.keeper.wait();
    }
}

fn is_root() -> bool {
    tempfile::tempfile().and_then(|file| file.metadata()).unwrap().uid() == 0
}

fn hand_over(path: &Path) {
    if is_root() {
        chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
}

fn folder() -> PathBuf {
    let folder = tempfile::Builder::new().prefix("vesna-server").tempdir().unwrap().keep();
    hand_over(&folder);
    folder
}

fn command(program: impl AsRef<Path>, folder: &Path) -> Command {
    let mut command = Command::new(program.as_ref());
    let path = format!("{}:/usr/sbin:/usr/bin", std::env::var("PATH").unwrap_or_default());
    command.current_dir(folder).env_clear().env("PATH", path);
    if is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

/// Debian keeps them off the path.
fn postgres_program(name: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    versions
        .map(|version| version.path().join("bin").join(name))
        .filter(|path| path.exists())
        .max()
        .unwrap_or_else(|| name.into())
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?} cannot run, and scripts/test installs it: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}
