//! The graph of an application with 300 beans, in Chromium and in Graphviz.

use std::process::Command;
use std::sync::Arc;
use vesna::autoconfigure::{Graph, GraphFormat};
use vesna::container::{Dependency, Location, Starter};
use vesna::prelude::*;
use vesna::{Key, Plan};
use vesna_harness::{Browser, assert_in_order};

/// 307 beans, and 7 that conditions rule out.
const NODES: usize = 314;
const AWKWARD: &str = "</script><img src=x onerror=alert(1)> \"a\\b\" & <!--";
const TOPICS: &str = "account address basket brand coupon customer delivery gift invoice label order parcel payment price \
    product rating receipt refund review route shelf stock supplier tax ticket voucher wallet warranty wishlist zone";

fn bean(package: &'static str, name: &str, needs: &[String]) -> Bean<()> {
    let pascal = |name: &str| name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect::<String>();
    let needs = needs.iter().map(|need| Dependency::on::<Arc<()>>(need.clone()).keyed(Key::interface(&pascal(need))));
    let bean = Bean::instance(Arc::new(())).name(name).provides_key(Key::interface(&pascal(name)), |bean| bean);
    needs.fold(bean, Bean::needs).location(Location::in_module("src/lib.rs", 10 + name.len() as u32, package, package))
}

fn large_plan() -> Plan {
    let mut container = Container::new().register(bean("shop", AWKWARD, &[]));
    for (starter, layers) in [("data", ["pool", "migrations", "transactions"]), ("cache", ["memory", "keys", "caches"])]
    {
        let package = format!("vesna-starter-{starter}").leak();
        let [low, middle, high] = layers.map(str::to_owned);
        let defaults = Configuration::new(format!("{}AutoConfiguration", starter[..1].to_uppercase() + &starter[1..]))
            .location(Location::in_module("src/lib.rs", 1, package, package))
            .bean(bean(package, &low, &[]))
            .bean(bean(package, &middle, std::slice::from_ref(&low)))
            .bean(bean(package, &high, &[low, middle]))
            .bean(
                bean(package, &format!("{starter}_metrics"), &[])
                    .when(vesna::condition::starter("vesna-starter-actuator")),
            );
        container = container.starter(Starter::new(package, "0.1.0")).auto_configuration(defaults);
    }
    let topics: Vec<_> = TOPICS.split_whitespace().collect();
    for (index, topic) in topics.iter().enumerate() {
        let package = ["shop", "shop-billing", "shop-logistics"][index % 3];
        let own = |role: &str| format!("{topic}_{role}");
        let neighbour = format!("{}_repository", topics[(index + 3) % topics.len()]);
        let beans = [
            bean(package, &own("properties"), &[]),
            bean(package, &own("mapper"), &[]),
            bean(package, &own("repository"), &[own("mapper"), "transactions".into()]),
            bean(package, &own("validator"), &[own("properties")]),
            bean(package, &own("service"), &[own("repository"), own("validator"), neighbour, "caches".into()]),
            bean(package, &own("import_job"), &[own("service")]).lazy(true),
            bean(package, &own("listener"), &[own("service")]),
            bean(package, &own("form"), &[own("validator")]).scope("prototype"),
            bean(package, &own("controller"), &[own("service"), own("form")]),
            bean(package, &own("audit"), &[own("repository")]).when(not(property(format!("{topic}.quiet")))),
        ];
        container = beans.into_iter().fold(container, Container::register);
        if index % 6 == 4 {
            container = container.register(bean(package, &own("preview"), &[own("service")]).when(profile("beta")));
        }
    }
    let without_linked_starters = container.edit(|definitions| {
        definitions.retain(|definition| definition.prefix().is_none());
        Ok(())
    });
    let plan = without_linked_starters.plan();
    plan.check().unwrap();
    assert_eq!(plan.beans().count(), 307);
    plan
}

#[test]
#[ignore = "needs Graphviz; scripts/test runs it"]
fn graphviz_reads_the_dot_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("graph.dot"), Graph::new(&large_plan(), GraphFormat::Dot).to_string()).unwrap();
    let svg = crate::cargo::succeed(Command::new("dot").args(["-Tsvg", "graph.dot"]).current_dir(&folder));
    assert_in_order(&svg, &["&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt; &quot;a\\b&quot; &amp; &lt;!"]);
    assert_eq!(svg.matches("class=\"node\"").count(), NODES);
}

#[test]
#[ignore = "needs Chromium; scripts/test runs it"]
fn the_page_is_readable_searchable_and_explains_each_bean() {
    let page = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
    std::fs::write(&page, Graph::new(&large_plan(), GraphFormat::Html).title("shop 1.4.0").to_string()).unwrap();
    let browser = Browser::start(1600, 1040);
    browser.open(&format!("file://{}", page.path().display()));
    let names = || browser.texts(".bean b");
    let details = || browser.texts("#details").concat();

    assert_eq!(names().len(), NODES);
    let lanes = browser
        .evaluate("[...document.querySelectorAll('.lane summary')].map(node => node.firstChild.textContent).join()");
    assert_eq!(lanes, "shop,shop-billing,shop-logistics,vesna-starter-cache,vesna-starter-data");
    let overlaps = "[...document.querySelectorAll('.bean')].map(node => node.getBoundingClientRect()).filter((a, i, all) => \
        all.slice(0, i).some(b => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length";
    assert_eq!(browser.evaluate(overlaps), 0);
    assert_eq!(
        browser.evaluate(
            "[...document.querySelectorAll('.bean b')].filter(node => node.scrollWidth > node.clientWidth).length"
        ),
        0
    );
    assert_eq!(
        browser.evaluate("document.getElementById('view').scrollWidth <= document.getElementById('view').clientWidth"),
        true
    );

    browser.click("[data-name=account_service]");
    assert_in_order(
        &details(),
        &[
            "account_service",
            "singleton",
            "src/lib.rs:25",
            "NEEDS",
            "account_repository",
            "caches",
            "NEEDED BY",
            "account_controller",
        ],
    );
    assert_eq!(
        [".bean.needs", "path.needs", "path.needed-by"].map(|selector| browser.texts(selector).len()),
        [4, 4, 3]
    );
    browser.click("#related");
    assert_eq!(names().len(), 16);

    browser.fill("#search", "METRICS data");
    assert_eq!(browser.texts(".bean.out"), ["data_metrics\nstarter vesna-starter-actuator is not linked"]);
    let colour = |selector| browser.evaluate(&format!("getComputedStyle(document.querySelector('{selector}')).color"));
    assert_ne!(colour(".bean.out"), colour("h1"));
    browser.click(".bean");
    assert_in_order(&details(), &["DataAutoConfiguration", "RULED OUT", "is not linked"]);
    browser.click("#ruled-out");
    assert_eq!(browser.texts("#lanes"), ["No bean matches."]);

    browser.fill("#search", "transactions");
    browser.click(".bean");
    browser.click("#details li button");
    assert_eq!((browser.texts(".bean.selected b"), names().len()), (vec!["pool".to_owned()], 307));

    browser.fill("#search", "onerror");
    browser.click(".bean");
    assert_eq!((names(), browser.texts("#details h2")), (vec![AWKWARD.to_owned()], vec![AWKWARD.to_owned()]));
    assert_eq!(browser.evaluate("document.images.length + performance.getEntriesByType('resource').length"), 0);

    browser.open("about:blank");
    browser.open(&format!("file://{}#zone_form", page.path().display()));
    assert_eq!(browser.texts("#details h2"), ["zone_form"]);
    assert_eq!(browser.console(), serde_json::json!([]));
}
