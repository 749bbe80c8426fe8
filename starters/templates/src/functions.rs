//! What a template can call: messages, links and forms.

use crate::engine::{Site, escape};
use crate::{Messages, Model};
use minijinja::value::{Kwargs, Object, Rest, Serde, ValueKind};
use minijinja::{Error, ErrorKind, State, Value};
use std::fmt::{self, Display};
use std::sync::Arc;
use vesna_web::filters::HiddenMethodFilter;
use vesna_web::{CsrfToken, Principal, Request};

/// No template can spell this name.
const PAGE: &str = "(page)";

type Outcome<T> = Result<T, Error>;

/// What the functions know of one rendering. They are global, so that imported macros have them too.
pub(crate) struct Page {
    messages: Messages,
    visit: Option<Visit>,
}

struct Visit {
    site: Arc<Site>,
    /// What a proxy has taken off the front of the path.
    prefix: String,
    path: String,
    query: String,
    submitted: Option<Vec<(String, String)>>,
    token: Option<CsrfToken>,
    principal: Option<Principal>,
}

impl fmt::Debug for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Page").finish_non_exhaustive()
    }
}

impl Object for Page {}

impl Page {
    pub(crate) fn new(messages: &Messages) -> Self {
        Self { messages: messages.clone(), visit: None }
    }

    pub(crate) fn of_request(self, site: &Arc<Site>, request: &Request<'_>) -> Self {
        let root = request.public_path("");
        let visit = Visit {
            prefix: root.strip_suffix(site.router.context_path()).unwrap_or_default().to_owned(),
            site: Arc::clone(site),
            // Two slashes would make a link to it lead to another host.
            path: format!("/{}", request.local_path().trim_start_matches(['/', '\\'])),
            query: request.uri().query().unwrap_or_default().to_owned(),
            submitted: request
                .submitted()
                .map(|all| all.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()),
            token: CsrfToken::of(request),
            principal: request.extensions().get().cloned(),
        };
        Self { visit: Some(visit), ..self }
    }

    pub(crate) fn context(self, model: &Model) -> Value {
        let principal = self.visit.as_ref().and_then(|visit| visit.principal.as_ref()).map(|user| {
            Value::from_pairs([
                ("name", Value::from(user.name())),
                ("authorities", Value::from(Serde(user.authorities()))),
            ])
        });
        let own = [
            ("locale", self.messages.locale().into()),
            ("principal", principal.into()),
            (PAGE, Value::from_object(self)),
        ];
        let mut values = model.0.clone();
        own.into_iter().for_each(|(name, value)| _ = values.entry(name.to_owned()).or_insert(value));
        Value::from_pairs(values)
    }
}

fn failure(detail: impl Display) -> Error {
    Error::new(ErrorKind::InvalidOperation, format!("{detail:#}"))
}

fn page(state: &State<'_, '_>) -> Outcome<Arc<Page>> {
    state
        .lookup(PAGE)
        .and_then(|page| page.downcast_object())
        .ok_or_else(|| failure("Vesna is not rendering this template"))
}

fn visiting<T>(state: &State<'_, '_>, read: impl FnOnce(&Visit) -> Outcome<T>) -> Outcome<T> {
    read(page(state)?.visit.as_ref().ok_or_else(|| failure("this function needs a request"))?)
}

fn defined(name: &str, value: Value) -> Outcome<Value> {
    if value.is_undefined() { Err(Error::new(ErrorKind::UndefinedError, format!("for `{name}`"))) } else { Ok(value) }
}

fn text(value: &Value) -> String {
    match value.kind() {
        ValueKind::Bool => value.is_true().to_string(),
        ValueKind::None => String::new(),
        _ => value.to_string(),
    }
}

/// A list is its name several times, and `none` not at all.
fn pairs(named: &Kwargs) -> Outcome<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    for name in named.args() {
        let value = defined(name, named.get(name)?)?;
        let values = if value.kind() == ValueKind::Seq { value.try_iter()?.collect() } else { vec![value] };
        pairs.extend(values.iter().filter(|value| !value.is_none()).map(|value| (name.to_owned(), text(value))));
    }
    Ok(pairs)
}

impl Visit {
    fn link(&self, path: &str, query: &[(String, String)]) -> String {
        let (path, fragment) = path.split_at(path.find('#').unwrap_or(path.len()));
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
        let joint = if query.is_empty() {
            ""
        } else if path.contains('?') {
            "&"
        } else {
            "?"
        };
        [&self.prefix, self.site.router.context_path(), path, joint, &query, fragment].concat()
    }

    fn submitted<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.submitted.iter().flatten().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }
}

fn message(state: &State<'_, '_>, key: &str, Rest(values): Rest<Value>) -> Outcome<String> {
    let values = values.into_iter().map(|value| Ok(text(&defined(key, value)?))).collect::<Outcome<Vec<_>>>()?;
    Ok(page(state)?.messages.get(key, &Vec::from_iter(values.iter().map(|value| value as &dyn Display))))
}

fn url(state: &State<'_, '_>, target: &str, named: Kwargs) -> Outcome<String> {
    let pairs = pairs(&named)?;
    visiting(state, |visit| match target.strip_prefix('/') {
        Some(rest) if rest.starts_with(['/', '\\']) || rest.contains(char::is_control) => {
            Err(failure("the path would lead to another site"))
        }
        Some(rest) if rest.contains('{') => Err(failure("a path's variables are not filled; name its route instead")),
        Some(_) => Ok(visit.link(target, &pairs)),
        None => {
            let values = Vec::from_iter(pairs.iter().map(|(name, value)| (name.as_str(), value as &dyn Display)));
            Ok([&*visit.prefix, &visit.site.router.url(target, &values).map_err(failure)?].concat())
        }
    })
}

fn current_url(state: &State<'_, '_>, named: Kwargs) -> Outcome<String> {
    visiting(state, |visit| {
        let kept = form_urlencoded::parse(visit.query.as_bytes()).into_owned().filter(|(name, _)| !named.has(name));
        Ok(visit.link(&visit.path, &[kept.collect(), pairs(&named)?].concat()))
    })
}

fn asset(state: &State<'_, '_>, path: &str) -> Outcome<String> {
    visiting(state, |visit| {
        let hashed =
            visit.site.files.as_ref().map(|files| files.hashed_path(path)).transpose().map_err(failure)?.flatten();
        Ok(visit.link(&hashed.ok_or_else(|| failure(format_args!("no static file is served at {path}")))?, &[]))
    })
}

fn hidden(name: &str, value: &str) -> Outcome<Value> {
    let mut html = format!(r#"<input type="hidden" name="{name}" value=""#);
    escape(value, &mut html)?;
    Ok(Value::from_safe_string(html + r#"">"#))
}

fn csrf_token(state: &State<'_, '_>) -> Outcome<Option<String>> {
    visiting(state, |visit| visit.token.as_ref().map(CsrfToken::value).transpose().map_err(failure))
}

fn csrf_field(state: &State<'_, '_>) -> Outcome<Value> {
    csrf_token(state)?.map_or(Ok("".into()), |token| hidden(CsrfToken::FIELD, &token))
}

fn method_field(state: &State<'_, '_>, method: &str) -> Outcome<Value> {
    visiting(state, |visit| match &*method.to_uppercase() {
        _ if !visit.site.has_hidden_methods => {
            Err(failure("method_field needs vesna.mvc.hiddenmethod.filter.enabled=true"))
        }
        method @ ("PUT" | "PATCH" | "DELETE") => hidden(HiddenMethodFilter::FIELD, method),
        _ => Err(failure("method_field takes PUT, PATCH or DELETE")),
    })
}

/// Always a text, so that a comparison holds both in a fresh form and in one that is shown again.
fn input(state: &State<'_, '_>, name: &str, default: Option<Value>) -> Outcome<String> {
    visiting(state, |visit| {
        Ok(visit.submitted(name).next().map(Into::into).or(default.as_ref().map(text)).unwrap_or_default())
    })
}

fn inputs(state: &State<'_, '_>, name: &str, default: Option<Value>) -> Outcome<Value> {
    let default = || match default {
        Some(all) if matches!(all.kind(), ValueKind::Seq | ValueKind::Iterable) => {
            Ok(all.try_iter()?.map(|one| text(&one)).collect())
        }
        one => Ok(one.iter().map(text).collect()),
    };
    // A box that is not ticked is not sent, so only errors tell a form that is shown again from the next one.
    let has_errors = state.lookup("errors").is_some_and(|errors| errors.is_true());
    visiting(state, |visit| match visit.submitted(name).next() {
        None if !has_errors || visit.submitted.is_none() => default(),
        _ => Ok(visit.submitted(name).collect()),
    })
}

fn error(state: &State<'_, '_>, name: &str) -> Option<Value> {
    let mut errors = state.lookup("errors")?.try_iter().ok()?;
    errors
        .find(|error| error.get_attr("field").is_ok_and(|field| field.as_str() == Some(name)))?
        .get_attr("message")
        .ok()
}

fn has_role(state: &State<'_, '_>, role: &str) -> Outcome<bool> {
    visiting(state, |visit| Ok(visit.principal.as_ref().is_some_and(|user| user.has_role(role))))
}

/// One of ours, by its name. It is false, since `{% if error %}` asks for a value of the model.
#[derive(Debug)]
pub(crate) struct Function(pub(crate) &'static str, Value);

impl Object for Function {
    fn is_true(self: &Arc<Self>) -> bool {
        false
    }

    fn call(self: &Arc<Self>, state: &mut State<'_, '_>, arguments: &[Value]) -> Outcome<Value> {
        self.1.call(state, arguments)
    }
}

pub(crate) fn add_to(engine: &mut minijinja::Environment<'static>) {
    macro_rules! add {
        ($($function:ident)*) => { $(engine.add_global(stringify!($function), Value::from_object(Function(stringify!($function), Value::from_function($function))));)* };
    }
    add!(message url current_url asset csrf_token csrf_field method_field input inputs error has_role);
}
