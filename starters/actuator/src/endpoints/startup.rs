//! `startup`: how long each singleton took to build, and the chain that decided how long they took together.

use serde_json::{Value, json};
use std::collections::HashMap;
use std::time::{Duration, Instant, SystemTime};
use vesna::Context;
use vesna_contracts::Reply;

fn iso(duration: Duration) -> String {
    format!("PT{:.6}S", duration.as_secs_f64())
}

pub(super) fn startup(context: &Context) -> Reply {
    let mut built = Vec::from_iter(context.plan().beans().filter_map(|bean| Some((bean, context.built(bean)?))));
    built.sort_by_key(|(_, span)| span.start);
    let (now, today) = (Instant::now(), SystemTime::now());
    let date = |time: Instant| humantime::format_rfc3339_micros(today - (now - time)).to_string();
    let events = built.iter().enumerate().map(|(id, (bean, span))| {
        let step = json!({ "id": id, "name": "spring.beans.instantiate", "tags": [{ "key": "beanName", "value": bean.name() }] });
        json!({ "startupStep": step, "startTime": date(span.start), "endTime": date(span.end), "duration": iso(span.end - span.start) })
    });

    // For each bean, the longest chain that ends in it: its length, and the position of the bean before.
    let positions: HashMap<_, _> = built.iter().map(|(bean, _)| bean.index()).zip(0..).collect();
    let mut chains = Vec::<(Duration, Option<usize>)>::new();
    for (bean, span) in &built {
        let needed = bean.needs().into_iter().filter_map(|needed| positions.get(&needed.index()).copied());
        let awaited =
            needed.filter(|at| *at < chains.len() && built[*at].1.end <= span.start).max_by_key(|at| chains[*at].0);
        let own = if bean.is_lazy() { Duration::ZERO } else { span.end - span.start };
        chains.push((own + awaited.map_or(Duration::ZERO, |at| chains[at].0), awaited));
    }
    let last = (0..chains.len()).rev().max_by_key(|at| chains[*at].0);
    let mut path = Vec::from_iter(std::iter::successors(last, |at| chains[*at].1).map(|at| {
        let (bean, span) = &built[at];
        json!({ "bean": bean.name(), "duration": iso(span.end - span.start) })
    }));
    path.reverse();
    json!({
        "timeline": { "startTime": built.first().map(|(_, span)| date(span.start)), "events": Value::from_iter(events) },
        "criticalPath": { "duration": iso(last.map_or(Duration::ZERO, |at| chains[at].0)), "beans": path },
    })
    .into()
}
