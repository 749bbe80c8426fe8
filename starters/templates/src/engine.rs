//! The templates: loading, checking and escaping.

use crate::functions::{self, Function, Page};
use crate::{Messages, Model, Renderer, ViewResolver};
use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, ErrorKind, Output, State, TemplateSource, UndefinedBehavior, Value};
use serde::Deserialize;
use std::fmt::{self, Write};
use std::sync::Arc;
use vesna::config::Resources;
use vesna::{Environment, Failure, Fault, FaultKind, Result, anyhow, properties};
use vesna_web::{Request, Router, StaticFiles};

#[properties(prefix = "vesna.mvc.view")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct ViewProperties {
    /// The folder of the templates, as a path, `file:` or `classpath:`.
    pub(crate) prefix: String,
    /// What follows a view's name in that of its template.
    pub(crate) suffix: String,
    /// Whether a template on disk is read again once it has changed; unset means that it is in a debug build.
    reload: Option<bool>,
}

impl Default for ViewProperties {
    fn default() -> Self {
        Self { prefix: "classpath:templates/".to_owned(), suffix: ".html".to_owned(), reload: None }
    }
}

/// A bean that adds filters, functions and tests to the templates. Several run in their order.
pub trait TemplateCustomizer: Send + Sync + 'static {
    /// Changes minijinja's environment, before any template is loaded.
    fn customize(&self, environment: &mut minijinja::Environment<'static>);
}

/// The application's templates. Inject it to render one outside a response, such as a mail.
pub struct Templates {
    engine: minijinja::Environment<'static>,
    files: Resources,
    pub(crate) prefix: String,
}

/// Those of editors and of version control are left alone.
fn is_template(path: &str) -> bool {
    path.split('/').all(|name| !name.starts_with(['.', '#']) && !name.ends_with('~'))
}

fn load(files: &Resources, name: &str) -> Result<Option<TemplateSource>, minijinja::Error> {
    let version = |path: &std::path::Path| path.metadata().ok().map(|file| (file.len(), file.modified().ok()));
    // Before it is read, so that a change in between is noticed later.
    let on_disk = files.on_disk(name).map(|path| (version(&path), path));
    let text = files.read_text(name, |warning| vesna::tracing::warn!("The template {warning}"));
    let text = text.map_err(|fault| minijinja::Error::new(ErrorKind::InvalidOperation, fault.to_string()))?;
    Ok(text.filter(|_| is_template(name)).map(TemplateSource::new).map(|source| match on_disk {
        Some((loaded, path)) => source.with_uptodate_check(move || version(&path) == loaded),
        None => source,
    }))
}

pub(crate) fn escape(text: &str, out: &mut impl Write) -> fmt::Result {
    let mut rest = text;
    while let Some(at) = rest.find(['&', '<', '>', '"', '\'']) {
        out.write_str(&rest[..at])?;
        out.write_str(match rest.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            _ => "&#39;",
        })?;
        rest = &rest[at + 1..];
    }
    out.write_str(rest)
}

/// Unlike minijinja's own, it writes nothing for `None`, truth as HTML and scripts spell it, and leaves slashes readable.
fn format(out: &mut Output<'_>, state: &mut State<'_, '_>, value: &Value) -> Result<(), minijinja::Error> {
    if let Some(name) = value.downcast_object_ref::<Function>().map(|function| function.0) {
        let detail = format!("the model has no `{name}`, and the function of that name needs brackets");
        return Err(minijinja::Error::new(ErrorKind::UndefinedError, detail));
    }
    match value.as_str() {
        _ if value.is_none() => Ok(()),
        _ if value.kind() == minijinja::value::ValueKind::Bool => Ok(write!(out, "{}", value.is_true())?),
        Some(text) if !value.is_safe() && matches!(state.auto_escape(), AutoEscape::Html) => Ok(escape(text, out)?),
        _ => minijinja::escape_formatter(out, state, value),
    }
}

impl Templates {
    pub(crate) fn new(
        environment: &Environment,
        properties: &ViewProperties,
        customizers: &[Arc<dyn TemplateCustomizer>],
    ) -> Self {
        let (mut engine, files) = (minijinja::Environment::new(), environment.folder(&properties.prefix));
        if let Ok(syntax) =
            SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()
        {
            engine.set_syntax(syntax);
        }
        engine
            .set_auto_escape_callback(|name| if name.ends_with(".txt") { AutoEscape::None } else { AutoEscape::Html });
        engine.set_undefined_behavior(UndefinedBehavior::SemiStrict);
        engine.set_formatter(format);
        // It would put the model's values into errors, and so into the log.
        engine.set_debug(false);
        engine.set_auto_reload(properties.reload.unwrap_or(cfg!(debug_assertions)));
        let own = files.clone();
        engine.set_loader(move |name| load(&own, name));
        functions::add_to(&mut engine);
        customizers.iter().for_each(|customizer| customizer.customize(&mut engine));
        Self { engine, files, prefix: format!("{}/", properties.prefix.trim_end_matches('/')) }
    }

    /// Parses each one.
    pub(crate) fn check(&self, environment: &Environment) -> Result<(), Failure> {
        let unusable = |problem: &str| environment.fault_for("vesna.mvc.view.prefix", problem);
        if !self.files.contains("") && self.prefix != ViewProperties::default().prefix {
            return Err(unusable("must be a folder that exists").into());
        }
        let names = self.files.list("").map_err(|error| unusable(&format!("cannot be read: {error}")))?;
        let errors =
            names.iter().filter(|name| is_template(name)).filter_map(|name| self.engine.get_template(name).err());
        Failure::check(errors.map(|error| {
            Fault::new(
                FaultKind::Source,
                format!("A template is malformed: {}", self.describe(&error)),
                "Mend that template.",
            )
        }))
    }

    /// From the innermost cause, which is in the template that was included.
    fn describe(&self, error: &minijinja::Error) -> String {
        let causes = std::iter::successors(Some(error), |error| std::error::Error::source(*error)?.downcast_ref());
        let error = causes.filter(|error| error.name().is_some()).last().unwrap_or(error);
        let place = error.name().map(|name| format!("{}{name}:{}: ", self.prefix, error.line().unwrap_or(1)));
        let detail = error.detail().map(|detail| format!(": {detail}"));
        let quote = || {
            let template = self.engine.get_template(error.name()?).ok()?;
            let text = template.source().get(error.range()?)?.lines().next()?;
            Some(format!(", at `{}`", &text[..text.floor_char_boundary(80)]))
        };
        let is_hidden = error.detail().is_some_and(|detail| detail.ends_with("is not callable"));
        let hint = is_hidden.then(|| "; a value of the model hides a function of the same name".to_owned());
        [place, Some(error.kind().to_string()), detail, quote(), hint].into_iter().flatten().collect()
    }

    /// The text of a template, which is named with its suffix. The functions that need a request fail in it.
    ///
    /// # Errors
    /// If there is no such template, or it fails.
    pub fn render(&self, template: &str, model: &Model, messages: &Messages) -> Result<String> {
        self.render_page(template, model, Page::new(messages))
    }

    fn render_page(&self, template: &str, model: &Model, page: Page) -> Result<String> {
        let rendered = self.engine.get_template(template).and_then(|template| template.render(page.context(model)));
        rendered.map_err(|error| anyhow!("a template failed: {}", self.describe(&error)))
    }

    pub(crate) fn has(&self, template: &str) -> bool {
        !self.engine.get_template(template).is_err_and(|error| error.kind() == ErrorKind::TemplateNotFound)
    }
}

impl fmt::Debug for Templates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Templates").field(&self.prefix).finish()
    }
}

/// What a page's functions need of the application.
pub(crate) struct Site {
    pub(crate) templates: Arc<Templates>,
    pub(crate) router: Arc<Router>,
    pub(crate) files: Option<Arc<StaticFiles>>,
    pub(crate) has_hidden_methods: bool,
}

pub(crate) struct TemplateResolver {
    pub(crate) site: Arc<Site>,
    pub(crate) suffix: String,
}

impl ViewResolver for TemplateResolver {
    fn resolve(&self, name: &str, _: &str) -> Result<Option<Arc<dyn Renderer>>> {
        // A name such as `feed.xml` has a suffix of its own.
        let names = [Some(format!("{name}{}", self.suffix)), name.contains('.').then(|| name.to_owned())];
        let Some(name) = names.into_iter().flatten().find(|name| self.site.templates.has(name)) else {
            return Ok(None);
        };
        let media = mime_guess::from_path(&name).first_raw().unwrap_or("text/html");
        Ok(Some(Arc::new(Template {
            site: Arc::clone(&self.site),
            media_type: format!("{media}; charset=utf-8"),
            name,
        })))
    }
}

struct Template {
    site: Arc<Site>,
    name: String,
    media_type: String,
}

impl Renderer for Template {
    fn media_type(&self) -> &str {
        &self.media_type
    }

    fn render(&self, model: &Model, messages: &Messages, request: &Request<'_>) -> Result<Vec<u8>> {
        let page = Page::new(messages).of_request(&self.site, request);
        self.site.templates.render_page(&self.name, model, page).map(Into::into)
    }
}
