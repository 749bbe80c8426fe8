//! From a view's name and model to a response.

use crate::export::{Exporter, Format};
use crate::languages::Locales;
use crate::{Messages, Model, ModelAdvice, Renderer, SharedModel, View, ViewResolver, flash};
use std::sync::Arc;
use vesna::{Result, anyhow};
use vesna_web::http::HeaderValue;
use vesna_web::http::header::{CONTENT_DISPOSITION, CONTENT_LANGUAGE, CONTENT_TYPE, VARY};
use vesna_web::{Download, Problem, Request, Response, Sessions, StatusCode};

pub(crate) struct Views {
    pub(crate) resolvers: Vec<Arc<dyn ViewResolver>>,
    pub(crate) advice: Vec<Arc<dyn ModelAdvice>>,
    pub(crate) locales: Arc<Locales>,
    pub(crate) sessions: Arc<Sessions>,
    pub(crate) exporter: Arc<Exporter>,
    /// Where templates are, for the message about one that is not.
    pub(crate) place: (String, String),
}

/// The value of a query parameter, whatever binders would do to it.
pub(crate) fn parameter(request: &Request<'_>, name: &str) -> Option<String> {
    let mut pairs = form_urlencoded::parse(request.uri().query()?.as_bytes());
    pairs.find(|(own, value)| own == name && !value.is_empty()).map(|(_, value)| value.into_owned())
}

/// `None` is the page itself, whose type is given if there is one.
fn negotiate(page: Option<&str>, request: &Request<'_>) -> Result<Option<Format>, Problem> {
    let formats = || page.map(|_| None).into_iter().chain(Format::ALL.iter().copied().map(Some));
    let media = |format: Option<Format>| format.map_or(page.unwrap_or_default(), |format| format.media_type);
    let name = |format: Option<Format>| format.map_or("html", |format| format.name);
    let chosen = match parameter(request, "format") {
        Some(wanted) => formats().find(|format| name(*format).eq_ignore_ascii_case(&wanted)),
        None => request
            .preferred(&Vec::from_iter(formats().map(media)))
            .and_then(|own| formats().find(|format| media(*format) == own)),
    };
    let known = || Vec::from_iter(formats().map(name)).join(", ");
    chosen.ok_or_else(|| Problem::new(StatusCode::NOT_ACCEPTABLE).detail(format!("The formats are {}.", known())))
}

impl Views {
    pub(crate) fn find(&self, name: &str, locale: &str) -> Result<Option<Arc<dyn Renderer>>> {
        self.resolvers.iter().find_map(|resolver| resolver.resolve(name, locale).transpose()).transpose()
    }

    pub(crate) async fn answer(&self, view: View, mut head: Response, request: &Request<'_>) -> Result<Response> {
        let messages = self.locales.messages(request).await?;
        let page = self.find(&view.name, messages.locale())?;
        if let Some(table) = &view.table {
            head.headers_mut().append(VARY, HeaderValue::from_static("accept"));
            if let Some(format) = negotiate(page.as_ref().map(|page| page.media_type()), request)? {
                let (exporter, sheet) = (Arc::clone(&self.exporter), table.sheet(&view.model, &messages)?);
                let bytes = vesna::spawn_blocking(move || (format.write)(&sheet, &exporter)).await??;
                if format.name != "json" {
                    head.headers_mut()
                        .entry(CONTENT_DISPOSITION)
                        .or_insert(Download::attachment(&table.file_name(format)));
                }
                return self.complete(head, format.media_type, bytes, &messages);
            }
        }
        let (prefix, suffix) = &self.place;
        let page = page
            .ok_or_else(|| anyhow!("no view is named `{0}`; its template would be {prefix}{0}{suffix}", view.name))?;
        let mut model = self.shared(request).await?;
        model.0.extend(flash::take(&self.sessions).await?.0);
        if !view.errors.is_empty() || model.get("errors").is_none() {
            model.insert("errors", messages.errors(&view.errors));
        }
        model.0.extend(view.model.0);
        self.complete(head, page.media_type(), page.render(&model, &messages, request)?, &messages)
    }

    pub(crate) async fn shared(&self, request: &Request<'_>) -> Result<Model> {
        let mut model = Model::new();
        for advice in &self.advice {
            advice.advise(&mut model, request).await?;
        }
        if let Some(shared) = request.route().and_then(|route| route.attributes().get::<SharedModel>()) {
            shared.0(request.context()).await?.advise(&mut model, request).await?;
        }
        Ok(model)
    }

    pub(crate) fn complete(
        &self,
        head: Response,
        media_type: &str,
        bytes: Vec<u8>,
        messages: &Messages,
    ) -> Result<Response> {
        let mut response = head.map(|_| bytes.into());
        response.headers_mut().entry(CONTENT_TYPE).or_insert(media_type.try_into()?);
        response.headers_mut().entry(CONTENT_LANGUAGE).or_insert(messages.locale().try_into()?);
        if let Some(names) = self.locales.varies_by() {
            response.headers_mut().append(VARY, HeaderValue::from_static(names));
        }
        Ok(response)
    }
}
