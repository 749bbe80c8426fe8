//! The table of the migrations that have run, and what is to run next.

use super::files::{Migration, Version, fault};
use sea_orm::{DbErr, QueryResult};
use vesna::Failure;

/// The layout of a row, and the way of its checksum.
pub(super) const FORMAT: i32 = 1;

pub(super) const COLUMNS: &str = "version, format_version, script, checksum, success";

pub(super) fn create(table: &str) -> String {
    format!(
        "create table if not exists {table} (version varchar(50) not null primary key, format_version integer not null, \
         script text not null, checksum varchar(64) not null, success integer not null, installed_on varchar(40) not null)"
    )
}

pub(super) struct Applied {
    version: Option<Version>,
    format: i32,
    file: String,
    checksum: String,
    succeeded: bool,
}

impl Applied {
    pub(super) fn read(row: &QueryResult) -> Result<Self, DbErr> {
        let (version, format, file, checksum, success): (String, _, _, _, i32) = row.try_get_many_by_index()?;
        Ok(Self { version: Version::parse(&version), format, file, checksum, succeeded: success != 0 })
    }
}

/// The first migration that has not run, if those that have agree with the files.
pub(super) fn next<'a>(
    files: &'a [Migration],
    history: &[Applied],
    table: &str,
    out_of_order: bool,
) -> Result<Option<&'a Migration>, Failure> {
    let mut faults = Vec::new();
    for applied in history {
        let own = files.iter().find(|file| Some(&file.version) == applied.version.as_ref());
        let name = own.map_or(&applied.file, |own| &own.file);
        faults.extend(match own {
            _ if applied.format != FORMAT || applied.version.is_none() => Some(fault(
                format!(
                    "The row of {name} in {table} has the format {}, which this Vesna cannot read.",
                    applied.format
                ),
                "Run the version of the application that wrote it, or a later one.",
            )),
            _ if !applied.succeeded => Some(fault(
                format!("The migration {name} failed earlier, and may have done a part of its work."),
                &format!("Undo that part by hand, mend the file, and delete its row from {table}."),
            )),
            Some(own) if own.checksum != applied.checksum => Some(fault(
                format!("The migration {name} has changed since it ran."),
                "Restore the file, and put the change in a new migration.",
            )),
            None if applied.version.as_ref() < files.last().map(|last| &last.version) => Some(fault(
                format!("The migration {name} has run, and its file is gone."),
                &format!("Restore the file, or delete its row from {table}."),
            )),
            _ => None,
        });
    }
    let next = files.iter().find(|file| history.iter().all(|applied| applied.version.as_ref() != Some(&file.version)));
    let newest = history.iter().filter_map(|applied| applied.version.as_ref()).max();
    if let Some((next, newest)) = next.zip(newest).filter(|(next, newest)| !out_of_order && next.version < **newest) {
        faults.push(fault(
            format!("The migration {} has not run, and the later version {newest} has.", next.file),
            "Give it a version above that, or set vesna.flyway.out-of-order=true.",
        ));
    }
    Failure::check(faults).map(|()| next)
}
