//! What the operating system tells about the process and the disk. A figure that it does not have is `None`.

use std::path::Path;

/// The size of the file system that holds a path, and how much of it this user may still take.
pub(crate) fn disk(path: &Path) -> Option<(u64, u64)> {
    cfg_select! {
        unix => rustix::fs::statvfs(path).ok().map(|disk| {
            (disk.f_blocks.saturating_mul(disk.f_frsize), disk.f_bavail.saturating_mul(disk.f_frsize))
        }),
        _ => None,
    }
}

pub(crate) fn cpu_seconds() -> Option<f64> {
    cfg_select! {
        unix => {
            let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
            Some(time.tv_sec as f64 + time.tv_nsec as f64 / 1e9)
        }
        _ => None,
    }
}

pub(crate) fn max_files() -> Option<f64> {
    cfg_select! {
        unix => rustix::process::getrlimit(rustix::process::Resource::Nofile).current.map(|limit| limit as f64),
        _ => None,
    }
}

pub(crate) fn open_files() -> Option<f64> {
    // The listing has one open itself.
    Some(std::fs::read_dir("/proc/self/fd").ok()?.count().saturating_sub(1) as f64)
}

pub(crate) fn cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn load_average() -> Option<f64> {
    std::fs::read_to_string("/proc/loadavg").ok()?.split(' ').next()?.parse().ok()
}

/// Resident bytes, virtual bytes and threads.
pub(crate) fn status() -> [Option<f64>; 3] {
    let text = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    [("VmRSS:", 1024.0), ("VmSize:", 1024.0), ("Threads:", 1.0)].map(|(name, scale)| {
        let line = text.lines().find_map(|line| line.strip_prefix(name))?;
        Some(line.split_whitespace().next()?.parse::<f64>().ok()? * scale)
    })
}
