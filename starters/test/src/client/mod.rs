//! A client that hands its requests straight to the dispatcher.

mod jar;
mod request;
mod response;

pub use request::TestRequest;
pub use response::{ReceivedEvent, TestResponse};

use jar::Jar;
use std::fmt;
use std::sync::Arc;
use vesna_web::{Dispatcher, Method};

/// Sends requests through the whole pipeline, with no port and in the caller's own task. It keeps cookies, and follows no
/// redirect. A test takes it as `Arc<TestClient>`.
pub struct TestClient {
    dispatcher: Arc<Dispatcher>,
    jar: Jar,
}

macro_rules! methods {
    ($($name:ident $method:ident)*) => {$(
        #[doc = concat!("A ", stringify!($method), " for a path with its query, which is sent when it is awaited.")]
        pub fn $name(&self, target: impl Into<String>) -> TestRequest<'_> {
            self.request(Method::$method, target)
        }
    )*};
}

impl TestClient {
    /// A client without cookies.
    pub fn new(dispatcher: Arc<Dispatcher>) -> Self {
        Self { dispatcher, jar: Jar::default() }
    }

    /// Another visitor of the same application, without cookies.
    #[must_use]
    pub fn stranger(&self) -> Self {
        Self::new(Arc::clone(&self.dispatcher))
    }

    /// The value of a cookie that it has been given.
    pub fn cookie(&self, name: &str) -> Option<String> {
        self.jar.value(name)
    }

    /// A request with any method.
    pub fn request(&self, method: Method, target: impl Into<String>) -> TestRequest<'_> {
        TestRequest::new(self, method, target.into())
    }

    methods!(get GET post POST put PUT patch PATCH delete DELETE head HEAD options OPTIONS);
}

impl fmt::Debug for TestClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TestClient").finish_non_exhaustive()
    }
}
