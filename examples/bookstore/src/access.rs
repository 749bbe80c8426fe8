//! Who may do what.

use vesna::prelude::*;
use vesna_starter_security::prelude::*;

/// Whatever is not named here is the admin's, so a new route is closed until someone thinks about it.
#[bean]
fn rules() -> Rules {
    let shop = Rules::new().get("/api/books/**").permit().any("/api/cart/**").permit().post("/api/checkout").permit();
    let tools = ["/v3/api-docs", "/swagger-ui.html", "/swagger-ui/**", "/actuator/info", "/actuator/prometheus"];
    tools.into_iter().fold(shop, |rules, path| rules.get(path).permit()).any("/**").role("ADMIN")
}
