//! What the dispatcher is told.

use std::path::PathBuf;
use std::time::Duration;

/// What one request may cost, and how it is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WebSettings {
    /// The most bytes of a body that are read into memory. The default is 2 MiB.
    pub max_body_size: u64,
    /// How long a body that is being read may pause. The default is 60 seconds; zero is no limit.
    pub body_timeout: Duration,
    /// How long a handler may take. The default, zero, is no limit.
    pub handler_timeout: Duration,
    /// The most bytes of one uploaded file. The default is 1 MiB.
    pub max_file_size: u64,
    /// The most bytes of a multipart body. The default is 10 MiB.
    pub max_multipart_size: u64,
    /// Where uploads are kept. The default, `None`, is the system's temporary folder.
    pub upload_folder: Option<PathBuf>,
    /// The query parameter that names a response's format in place of `Accept`. The default is none.
    pub format_parameter: Option<String>,
    /// The size of a page that a request gets if it names none. The default is 20.
    pub default_page_size: u32,
    /// The size that a larger page is cut to. The default is 2,000.
    pub max_page_size: u32,
}

impl Default for WebSettings {
    fn default() -> Self {
        Self {
            max_body_size: 2 << 20,
            body_timeout: Duration::from_secs(60),
            handler_timeout: Duration::ZERO,
            max_file_size: 1 << 20,
            max_multipart_size: 10 << 20,
            upload_folder: None,
            format_parameter: None,
            default_page_size: 20,
            max_page_size: 2000,
        }
    }
}

/// A timeout of zero is none. A year is as good as that, and unlike the largest duration can be added to the time.
pub(crate) fn limit(timeout: Duration) -> Duration {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    if timeout.is_zero() { YEAR } else { timeout.min(YEAR) }
}

/// Once the application is stopping, how long a client that has gone quiet is waited for.
pub(crate) const PATIENCE_AT_STOP: Duration = Duration::from_secs(2);
