//! The plugin's side: a container and a runtime of its own, which the host steers.

mod log;
mod plan;

use crate::boundary::{self, HostTable, Side};
use crate::channel::{CONTROL, Channel, Dispatch, Home, lock};
use crate::codec::{decode, encode};
use crate::interface::InterfaceEntry;
use crate::messages::{BeanInfo, Exports, Faults, Manifest, NONE, Setup, Status, host, plugin};
use plan::Decided;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::runtime::Runtime;
use tokio::sync::OnceCell;
use vesna_container::{BoxFuture, Context, Failure, Fault, FaultKind};

/// How long retirement waits for threads that are blocked.
const LAST_WAIT: Duration = Duration::from_secs(1);

/// What `plugin!` was told.
#[doc(hidden)]
pub struct Identity {
    pub name: &'static str,
    pub version: &'static str,
    pub requires: &'static [(&'static str, &'static str)],
    /// The plugin's crate, whose name its own stands for in the log.
    pub module: &'static str,
}

#[doc(hidden)]
pub fn enter(host: &HostTable, identity: &'static Identity) -> *const Side {
    let channel = Channel::new();
    let (host, table) = boundary::accept(host, channel);
    if let Some(host) = host {
        channel.connect(host);
        // The library has its own copy of the standard library and of tracing, so these touch nothing of the host's.
        vesna_container::support::report_panics_once();
        log::forward(channel, identity);
        channel.offer(CONTROL, Box::new(Planning { channel, identity, decided: Mutex::default() }), None);
    }
    table
}

/// The control object until the plugin is wired. It starts no thread and builds no bean.
struct Planning {
    channel: &'static Channel,
    identity: &'static Identity,
    decided: Mutex<Option<Decided>>,
}

impl Planning {
    fn plan(&self, setup: &Setup) -> Exports {
        let (decided, exports) = Decided::new(self.channel, setup);
        *lock(&self.decided) = Some(decided);
        exports
    }

    fn wire(&self, beans: &[BeanInfo]) -> Result<(), Failure> {
        let unplanned = || {
            Fault::new(FaultKind::Other, "It was wired before it was planned.", "Report this to the host's authors.")
        };
        let decided = lock(&self.decided).take().ok_or_else(unplanned)?;
        let context = decided.wire(self.channel, beans).open().map_err(with_the_host_in_mind)?;
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime =
            builder.worker_threads(decided.threads.max(1)).thread_name(self.identity.name).enable_all().build();
        let runtime = runtime.map_err(|error| {
            Fault::new(
                FaultKind::Other,
                format!("Its runtime cannot be started: {error}."),
                "Check the process's limits on threads and files.",
            )
        })?;
        let home = Home { context, runtime: runtime.handle().clone() };
        let (exports, runtime) = (decided.exports, Mutex::new(Some(runtime)));
        let living = Living {
            channel: self.channel,
            home: home.clone(),
            runtime,
            exports,
            prepared: OnceCell::new(),
            held: Mutex::default(),
            phases: Mutex::default(),
            is_stopping: Arc::default(),
        };
        self.channel.offer(CONTROL, Box::new(living), Some(home));
        Ok(())
    }
}

impl Dispatch for Planning {
    fn call(&self, method: u32, arguments: &[u8]) -> Result<Vec<u8>, String> {
        let Identity { name, version, requires, .. } = self.identity;
        match method {
            plugin::DESCRIBE => {
                let requires = requires.iter().map(|(name, range)| ((*name).to_owned(), (*range).to_owned())).collect();
                encode(&Manifest { name: (*name).to_owned(), version: (*version).to_owned(), requires })
            }
            plugin::PLAN => encode(&self.plan(&decode::<(Setup,)>(arguments)?.0)),
            plugin::WIRE => encode(&Faults::from(self.wire(&decode::<(Vec<BeanInfo>,)>(arguments)?.0))),
            plugin::RETIRE => encode(&self.channel.withdraw()),
            _ => Err(unknown(method)),
        }
    }

    fn start<'a>(&'a self, method: u32, _: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>> {
        Box::pin(async move { Err(unknown(method)) })
    }
}

fn with_the_host_in_mind(failure: Failure) -> Failure {
    let amend = |fault: &Fault| match fault.kind() {
        FaultKind::MissingBean => {
            let elsewhere = "An `#[interface]` may also come from a singleton of the application or of another plugin.";
            Fault::new(fault.kind(), fault.description(), format!("{} {elsewhere}", fault.action()))
        }
        _ => fault.clone(),
    };
    Failure::check(failure.faults().iter().map(amend)).err().unwrap_or(failure)
}

fn unknown(method: u32) -> String {
    format!("it has no control method {method} at this stage")
}

/// The control object from then on.
struct Living {
    channel: &'static Channel,
    home: Home,
    runtime: Mutex<Option<Runtime>>,
    /// The name of each exported bean, and the number of its first object.
    exports: Vec<(String, u32)>,
    prepared: OnceCell<Result<(), Failure>>,
    /// The exports that the host has had built and has not destroyed.
    held: Mutex<BTreeSet<usize>>,
    phases: Mutex<Vec<i32>>,
    /// The host has begun to stop it, so a request to stop is only the echo of that.
    is_stopping: Arc<AtomicBool>,
}

impl Living {
    fn context(&self) -> &Context {
        &self.home.context
    }

    fn export(&self, position: usize) -> Option<(vesna_container::BeanRef<'_>, u32)> {
        let (name, object) = self.exports.get(position)?;
        Some((self.context().plan().bean(name)?, *object))
    }

    async fn prepare(&self) -> Result<(), Failure> {
        let (context, channel, is_stopping) = (self.context().clone(), self.channel, Arc::clone(&self.is_stopping));
        tokio::spawn(async move {
            context.stop_requested().await;
            if !is_stopping.load(Ordering::SeqCst) {
                // A host that is gone has stopped.
                let _ = encode(&NONE).map(|none| channel.call(CONTROL, host::REQUEST_STOP, &none, |_| Ok(())));
            }
        });
        self.context().prepare().await
    }

    /// Builds one export, or everything.
    async fn build(&self, position: Option<usize>) -> Result<(), Failure> {
        self.prepared.get_or_init(|| self.prepare()).await.clone()?;
        let Some(position) = position else {
            return self.context().build_all().await.map(|phases| *lock(&self.phases) = phases);
        };
        let unknown = || {
            Fault::new(
                FaultKind::MissingBean,
                format!("It exports no bean {position}."),
                "Report this to the host's authors.",
            )
        };
        let (bean, first) = self.export(position).ok_or_else(unknown)?;
        for (entry, object) in InterfaceEntry::provided_by(bean.definition()).into_iter().zip(first..) {
            self.channel.offer(object, (entry.acquire)(self.context(), bean).await?, Some(self.home.clone()));
        }
        lock(&self.held).insert(position);
        Ok(())
    }

    /// Destroys whatever only that export, or no export at all, still needs.
    async fn destroy(&self, position: Option<usize>) {
        let kept: Vec<_> = {
            let mut held = lock(&self.held);
            held.retain(|held| Some(*held) != position);
            held.iter().filter_map(|held| Some(self.export(*held)?.0)).collect()
        };
        self.context().destroy_except(&kept).await;
    }
}

impl Dispatch for Living {
    fn call(&self, method: u32, _: &[u8]) -> Result<Vec<u8>, String> {
        if method != plugin::RETIRE {
            return Err(unknown(method));
        }
        self.is_stopping.store(true, Ordering::SeqCst);
        self.channel.withdraw();
        let runtime = lock(&self.runtime).take();
        // Waited for, so that the tasks are dropped before the host withdraws what they use. Tokio refuses to wait on
        // one of its own threads, which this may be.
        let end = move || runtime.into_iter().for_each(|runtime| runtime.shutdown_timeout(LAST_WAIT));
        let _ = std::thread::Builder::new().spawn(end).map(std::thread::JoinHandle::join);
        encode(&())
    }

    fn start<'a>(&'a self, method: u32, arguments: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>> {
        Box::pin(async move {
            // On the plugin's own threads, so that a constructor which blocks does not hold up the host's.
            tokio::task::yield_now().await;
            if matches!(method, plugin::STOP | plugin::CLOSE) {
                self.is_stopping.store(true, Ordering::SeqCst);
            }
            let result = match method {
                plugin::STATUS => {
                    let phases = lock(&self.phases).clone();
                    return encode(&Status { phases, keeps_running: self.context().keeps_running() });
                }
                plugin::BUILD => self.build(decode::<(Option<usize>,)>(arguments)?.0).await,
                plugin::START => match decode(arguments)? {
                    (Some(phase),) => self.context().start_through(phase).await,
                    (None,) => self.context().start().await,
                },
                plugin::STOP => {
                    match decode(arguments)? {
                        (Some(phase),) => self.context().stop_from(phase).await,
                        (None,) => self.context().stop().await,
                    }
                    Ok(())
                }
                plugin::DESTROY => {
                    self.destroy(decode::<(Option<usize>,)>(arguments)?.0).await;
                    Ok(())
                }
                plugin::CLOSE => {
                    self.context().close().await;
                    Ok(())
                }
                _ => return Err(unknown(method)),
            };
            encode(&Faults::from(result))
        })
    }
}
