//! Error pages, for clients that prefer HTML.

use crate::engine::escape;
use crate::views::Views;
use std::sync::Arc;
use vesna::{Result, async_trait};
use vesna_web::http::HeaderValue;
use vesna_web::http::header::VARY;
use vesna_web::{ErrorRenderer, Html, IntoResponse, Problem, ProblemDetails, Request, Response};

pub(crate) struct ErrorPages(pub(crate) Arc<Views>);

fn plain(problem: &Problem) -> Result<String> {
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{0}</title>\n<h1>{0}</h1>\n<p>",
        problem.status()
    );
    escape(problem.detail_text().unwrap_or_default(), &mut page)?;
    Ok(page + "</p>\n</html>\n")
}

impl ErrorPages {
    async fn page(&self, problem: &Problem, request: &Request<'_>) -> Result<Option<Response>> {
        let (views, status) = (&self.0, problem.status());
        let messages = views.locales.messages(request).await?;
        let names =
            [format!("error/{}", status.as_u16()), format!("error/{}xx", status.as_u16() / 100), "error".to_owned()];
        let found = names.iter().find_map(|name| views.find(name, messages.locale()).transpose()).transpose()?;
        let Some(page) = found else { return Ok(None) };
        let model =
            views.shared(request).await?.with("status", status.as_u16()).with("title", status.canonical_reason());
        let model = model.with("detail", problem.detail_text()).with("errors", messages.errors(problem.errors()));
        let bytes = page.render(&model, &messages, request)?;
        views.complete(status.into_response(request)?, page.media_type(), bytes, &messages).map(Some)
    }
}

#[async_trait]
impl ErrorRenderer for ErrorPages {
    async fn render(&self, mut problem: Problem, request: &Request<'_>) -> Result<Response> {
        let mut response =
            if request.preferred(&["application/problem+json", "application/json", "text/html"]) == Some("text/html") {
                // What has failed the request, such as the store of sessions, may fail its page too.
                let page = self.page(&problem, request).await.inspect_err(|error| {
                    vesna::tracing::error!("An error page failed: {}", vesna::config::redact(&format!("{error:#}")));
                });
                match page {
                    Ok(Some(response)) => response,
                    _ => (problem.status(), Html(plain(&problem)?)).into_response(request)?,
                }
            } else {
                if !problem.errors().is_empty() {
                    let errors = self.0.locales.messages(request).await?.errors(problem.errors());
                    problem = problem.with_errors(errors);
                }
                ProblemDetails::default().render(problem, request).await?
            };
        response.headers_mut().append(VARY, HeaderValue::from_static("accept"));
        Ok(response)
    }
}
