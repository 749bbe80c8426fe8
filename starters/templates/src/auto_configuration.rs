//! Messages, templates and error pages as defaults, and the checks of `--check`.

use crate::engine::{Site, TemplateResolver, ViewProperties};
use crate::errors::ErrorPages;
use crate::export::{ExportProperties, Exporter};
use crate::languages::{LocaleProperties, Locales, MessageProperties};
use crate::views::Views;
use crate::{MessageSource, ModelAdvice, TemplateCustomizer, Templates, View, ViewResolver};
use serde::de::DeserializeOwned;
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_web::filters::HiddenMethodFilter;
use vesna_web::{ErrorRenderer, Filter, Route, Router, Routes, Sessions, StaticFiles};

/// Provides the [`MessageSource`], and the locale of each request.
#[derive(Clone, Copy, Debug)]
pub struct MessagesAutoConfiguration;

#[auto_configuration]
impl MessagesAutoConfiguration {
    #[bean]
    fn message_source(
        environment: Environment,
        properties: Arc<MessageProperties>,
        locale: Arc<LocaleProperties>,
    ) -> Result<MessageSource, Failure> {
        MessageSource::load(&environment, &properties, &locale, |warning| vesna::tracing::warn!("{warning}"))
    }

    /// It stands outside security, so that a choice outlasts the way through the login.
    #[bean(provides = dyn Filter, order = -420, when = bean::<Router>())]
    fn locales(source: Arc<MessageSource>, sessions: Arc<Sessions>, properties: Arc<LocaleProperties>) -> Locales {
        Locales::new(source, sessions, &properties)
    }
}

/// Provides [`Templates`], renders each [`View`], and shows errors as pages.
#[derive(Clone, Copy, Debug)]
pub struct TemplatesAutoConfiguration;

#[auto_configuration(after = "MessagesAutoConfiguration", before = "WebServerAutoConfiguration")]
impl TemplatesAutoConfiguration {
    #[bean]
    fn templates(
        environment: Environment,
        properties: Arc<ViewProperties>,
        customizers: Vec<Arc<dyn TemplateCustomizer>>,
    ) -> Result<Templates, Failure> {
        let templates = Templates::new(&environment, &properties, &customizers);
        templates.check(&environment).map(|()| templates)
    }

    #[bean(on_demand)]
    fn template_resolver(
        context: Context,
        templates: Arc<Templates>,
        router: Arc<Router>,
        files: Option<Arc<StaticFiles>>,
        properties: Arc<ViewProperties>,
    ) -> TemplateResolver {
        let has_hidden_methods = context.plan().resolve(&Key::of::<HiddenMethodFilter>()).is_some();
        TemplateResolver {
            site: Arc::new(Site { templates, router, files, has_hidden_methods }),
            suffix: properties.suffix.clone(),
        }
    }

    #[bean(when = bean::<Locales>())]
    fn views(
        environment: Environment,
        mut resolvers: Vec<Arc<dyn ViewResolver>>,
        last: Arc<TemplateResolver>,
        advice: Vec<Arc<dyn ModelAdvice>>,
        locales: Arc<Locales>,
        sessions: Arc<Sessions>,
        export: Arc<ExportProperties>,
    ) -> Result<Views, Fault> {
        let place = (last.site.templates.prefix.clone(), last.suffix.clone());
        resolvers.push(last);
        Ok(Views {
            resolvers,
            advice,
            locales,
            sessions,
            exporter: Arc::new(Exporter::new(&environment, &export)?),
            place,
        })
    }

    #[bean(provides = dyn ErrorRenderer, when = [bean::<Views>(), missing_bean::<dyn ErrorRenderer>()])]
    fn error_pages(views: Arc<Views>) -> ErrorPages {
        ErrorPages(views)
    }

    /// The template `index` is the welcome page, unless a route has the root.
    #[bean(when = bean::<Views>())]
    fn welcome_page(environment: Environment, properties: Arc<ViewProperties>) -> Routes {
        let exists = environment.folder(&properties.prefix).contains(&format!("index{}", properties.suffix));
        let route = exists.then(|| Route::get("/").fallback());
        route
            .into_iter()
            .fold(Routes::new(), |routes, route| routes.route(route, |_| Box::pin(async { Ok(View::new("index")) })))
    }
}

/// Properties that do not bind are reported by the beans that need them.
fn bound<T: DeserializeOwned>(plan: &Plan, bean: &str, prefix: &str) -> Option<T> {
    plan.bean(bean).and_then(|_| plan.environment().bind(prefix).ok())
}

#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    let environment = plan.environment();
    let messages = bound(plan, "message_source", "vesna.messages").zip(bound(plan, "message_source", "vesna.web"));
    let outcomes = [
        messages.map(|(own, locale)| MessageSource::load(environment, &own, &locale, drop).map(drop)),
        bound(plan, "templates", "vesna.mvc.view").map(|own| Templates::new(environment, &own, &[]).check(environment)),
        bound(plan, "views", "vesna.mvc.export")
            .map(|own| Exporter::new(environment, &own).map(drop).map_err(Failure::from)),
    ];
    Failure::check(outcomes.into_iter().flatten().filter_map(Result::err).flatten())
}
