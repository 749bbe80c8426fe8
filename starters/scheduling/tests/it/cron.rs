//! The times of cron expressions.

use crate::support::{Diary, job, time};
use vesna::prelude::*;
use vesna_starter_scheduling::Scheduler;

job!(Timed: cron = "${job.cron}", zone = "${job.zone}");

/// Each time must be the next after the one before it.
async fn check(cron: &str, zone: &str, times: &[&str]) {
    for pair in times.windows(2) {
        let application = Diary::at(pair[0]).application(Timed::bean());
        let running = application.property("job.cron", cron).property("job.zone", zone).start().await.unwrap();
        let next = running.get::<Scheduler>().await.unwrap().jobs()[0].next_run.unwrap();
        assert_eq!(next, time(pair[1]), "{cron} gave {}, not {}", jiff::Timestamp::try_from(next).unwrap(), pair[1]);
        running.stop().await;
    }
}

#[tokio::test(start_paused = true)]
async fn days_are_read_as_spring_reads_them() {
    // The year begins on a Thursday.
    for (cron, days) in [
        ("@yearly", "2027-01-01"),
        ("@monthly", "2026-02-01 2026-03-01"),
        ("@weekly", "2026-01-04 2026-01-11"),
        ("@midnight", "2026-01-02"),
        ("0 0 0 13 * FRI", "2026-02-13 2026-03-13 2026-11-13"),
        ("0 0 0 ? * sat-sun", "2026-01-03 2026-01-04 2026-01-10"),
        ("0 0 0 * * 7-1", "2026-01-04 2026-01-05 2026-01-11"),
        ("0 0 0 * * */2", "2026-01-02 2026-01-04 2026-01-05 2026-01-07"),
        ("0 0 0 */10 * ?", "2026-01-11 2026-01-21 2026-01-31 2026-02-01"),
        ("0 0 0 5/20 * *", "2026-01-05 2026-01-25 2026-02-05"),
        ("0 0 0 L * *", "2026-01-31 2026-02-28"),
        ("0 0 0 L-3,15 * *", "2026-01-15 2026-01-28 2026-02-15 2026-02-25"),
        ("0 0 0 L-30 * *", "2026-03-01 2026-05-01"),
        ("0 0 0 LW * *", "2026-01-30 2026-02-27"),
        ("0 0 0 1W * *", "2026-02-02 2026-03-02 2026-04-01"),
        ("0 0 0 * * FRIL", "2026-01-30 2026-02-27"),
        ("0 0 0 ? * MON#1", "2026-01-05 2026-02-02"),
        ("0 0 0 29 FEB *", "2028-02-29 2032-02-29"),
    ] {
        let times =
            Vec::from_iter(["2026-01-01"].into_iter().chain(days.split(' ')).map(|day| format!("{day}T00:00Z")));
        check(cron, "UTC", &Vec::from_iter(times.iter().map(String::as_str))).await;
    }
}

#[tokio::test(start_paused = true)]
async fn zones_are_names_or_offsets() {
    for (zone, next) in [("Asia/Tokyo", "03:00"), ("+05:30", "06:30"), ("GMT-2", "14:00")] {
        check("0 0 12 * * *", zone, &["2026-01-01T00:00:00.5Z", &format!("2026-01-01T{next}Z")]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_time_of_day_runs_once_when_the_clocks_change() {
    let (cron, zone) = ("0 30 2 * * *", "Europe/Prague");
    check(cron, zone, &["2026-03-28T02:30+01", "2026-03-29T03:00+02", "2026-03-30T02:30+02"]).await;
    check(cron, zone, &["2026-10-24T02:30+02", "2026-10-25T02:30+02", "2026-10-26T02:30+01"]).await;
    check(cron, zone, &["2026-10-25T02:10+01", "2026-10-26T02:30+01"]).await;
}

#[tokio::test(start_paused = true)]
async fn an_interval_keeps_its_pace_when_the_clocks_change() {
    let zone = "Europe/Prague";
    check("@hourly", zone, &["2026-03-29T01:00+01", "2026-03-29T03:00+02", "2026-03-29T04:00+02"]).await;
    check("@hourly", zone, &["2026-10-25T02:00+02", "2026-10-25T02:00+01", "2026-10-25T03:00+01"]).await;
}
