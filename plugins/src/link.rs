//! The near end of a bean that lives on the other side.

use crate::channel::{Broken, Channel, Dispatch};
use crate::codec::Returnable;
use crate::host::{Generation, Slot};
use crate::interface::{Interface, InterfaceEntry};
use crate::messages::{BeanInfo, Provided};
use std::fmt;
use std::sync::Arc;
use vesna_container::{Bean, BoxFuture, Fault, Key, Location};

#[derive(Clone)]
pub(crate) enum Route {
    ToHost(&'static Channel),
    /// To whichever version is serving when the call begins.
    ToPlugin(Arc<Slot>),
}

impl Route {
    /// The channel, and what keeps a plugin's version from being retired during the call.
    #[inline]
    fn open(&self) -> (&'static Channel, Option<Arc<Generation>>) {
        match self {
            Self::ToHost(channel) => (channel, None),
            Self::ToPlugin(slot) => {
                let generation = slot.current();
                (generation.channel, Some(generation))
            }
        }
    }
}

/// One interface of a bean on the other side, as a generated proxy calls it.
#[doc(hidden)]
#[derive(Clone)]
pub struct Link {
    route: Route,
    object: u32,
    /// Their numbers, by ours.
    methods: Arc<[Option<u32>]>,
    bean: Arc<str>,
}

impl Link {
    pub fn has(&self, method: usize) -> bool {
        self.number(method).is_ok()
    }

    #[inline]
    pub fn call<R: Returnable<How>, How>(&self, method: usize, name: &str, arguments: Result<Vec<u8>, String>) -> R {
        let (channel, _serving) = self.route.open();
        let result =
            (|| channel.call(self.object, self.number(method)?, &arguments.map_err(Broken::Refused)?, R::from_bytes))();
        result.unwrap_or_else(|broken| self.raise(name, &broken))
    }

    pub async fn start<R: Returnable<How>, How>(
        &self,
        method: usize,
        name: &str,
        arguments: Result<Vec<u8>, String>,
    ) -> R {
        let (channel, _serving) = self.route.open();
        let result = async {
            channel.start(self.object, self.number(method)?, &arguments.map_err(Broken::Refused)?, R::from_bytes).await
        };
        result.await.unwrap_or_else(|broken| self.raise(name, &broken))
    }

    fn number(&self, method: usize) -> Result<u32, Broken> {
        self.methods.get(method).copied().flatten().ok_or_else(|| Broken::Refused("the other side lacks it".to_owned()))
    }

    fn pass_on(&self, result: Result<Vec<u8>, Broken>) -> Result<Vec<u8>, String> {
        result.map_err(|broken| match broken {
            Broken::Panicked(panic) => panic!("bean `{}` {panic}", self.bean),
            Broken::Refused(reason) => reason,
        })
    }

    /// The method's signature has no room for this, so it is raised as the panic that a local bean would have.
    #[cold]
    fn raise<R: Returnable<How>, How>(&self, method: &str, broken: &Broken) -> R {
        const NIL: &[u8] = &[0xc0];
        // A second panic, from a guard that is dropped by the first, would abort the process.
        if std::thread::panicking()
            && let Ok(nothing) = R::from_bytes(NIL)
        {
            tracing::error!("During a panic, the method `{method}` of bean `{}` {broken}", self.bean);
            return nothing;
        }
        panic!("the method `{method}` of bean `{}` {broken}", self.bean)
    }
}

/// Passes the calls of one plugin on to another, with every method that the other has, whichever the host knows.
impl Dispatch for Link {
    fn call(&self, method: u32, arguments: &[u8]) -> Result<Vec<u8>, String> {
        let (channel, _serving) = self.route.open();
        self.pass_on(channel.call(self.object, method, arguments, |bytes| Ok(bytes.to_vec())))
    }

    fn start<'a>(&'a self, method: u32, arguments: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>> {
        Box::pin(async move {
            let (channel, _serving) = self.route.open();
            self.pass_on(channel.start(self.object, method, arguments, |bytes| Ok(bytes.to_vec())).await)
        })
    }
}

/// Stands in for a bean on the other side of a plugin's boundary. It is injected as its interfaces.
#[derive(Clone)]
pub struct RemoteBean {
    route: Route,
    name: Arc<str>,
    links: Vec<(String, Link)>,
}

impl RemoteBean {
    /// Matches the interfaces that this side knows. `provider` and `user` name the two sides in a fault.
    pub(crate) fn new(
        route: Route,
        name: &str,
        provides: &[Provided],
        [provider, user]: [&str; 2],
    ) -> Result<Self, Fault> {
        let name: Arc<str> = name.into();
        let link = |theirs: &Provided| {
            let ours = InterfaceEntry::named(&theirs.interface).map(|ours| ours.match_methods(theirs, provider, user));
            let methods = ours.transpose()?.unwrap_or_default().into();
            Ok((
                theirs.interface.clone(),
                Link { route: route.clone(), object: theirs.object, methods, bean: Arc::clone(&name) },
            ))
        };
        let links = provides.iter().map(link).collect::<Result<_, Fault>>()?;
        Ok(Self { route, name, links })
    }

    /// The bean as one of its interfaces. The methods of one that it does not provide panic.
    pub fn proxy<I: Interface + ?Sized>(&self) -> Arc<I> {
        I::proxy(self.link(I::NAME))
    }

    pub(crate) fn link(&self, interface: &str) -> Link {
        let found = self.links.iter().find(|(name, _)| name == interface).map(|(_, link)| link.clone());
        found.unwrap_or_else(|| Link {
            route: self.route.clone(),
            object: u32::MAX,
            methods: Arc::default(),
            bean: Arc::clone(&self.name),
        })
    }
}

impl fmt::Debug for RemoteBean {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RemoteBean").field(&self.name).finish()
    }
}

/// The key of an interface here: its trait's if this side has that, and otherwise its name.
pub(crate) fn key_of(interface: &str) -> Key {
    InterfaceEntry::named(interface).map_or_else(|| Key::interface(interface), |entry| (entry.key)())
}

/// Makes a stand-in compete for injection as the bean that it stands for does.
pub(crate) fn dress(bean: Bean<RemoteBean>, info: &BeanInfo, location: Location) -> Bean<RemoteBean> {
    let provide = |bean: Bean<RemoteBean>, provided: &Provided| match InterfaceEntry::named(&provided.interface) {
        Some(entry) => (entry.provide)(bean),
        None => bean.provides_key::<RemoteBean>(Key::interface(&provided.interface), |remote| remote),
    };
    let bean = info.provides.iter().fold(bean.location(location).autowire(!info.hidden), provide);
    let bean = info.order.into_iter().fold(info.qualifiers.iter().fold(bean, Bean::qualifier), Bean::order);
    let bean = if info.primary { bean.primary() } else { bean };
    if info.fallback { bean.fallback() } else { bean }
}
