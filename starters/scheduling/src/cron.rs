//! Spring's cron expressions, on croner.

use crate::clock::millis;
use croner::parser::{CronParser, FixedTimeRule, Seconds, Year};
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use std::time::{Duration, SystemTime};

const FIELDS: [(&str, &str); 6] = [
    ("second", "0-59"),
    ("minute", "0-59"),
    ("hour", "0-23"),
    ("day of the month", "1-31, L, L-3, LW or 15W"),
    ("month", "1-12 or JAN-DEC"),
    ("day of the week", "0-7, MON-SUN, FRIL or FRI#2"),
];

/// Four days a month for forty years, after which the calendar has been through every kind of month.
const MAX_CANDIDATES: usize = 4 * 12 * 40;

#[derive(Clone, Debug)]
pub(crate) struct Cron {
    /// Croner lacks `L-n`, so each of those is an expression of its own, with its `n`.
    alternatives: Vec<(croner::Cron, Option<i8>)>,
    zone: TimeZone,
}

impl Cron {
    /// The error is a clause.
    pub(crate) fn parse(expression: &str, zone: TimeZone) -> Result<Self, String> {
        let expression = expression.trim().to_uppercase();
        let expression = match expression.as_str() {
            "@YEARLY" | "@ANNUALLY" => "0 0 0 1 1 *",
            "@MONTHLY" => "0 0 0 1 * *",
            "@WEEKLY" => "0 0 0 * * 0",
            "@DAILY" | "@MIDNIGHT" => "0 0 0 * * *",
            "@HOURLY" => "0 0 * * * *",
            other if other.starts_with('@') => {
                return Err(
                    "the macros are @yearly, @annually, @monthly, @weekly, @daily, @midnight and @hourly".into()
                );
            }
            other => other,
        };
        let fields: Vec<_> = expression.split_whitespace().collect();
        let [second, minute, hour, days, month, weekdays] = fields[..] else {
            let names = FIELDS.map(|(name, _)| name).join(", ");
            return Err(format!("it needs six fields ({names}), and has {}", fields.len()));
        };
        let weekdays = weekdays.split(',').map(weekday).collect::<Vec<_>>().join(",");
        let parse = |days: &str| parse([second, minute, hour, days, month, &weekdays]);

        let (from_end, plain): (Vec<_>, Vec<_>) = days.split(',').partition(|day| day.starts_with("L-"));
        let mut alternatives = Vec::new();
        if !plain.is_empty() {
            alternatives.push((parse(&plain.join(","))?, None));
        }
        for day in from_end {
            let before = day[2..].parse::<i8>().ok().filter(|before| (1..=30).contains(before));
            let before = before.ok_or("`L-` takes a number of days from 1 to 30")?;
            alternatives.push((parse(&format!("{}-{}", (28 - before).max(1), 31 - before))?, Some(before)));
        }
        Ok(Self { alternatives, zone })
    }

    pub(crate) fn next_after(&self, time: SystemTime) -> Option<SystemTime> {
        let second = Timestamp::from_second((millis(time) / 1000).try_into().ok()?).ok()?;
        let start = second.to_zoned_datetime(self.zone.clone());
        let times = self.alternatives.iter().filter_map(|(cron, before_last)| next(cron, *before_last, &start));
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(times.min()?.as_second().try_into().ok()?))
    }
}

fn next(cron: &croner::Cron, before_last: Option<i8>, start: &ZonedDateTime) -> Option<Timestamp> {
    let mut found = cron.find_next_occurrence(start, false).ok()?;
    for _ in 0..MAX_CANDIDATES {
        if before_last.is_none_or(|days| found.days_in_month() - found.day() == days) {
            return Some(found.timestamp());
        }
        found = cron.find_next_occurrence(&found.tomorrow().ok()?.start_of_day().ok()?, true).ok()?;
    }
    None
}

/// Spring's week runs from Monday to Sunday, and croner's from Sunday.
fn weekday(item: &str) -> String {
    match (item.strip_prefix("*/"), item.strip_prefix("7-")) {
        (Some(step), _) => format!("1-7/{step}"),
        (_, Some(end)) => format!("0-{end}"),
        _ => item.to_owned(),
    }
}

fn parse(fields: [&str; 6]) -> Result<croner::Cron, String> {
    let parser = CronParser::builder()
        .seconds(Seconds::Required)
        .year(Year::Disallowed)
        .dom_and_dow(true)
        .sloppy_ranges(true)
        .fixed_time_rule(FixedTimeRule::NoWildcard)
        .build();
    parser.parse(&fields.join(" ")).map_err(|error| {
        // Croner does not say which field is wrong.
        let fails_alone = |index: &usize| {
            let mut alone = ["*"; 6];
            alone[*index] = fields[*index];
            parser.parse(&alone.join(" ")).is_err()
        };
        match (0..6).find(fails_alone).map(|index| FIELDS[index]) {
            Some((name, values)) => format!("its {name} is not valid; that field takes {values}"),
            None => error.to_string(),
        }
    })
}

/// A zone by its IANA name, or an offset such as `+02:00` or `GMT+2`.
pub(crate) fn zone(name: &str) -> Option<TimeZone> {
    if matches!(name, "UTC" | "GMT" | "Z") {
        return Some(TimeZone::UTC);
    }
    let offset = name.strip_prefix("UTC").or_else(|| name.strip_prefix("GMT")).unwrap_or(name);
    let Some(amount) = offset.strip_prefix(['+', '-']) else {
        return TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    };
    let (hours, minutes) = amount.split_once(':').unwrap_or((amount, "0"));
    let part = |text: &str, most: u8| text.parse().ok().filter(|part: &u8| *part <= most).map(i32::from);
    let seconds = part(hours, 18)? * 3600 + part(minutes, 59)? * 60;
    Offset::from_seconds(if offset.starts_with('-') { -seconds } else { seconds }).ok().map(TimeZone::fixed)
}
