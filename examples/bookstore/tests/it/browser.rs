//! The shop in Chromium. With `BOOKSTORE_SCREENSHOTS` set to a folder, each page is kept there at both widths.

use crate::pages::{LETTERS, TITLES, fixed_puzzle};
use std::path::Path;
use std::sync::Arc;
use vesna_harness::Browser;
use vesna_starter_web::WebServer;

/// No page may be wider than a phone, run a title as a script, or lack a picture.
#[track_caller]
fn inspect(browser: &Browser, name: &str) {
    for (width, height) in [(375, 812), (1280, 860)] {
        browser.resize(width, height);
        browser.wait_until("[...document.images].every(image => (image.loading = 'eager') && image.naturalWidth > 0)");
        assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true, "{name} at {width}");
        if let Some(folder) = std::env::var_os("BOOKSTORE_SCREENSHOTS") {
            std::fs::write(Path::new(&folder).join(format!("{name}-{width}.png")), browser.screenshot()).unwrap();
        }
    }
    assert_eq!(browser.evaluate("document.scripts.length"), 1, "{name}");
}

fn fill(browser: &Browser, fields: &[(&str, &str)]) {
    fields.iter().for_each(|(name, text)| browser.fill(&format!("[name={name}]"), text));
}

#[vesna::test(profiles = "demo", replace = fixed_puzzle(), properties = ["vesna.security.user.password=right", "server.servlet.context-path=/shop"])]
#[ignore = "needs Chromium"]
async fn the_admin_adds_a_book_and_a_customer_buys_it(server: Arc<WebServer>) {
    let (browser, shop) = (Browser::start(1280, 860), format!("{}/shop", server.url().unwrap()));
    let stock =
        |copies: u32| browser.wait_until(&format!("document.querySelector('.stock').innerText == '{copies} in stock'"));
    browser.open(&format!("{shop}/"));
    inspect(&browser, "catalogue");
    browser.follow("[rel=next]");
    assert_eq!(browser.texts(".shelf h2").len(), 4);

    browser.open(&format!("{shop}/admin/books/new"));
    fill(&browser, &[("username", "admin"), ("password", "wrong")]);
    browser.follow("#enter");
    assert_eq!(browser.text("[role=alert]"), "The name or the password is wrong.");
    inspect(&browser, "login");
    fill(&browser, &[("username", "admin"), ("password", "right")]);
    browser.follow("#enter");

    fill(
        &browser,
        &[("title", TITLES[0]), ("author", TITLES[1]), ("isbn", "\"><b>"), ("price", "cheap"), ("stock", "-1")],
    );
    browser.follow("#save");
    assert_eq!(browser.texts("#price-note, #stock-note"), ["Write a price such as 9.50.", "The least is 0."]);
    inspect(&browser, "form");
    fill(&browser, &[("price", "12.5"), ("stock", "5")]);
    browser.attach("#cover", &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/cover.png"));
    browser.follow("#save");
    assert_eq!(
        browser.texts(".notice, h1, .author, .book .muted, .price"),
        ["The book is saved.", TITLES[0], TITLES[1], "ISBN \"><b>", "$12.50"]
    );
    browser.wait_until("document.querySelector('img.cover').naturalWidth == 120");
    inspect(&browser, "book");
    let page = browser.evaluate("location.href");
    browser.follow("#edit");
    fill(&browser, &[("stock", "4")]);
    browser.follow("#save");
    browser.follow("#inventory");
    assert_eq!(browser.text(".inventory td"), TITLES[0]);
    inspect(&browser, "inventory");
    browser.follow("#logout");

    browser.tab(1);
    browser.open(page.as_str().unwrap());
    stock(4);
    browser.tab(0);
    browser.open(&format!("{shop}/"));
    fill(&browser, &[("q", "<SCRIPT")]);
    browser.follow(".search button");
    assert_eq!(browser.texts(".shelf h2"), [TITLES[0]]);
    inspect(&browser, "search");
    browser.follow(".shelf a");
    fill(&browser, &[("quantity", "3")]);
    browser.follow("#add");
    assert_eq!(
        browser.texts(".notice, .total .price"),
        [format!("“{}” is in your cart.", TITLES[0]), "$37.50".to_owned()]
    );
    inspect(&browser, "cart");
    browser.follow("#checkout");
    browser.follow("#register");
    inspect(&browser, "register");
    fill(&browser, &[("username", "ada"), ("password", "a long password"), ("letters", LETTERS)]);
    browser.follow("#join");
    inspect(&browser, "checkout");
    browser.follow("#buy");
    assert_eq!(browser.text(".notice"), "Thank you. Your order has the number 1.");
    browser.tab(1);
    stock(1);

    browser.follow("#language");
    assert_eq!(browser.texts(".stock, #add"), ["库存 1 本", "加入购物车"]);
    browser.follow(".brand");
    assert_eq!(browser.text("h1"), "值得重读的好书");
    inspect(&browser, "chinese");
    browser.open(&format!("{shop}/books/99"));
    inspect(&browser, "error");

    // The policy turns anything from another host into a complaint. Those left are the form's 400 and the last page's 404.
    let console = browser.console();
    assert!(
        console.as_array().unwrap().iter().all(|entry| entry["message"].as_str().unwrap().contains("status of 40")),
        "{console}"
    );
}
