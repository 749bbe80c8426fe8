//! PUT, PATCH and DELETE for HTML forms, which can only post.

use crate::media::Media;
use crate::{Filter, Next, Request, Response};
use http::Method;
use vesna_container::{Result, async_trait};

/// Gives a posted form the method that its field `_method` names, if that is PUT, PATCH or DELETE.
#[derive(Clone, Copy, Debug)]
pub struct HiddenMethodFilter;

impl HiddenMethodFilter {
    /// The name of the field.
    pub const FIELD: &str = "_method";
}

#[async_trait]
impl Filter for HiddenMethodFilter {
    fn applies(&self, request: &Request<'_>) -> bool {
        let is_form = |media: Media| media.is("application/x-www-form-urlencoded") || media.is("multipart/form-data");
        request.method() == Method::POST && Media::of_body(request.headers()).is_some_and(is_form)
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let named = request.form::<Option<String>>(Self::FIELD).await?.unwrap_or_default();
        let mut methods = [Method::PUT, Method::PATCH, Method::DELETE].into_iter();
        if let Some(method) = methods.find(|method| method.as_str().eq_ignore_ascii_case(&named)) {
            *request.method_mut() = method;
        }
        Ok(next.run(request).await)
    }
}
