//! Who may do what.

use vesna::prelude::*;
use vesna_starter_security::prelude::*;

/// Whatever is not named here is the admin's, so a new route is closed until someone thinks about it.
#[bean]
fn rules() -> Rules {
    let pages = ["/", "/books/*", "/covers/*", "/assets/**", "/stock", "/captcha.png", "/api/books/**"];
    let tools = ["/v3/api-docs", "/swagger-ui.html", "/swagger-ui/**", "/actuator/info", "/actuator/prometheus"];
    let rules = pages.into_iter().chain(tools).fold(Rules::new(), |rules, path| rules.get(path).permit());
    let changes = ["/register", "/cart/**", "/api/cart/**", "/api/checkout"];
    let rules = changes.into_iter().fold(rules, |rules, path| rules.any(path).permit());
    rules.any("/checkout").authenticated().any("/**").role("ADMIN")
}
