//! Dates in UTC. The standard library has no calendar, and this is all that a log needs of one.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

const DAY: u64 = 24 * 60 * 60;

pub(super) fn since_epoch(time: SystemTime) -> Duration {
    time.duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// Days since 1970.
pub(super) fn day(time: SystemTime) -> u64 {
    since_epoch(time).as_secs() / DAY
}

/// As `2026-12-20`.
pub(super) fn date(day: u64) -> String {
    let is_leap = |year: u64| year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let before = |year: u64| (year - 1970) * 365 + (year - 1969) / 4 - (year - 1901) / 100 + (year - 1601) / 400;
    let mut year = 1970 + day / 365;
    while before(year) > day {
        year -= 1;
    }
    let (mut rest, mut month) = (day - before(year), 1);
    for length in [31, 28 + u64::from(is_leap(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if rest < length {
            break;
        }
        (rest, month) = (rest - length, month + 1);
    }
    format!("{year:04}-{month:02}-{:02}", rest + 1)
}

/// As `2026-12-20T07:05:00.250Z`.
pub(super) fn timestamp(time: SystemTime) -> String {
    let (seconds, millis) = (since_epoch(time).as_secs() % DAY, since_epoch(time).subsec_millis());
    format!("{}T{:02}:{:02}:{:02}.{millis:03}Z", date(day(time)), seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_follow_the_calendar() {
        for (seconds, expected) in [
            (0, "1970-01-01T00:00:00"),
            (951_868_799, "2000-02-29T23:59:59"),
            (1_735_689_599, "2024-12-31T23:59:59"),
            (1_735_689_600, "2025-01-01T00:00:00"),
            (4_107_542_400, "2100-03-01T00:00:00"),
        ] {
            assert_eq!(timestamp(UNIX_EPOCH + Duration::new(seconds, 7_900_000)), format!("{expected}.007Z"));
        }
    }
}
