//! Finding and reading the files of migrations.

use crate::Vendor;
use sha2::{Digest, Sha256};
use std::fmt;
use vesna::config::Resources;
use vesna::{Environment, Failure, Fault, FaultKind};

pub(super) const DEFAULT_LOCATION: &str = "classpath:db/migration";

/// Numbers that compare one by one. Zeros at the end do not count, so that 1.0 is 1.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version(Vec<u64>);

impl Version {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let number = |part: &str| part.parse().ok().filter(|_| !part.starts_with('+'));
        let mut numbers: Vec<u64> = text.split(['.', '_']).map(number).collect::<Option<_>>()?;
        while numbers.len() > 1 && numbers.last() == Some(&0) {
            numbers.pop();
        }
        (text.len() <= 50).then_some(Self(numbers))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(u64::to_string).collect::<Vec<_>>().join("."))
    }
}

pub(crate) struct Migration {
    pub(super) version: Version,
    pub(super) file: String,
    pub(super) sql: String,
    pub(super) checksum: String,
}

/// The migrations in the locations that `key` gives, by version.
pub(crate) fn find(
    environment: &Environment,
    key: &str,
    locations: &[String],
    vendor: Vendor,
) -> Result<Vec<Migration>, Failure> {
    let (mut found, mut faults) = (Vec::<Migration>::new(), Vec::new());
    for location in locations {
        let location = location.replace("{vendor}", vendor.folder());
        let (resources, folder, shown) = match location.split_once(':') {
            Some(("filesystem", folder)) => (Resources::directory(folder), "", folder.trim_end_matches('/')),
            Some(("classpath", folder)) => (environment.resources().clone(), folder, "resources"),
            None => (environment.resources().clone(), location.as_str(), "resources"),
            Some(_) => return Err(environment.fault_for(key, "must begin with classpath: or filesystem:").into()),
        };
        let unreadable = |what: &str, error| fault(format!("Cannot read {what}: {error}."), "Make it readable.");
        for path in resources.list(folder).map_err(|error| unreadable(&location, error))? {
            let file = format!("{shown}/{path}");
            if !is_meant(&path) || found.iter().any(|other| other.file == file) {
                continue;
            }
            let bytes = resources.read(&path).map_err(|error| unreadable(&file, error))?.unwrap_or_default();
            match read(file, &bytes) {
                Ok(migration) => found.push(migration),
                Err(fault) => faults.push(fault),
            }
        }
    }
    found.sort_by(|one, other| one.version.cmp(&other.version));
    faults.extend(found.windows(2).filter(|pair| pair[0].version == pair[1].version).map(|pair| {
        fault(
            format!("The migrations {} and {} have the same version, {}.", pair[0].file, pair[1].file, pair[0].version),
            &format!("Give one another version. If they are for different databases, use {{vendor}} in {key}."),
        )
    }));
    if found.is_empty() && faults.is_empty() && locations.iter().any(|location| location != DEFAULT_LOCATION) {
        faults.push(
            environment.fault_for(key, &format!("must name a folder that has migrations for {}", vendor.folder())),
        );
    }
    Failure::check(faults).map(|()| found)
}

pub(super) fn fault(description: String, action: &str) -> Fault {
    Fault::new(FaultKind::Other, description, action)
}

fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Notes, hidden files and editors' leftovers are not, but `V1__a.sql.txt` is.
fn is_meant(path: &str) -> bool {
    let name = name(path).to_lowercase();
    let is_hidden = path.split('/').any(|part| part.starts_with('.'));
    let is_leftover = ["~", ".bak", ".orig", ".swp", ".tmp", ".md"].iter().any(|ending| name.ends_with(ending));
    let is_versioned = name.strip_prefix('v').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    !is_hidden && !is_leftover && (name.ends_with(".sql") || is_versioned)
}

fn read(file: String, bytes: &[u8]) -> Result<Migration, Fault> {
    let stem = name(&file).rsplit_once('.').filter(|(_, ending)| ending.eq_ignore_ascii_case("sql"));
    let rest = stem.and_then(|(stem, _)| stem.strip_prefix('V'));
    let Some(version) = rest.and_then(|rest| Version::parse(rest.split("__").next()?)) else {
        return Err(fault(
            format!("The migration {file} is misnamed."),
            "Name it like V1__create_books.sql, with a capital V and two underscores, or move it away. There are no \
             repeatable or undo migrations.",
        ));
    };
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    // A guess at the code page would put wrong letters into the database for good.
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        return Err(fault(format!("The migration {file} is not valid UTF-8."), "Save it as UTF-8."));
    };
    let sql = text.replace("\r\n", "\n").replace('\r', "\n").trim_end().to_owned();
    let checksum = Sha256::digest(&sql).iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(Migration { version, file, sql, checksum })
}
