//! A log file that is rolled by size and by day.

use super::time::{date, day};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use vesna_config::Sorted;

/// In each field, 0 is no limit.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub(super) max_size: u64,
    pub(super) days: u32,
    pub(super) total_size: u64,
}

pub(super) struct RollingFile {
    path: PathBuf,
    policy: Policy,
    file: File,
    size: u64,
    /// The day of its last line.
    day: u64,
    failing: bool,
}

/// A rolled file, named as in `app.log.2026-12-20.0`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Archive {
    date: String,
    number: u64,
    path: PathBuf,
}

fn append(path: &Path) -> io::Result<File> {
    // Where a file is in the way, opening says so more plainly.
    path.parent().filter(|folder| !folder.exists()).map_or(Ok(()), fs::create_dir_all)?;
    File::options().create(true).append(true).open(path)
}

impl RollingFile {
    pub(super) fn open(path: PathBuf, policy: Policy) -> io::Result<Self> {
        // The working directory may change later.
        let path = std::path::absolute(path)?;
        let file = append(&path)?;
        let metadata = file.metadata()?;
        Ok(Self { path, policy, file, size: metadata.len(), day: day(metadata.modified()?), failing: false })
    }

    /// A failure is told once on standard error, and every later line is tried again.
    pub(super) fn write(&mut self, line: &str, time: SystemTime) {
        let (today, length) = (day(time), line.len() as u64);
        let is_full = self.policy.max_size > 0 && self.size + length > self.policy.max_size;
        let rolled = if self.size > 0 && (is_full || today > self.day) { self.roll(today) } else { Ok(()) };
        let written = self.file.write_all(line.as_bytes());
        self.size += if written.is_ok() { length } else { 0 };
        self.day = if self.size == length { today } else { self.day.max(today) };
        match rolled.and(written) {
            Err(error) if !std::mem::replace(&mut self.failing, true) => {
                let _ =
                    writeln!(io::stderr(), "The log file {} cannot be written or rolled: {error}", self.path.display());
            }
            result => self.failing = result.is_err(),
        }
    }

    fn roll(&mut self, today: u64) -> io::Result<()> {
        // A device such as /dev/stdout, or a link that another tool looks after, must stay where it is.
        let kind = fs::symlink_metadata(&self.path).map(|metadata| metadata.is_file());
        if let Ok(true) = kind {
            let date = date(self.day);
            let taken = self.archives()?.into_iter().filter(|archive| archive.date == date);
            let number = taken.map(|archive| archive.number.saturating_add(1)).max().unwrap_or(0);
            let mut name = self.path.clone().into_os_string();
            name.push(format!(".{date}.{number}"));
            fs::rename(&self.path, name)?;
        }
        (self.file, self.size) = (append(&self.path)?, 0);
        self.prune(today)
    }

    fn prune(&self, today: u64) -> io::Result<()> {
        let oldest =
            if self.policy.days == 0 { String::new() } else { date(today.saturating_sub(self.policy.days.into())) };
        let mut total = 0;
        for archive in self.archives()?.iter().rev() {
            total += fs::metadata(&archive.path)?.len();
            if archive.date < oldest || (self.policy.total_size > 0 && total > self.policy.total_size) {
                fs::remove_file(&archive.path)?;
            }
        }
        Ok(())
    }

    /// Oldest first. Only names that rolling gives are among them, since they may be deleted.
    fn archives(&self) -> io::Result<Vec<Archive>> {
        let own = format!("{}.", self.path.file_name().unwrap_or_default().to_string_lossy());
        let is_date = |text: &str| {
            text.len() == 10
                && text.split('-').map(|part| part.parse::<u16>().map(|_| part.len())).eq([4, 2, 2].map(Ok))
        };
        let mut archives = Vec::new();
        for entry in fs::read_dir(self.path.parent().unwrap_or(&self.path))? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            let parts = name.strip_prefix(&own).and_then(|rest| rest.split_once('.')).filter(|(date, _)| is_date(date));
            archives.extend(parts.and_then(|(date, number)| {
                Some(Archive { date: date.to_owned(), number: number.parse().ok()?, path: entry.path() })
            }));
        }
        archives.order();
        Ok(archives)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::{Duration, UNIX_EPOCH};

    fn on(day: u64) -> SystemTime {
        UNIX_EPOCH + Duration::from_secs((day - 1) * 86_400)
    }

    /// Writes each line on its day of January 1970, and gives every file in the folder with its text.
    fn files_after(folder: &Path, policy: Policy, lines: &[(u64, &str)]) -> Vec<String> {
        let mut file = RollingFile::open(folder.join("a.log"), policy).unwrap();
        lines.iter().for_each(|(day, line)| file.write(line, on(*day)));
        let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
        let mut files: Vec<_> = entries
            .map(|one| format!("{} {}", one.file_name().display(), fs::read_to_string(one.path()).unwrap()))
            .collect();
        files.order();
        files
    }

    #[test]
    fn it_rolls_by_size_and_by_day_and_never_splits_a_line() {
        let policy = Policy { max_size: 4, days: 0, total_size: 0 };
        let files = files_after(
            tempfile::tempdir().unwrap().path(),
            policy,
            &[(1, "aa"), (1, "bb"), (1, "longer"), (1, "c"), (2, "d")],
        );
        assert_eq!(files, ["a.log d", "a.log.1970-01-01.0 aabb", "a.log.1970-01-01.1 longer", "a.log.1970-01-01.2 c"]);
    }

    #[test]
    fn it_keeps_so_many_days_and_leaves_other_files_alone() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a.log.1970-01-01.keep"), "mine").unwrap();
        let files = files_after(
            folder.path(),
            Policy { max_size: 0, days: 2, total_size: 0 },
            &[(1, "a"), (2, "b"), (3, "c"), (4, "d")],
        );
        assert_eq!(files, ["a.log d", "a.log.1970-01-01.keep mine", "a.log.1970-01-02.0 b", "a.log.1970-01-03.0 c"]);
    }

    #[test]
    fn the_oldest_go_when_the_total_is_too_large() {
        let lines = Vec::from_iter((0..13).map(|_| (1, "xx")));
        let files =
            files_after(tempfile::tempdir().unwrap().path(), Policy { max_size: 2, days: 7, total_size: 6 }, &lines);
        assert_eq!(files, ["a.log xx", "a.log.1970-01-01.10 xx", "a.log.1970-01-01.11 xx", "a.log.1970-01-01.9 xx"]);
    }

    #[test]
    fn a_file_from_an_earlier_run_is_continued_on_its_day_and_rolled_on_a_later_one() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a.log"), "old").unwrap();
        append(&folder.path().join("a.log")).unwrap().set_modified(on(5)).unwrap();
        let files = files_after(folder.path(), Policy { max_size: 0, days: 7, total_size: 0 }, &[(5, "+"), (6, "new")]);
        assert_eq!(files, ["a.log new", "a.log.1970-01-05.0 old+"]);
    }
}
