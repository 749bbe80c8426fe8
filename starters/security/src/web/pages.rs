//! The plain pages for logging in and out. Their forms post to their own addresses, so no client's text is in them.

use vesna::Result;
use vesna_web::{CsrfToken, Html, IntoResponse, Request, Response};

const STYLE: &str = ":root{color-scheme:light dark;font:1rem/1.5 system-ui,sans-serif}\
    main{max-width:20rem;margin:15vh auto;padding:0 1rem}\
    label,input,button{display:block;box-sizing:border-box;width:100%;font:inherit}\
    input,button{margin:.25rem 0 1rem;padding:.5rem}\
    p{border-left:.25rem solid #2e8b57;padding-left:.75rem}p[role=alert]{border-color:#d33}";

const FIELDS: &str = r#"<label>Name <input name="username" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>"#;

pub(super) fn login(request: &Request<'_>) -> Result<Response> {
    let notice = match request.uri().query() {
        Some("error") => r#"<p role="alert">The name or the password is wrong.</p>"#,
        Some("logout") => r#"<p role="status">You have been logged out.</p>"#,
        _ => "",
    };
    page(request, "Log in", &format!("{notice}\n{FIELDS}"))
}

pub(super) fn logout(request: &Request<'_>) -> Result<Response> {
    page(request, "Log out", "")
}

fn page(request: &Request<'_>, title: &str, content: &str) -> Result<Response> {
    let (field, token) = (CsrfToken::FIELD, CsrfToken::of(request).map(|token| token.value()).transpose()?);
    let token = token.unwrap_or_default();
    let html = format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{STYLE}</style>
<main>
<h1>{title}</h1>
<form method="post">
{content}
<input type="hidden" name="{field}" value="{token}">
<button>{title}</button>
</form>
</main>
</html>
"#
    );
    Html(html).into_response(request)
}
