//! The C boundary, as `include/vesna_plugin.h` declares it. All of Vesna's `unsafe` code is here.
//!
//! Every argument below rests on the other side keeping that header's contract: a plugin is trusted.
#![expect(unsafe_code, reason = "this module is the boundary")]

use crate::channel::Channel;
use std::error::Error;
use std::ffi::c_void;
use std::path::Path;

pub(crate) const VERSION: u32 = 1;
pub(crate) const ENTRY: &str = "vesna_plugin_entry";

/// Borrowed until the function that it is passed to returns, so neither side ever frees the other's memory.
#[repr(C)]
#[derive(Clone, Copy)]
struct Bytes {
    data: *const u8,
    length: usize,
}

impl Bytes {
    fn of(bytes: &[u8]) -> Self {
        Self { data: bytes.as_ptr(), length: bytes.len() }
    }

    /// # Safety
    /// The slice must not outlive the call that was passed these bytes.
    unsafe fn borrow<'a>(self) -> &'a [u8] {
        // SAFETY: the sender keeps `length` bytes unchanged during the call. C may send null for none.
        if self.data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(self.data, self.length) } }
    }
}

type Reply = unsafe extern "C" fn(*mut c_void, u32, Bytes);
type Receiver<'a> = &'a mut dyn FnMut(u32, &[u8]);

/// The functions of one side.
#[repr(C)]
pub struct Side {
    /// First in every version, so that it can be read before the rest is trusted.
    version: u32,
    context: *const c_void,
    call: unsafe extern "C" fn(*const c_void, u32, u32, Bytes, Reply, *mut c_void),
    start: unsafe extern "C" fn(*const c_void, u64, u32, u32, Bytes),
    cancel: unsafe extern "C" fn(*const c_void, u64),
    finish: unsafe extern "C" fn(*const c_void, u64, u32, Bytes),
}

// SAFETY: a table never changes, and its functions may be called from any thread.
unsafe impl Sync for Side {}

/// The entry point's argument. Only a host can make one, so the entry point need not be `unsafe`.
#[repr(transparent)]
pub struct HostTable(*const Side);

/// The other side.
#[derive(Clone, Copy)]
pub(crate) struct Peer(&'static Side);

impl Peer {
    /// # Safety
    /// The pointer is null, or leads to a table of some version that lasts for ever.
    unsafe fn new(table: *const Side) -> Result<Self, Refusal> {
        // SAFETY: every version begins with its number, and nothing else is read unless that is ours.
        match unsafe { table.cast::<u32>().as_ref() } {
            None => Err(Refusal::NoTable),
            // SAFETY: a table of our version has our layout.
            Some(&VERSION) => Ok(Self(unsafe { &*table })),
            Some(&other) => Err(Refusal::Version(other)),
        }
    }

    /// `receive` must not panic, since it is called from the other side.
    #[inline]
    pub(crate) fn call(self, object: u32, method: u32, arguments: &[u8], mut receive: Receiver<'_>) {
        unsafe extern "C" fn reply(token: *mut c_void, status: u32, answer: Bytes) {
            // SAFETY: the token is the pointer below, and is used only during that call, on its thread.
            unsafe { (*token.cast::<Receiver<'_>>())(status, answer.borrow()) }
        }
        // SAFETY: the arguments and the receiver outlive the call.
        unsafe { (self.0.call)(self.0.context, object, method, Bytes::of(arguments), reply, (&raw mut receive).cast()) }
    }

    pub(crate) fn start(self, id: u64, object: u32, method: u32, arguments: &[u8]) {
        // SAFETY: the arguments outlive the call, and the callee copies what it needs later.
        unsafe { (self.0.start)(self.0.context, id, object, method, Bytes::of(arguments)) }
    }

    pub(crate) fn cancel(self, id: u64) {
        // SAFETY: it passes only a number, and one that is not known is ignored.
        unsafe { (self.0.cancel)(self.0.context, id) }
    }

    pub(crate) fn finish(self, id: u64, status: u32, answer: &[u8]) {
        // SAFETY: the answer outlives the call.
        unsafe { (self.0.finish)(self.0.context, id, status, Bytes::of(answer)) }
    }
}

/// Our table, whose functions lead to a channel. That catches every panic, so none unwinds into C.
fn expose(channel: &'static Channel) -> &'static Side {
    unsafe extern "C" fn call(
        context: *const c_void,
        object: u32,
        method: u32,
        arguments: Bytes,
        reply: Reply,
        token: *mut c_void,
    ) {
        // SAFETY: the context is the channel below, and the arguments are used only during this call.
        let (status, answer) = unsafe { (*context.cast::<Channel>()).serve(object, method, arguments.borrow()) };
        // SAFETY: it is called once, with its own token, before this returns.
        unsafe { reply(token, status, Bytes::of(&answer)) }
    }
    unsafe extern "C" fn start(context: *const c_void, id: u64, object: u32, method: u32, arguments: Bytes) {
        // SAFETY: the context is the channel below, which lives for ever, and the arguments are copied.
        unsafe { (*context.cast::<Channel>()).serve_async(id, object, method, arguments.borrow().to_vec()) }
    }
    unsafe extern "C" fn cancel(context: *const c_void, id: u64) {
        // SAFETY: the context is the channel below.
        unsafe { (*context.cast::<Channel>()).abort(id) }
    }
    unsafe extern "C" fn finish(context: *const c_void, id: u64, status: u32, answer: Bytes) {
        // SAFETY: the context is the channel below, and the answer is copied.
        unsafe { (*context.cast::<Channel>()).deliver(id, status, answer.borrow().to_vec()) }
    }
    Box::leak(Box::new(Side {
        version: VERSION,
        context: std::ptr::from_ref(channel).cast(),
        call,
        start,
        cancel,
        finish,
    }))
}

pub(crate) enum Refusal {
    /// The system's loader would not have it, in these words.
    Unloadable(String),
    NoEntry,
    NoTable,
    Version(u32),
}

/// The host's half of the handshake. The library is never unloaded: its thread-local destructors would crash later.
pub(crate) fn open(path: &Path, channel: &'static Channel) -> Result<Peer, Refusal> {
    // With every symbol bound now, one that is missing is an error here rather than a crash at its first use.
    #[cfg(unix)]
    // SAFETY: loading runs the library's initializers, which are trusted like the rest of it.
    let library = unsafe {
        use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
        Library::open(Some(path), RTLD_NOW | RTLD_LOCAL).map(libloading::Library::from)
    };
    #[cfg(not(unix))]
    // SAFETY: as above.
    let library = unsafe { libloading::Library::new(path) };
    let library = library.map_err(|error| Refusal::Unloadable(error.source().unwrap_or(&error).to_string()))?;
    let library: &'static libloading::Library = Box::leak(Box::new(library));
    // SAFETY: the entry point has this signature in every version, and our table lasts for ever.
    unsafe {
        let entry =
            library.get::<unsafe extern "C" fn(*const Side) -> *const Side>(ENTRY).map_err(|_| Refusal::NoEntry)?;
        Peer::new(entry(expose(channel)))
    }
}

/// The plugin's half. A host of another version gets the table too, so that it can say which version this is.
pub(crate) fn accept(host: &HostTable, channel: &'static Channel) -> (Option<Peer>, &'static Side) {
    // SAFETY: the field is private, so the value came through the entry point from a host.
    (unsafe { Peer::new(host.0) }.ok(), expose(channel))
}
