//! The figures of the process, the machine and the runtime.

use crate::availability::Availability;
use crate::{lock, system};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};
use tokio::runtime::Handle;
use vesna_contracts::{MetricSource, Sample};

pub(crate) struct ProcessMetrics {
    availability: Option<Arc<Availability>>,
    began: (Instant, SystemTime),
    /// When the processor time was last looked at, that time, and the usage up to then.
    usage: Mutex<(Instant, f64, f64)>,
}

impl ProcessMetrics {
    pub(crate) fn new(availability: Option<Arc<Availability>>) -> Self {
        let usage = Mutex::new((Instant::now(), system::cpu_seconds().unwrap_or_default(), 0.0));
        Self { availability, began: (Instant::now(), SystemTime::now()), usage }
    }

    fn usage(&self, spent: f64) -> f64 {
        let mut usage = lock(&self.usage);
        let (since, before) = (usage.0.elapsed().as_secs_f64(), usage.1);
        // A shorter span would mostly measure the scrape.
        if since >= 1.0 {
            *usage = (Instant::now(), spent, ((spent - before) / since / system::cpus() as f64).clamp(0.0, 1.0));
        }
        usage.2
    }
}

impl MetricSource for ProcessMetrics {
    fn samples(&self) -> Vec<Sample> {
        let state = self.availability.as_ref().map(|own| own.state()).unwrap_or_default();
        let seconds = |time: Option<Duration>| time.map(|time| time.as_secs_f64());
        let ([resident, mapped, threads], spent) = (system::status(), system::cpu_seconds());
        let (disk, runtime) = (system::disk(".".as_ref()), Handle::try_current().ok().map(|runtime| runtime.metrics()));
        let of_runtime =
            |read: fn(&tokio::runtime::RuntimeMetrics) -> usize| runtime.as_ref().map(|own| read(own) as f64);
        let gauges = [
            ("application.ready.time", "seconds", seconds(state.ready_after), "Time until the runners had finished"),
            ("application.started.time", "seconds", seconds(state.started_after), "Time until everything had started"),
            ("disk.free", "bytes", disk.map(|disk| disk.1 as f64), "Free space of the working directory's disk"),
            ("disk.total", "bytes", disk.map(|disk| disk.0 as f64), "Size of the working directory's disk"),
            (
                "process.cpu.usage",
                "",
                spent.map(|spent| self.usage(spent)),
                "Recent share of all processors, from 0 to 1",
            ),
            ("process.files.max", "files", system::max_files(), "Descriptors that may be open"),
            ("process.files.open", "files", system::open_files(), "Descriptors that are open"),
            ("process.resident.memory", "bytes", resident, "Memory that is in RAM"),
            (
                "process.start.time",
                "seconds",
                seconds(self.began.1.duration_since(SystemTime::UNIX_EPOCH).ok()),
                "Start, since 1970",
            ),
            ("process.threads", "", threads, "Threads of the process"),
            ("process.uptime", "seconds", seconds(Some(self.began.0.elapsed())), "Time since the start"),
            ("process.virtual.memory", "bytes", mapped, "Address space that is mapped"),
            ("system.cpu.count", "", Some(system::cpus() as f64), "Processors that the process may use"),
            ("system.load.average.1m", "", system::load_average(), "The machine's load over the last minute"),
            ("tokio.tasks.alive", "", of_runtime(|own| own.num_alive_tasks()), "Tasks that have not ended"),
            (
                "tokio.tasks.queued",
                "",
                of_runtime(|own| own.global_queue_depth()),
                "Tasks in the runtime's shared queue",
            ),
            ("tokio.workers", "", of_runtime(|own| own.num_workers()), "Threads that run tasks"),
        ];
        let gauges = gauges.into_iter().filter_map(|(name, unit, value, what)| {
            let sample = Sample::gauge(name, value?).described(what);
            Some(if unit.is_empty() { sample } else { sample.unit(unit) })
        });
        let busy =
            runtime.as_ref().map(|own| (0..own.num_workers()).map(|one| own.worker_total_busy_duration(one)).sum());
        let counters = [
            ("process.cpu", spent, "Processor time spent"),
            ("tokio.busy", seconds(busy), "Time that the workers were busy"),
        ];
        let counters = counters
            .into_iter()
            .filter_map(|(name, total, what)| Some(Sample::counter(name, total?).unit("seconds").described(what)));
        gauges.chain(counters).collect()
    }
}
