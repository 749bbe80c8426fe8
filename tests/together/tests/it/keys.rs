//! The pages that list keys.

use vesna::Application;

#[test]
fn the_reference_of_keys_is_current() {
    let plan = Application::isolated().plan().unwrap();
    let mut page = "# Keys\n\nEvery key of Vesna and its official starters. `spring.` is another spelling of `vesna.`, and `--config-schema` gives \
        the\nsame for your application. This page is generated: `VESNA_UPDATE_DOCS=1 cargo test -p vesna-together reference`.\n"
        .to_owned();
    let mut keys = plan.schema().keys();
    let section = |key: &str| key.split('.').next().filter(|_| key.contains('.')).unwrap_or("vesna").to_owned();
    keys.sort_by_key(|known| section(&known.key));
    for group in keys.chunk_by(|one, other| section(&one.key) == section(&other.key)) {
        page += &format!("\n## {}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n", section(&group[0].key));
        for known in group {
            assert!(!known.doc.is_empty(), "{} has no doc comment", known.key);
            let default = known.default.as_ref().map(|default| format!("`{default}`")).unwrap_or_default();
            page += &format!("| `{}` | {} | {default} | {} |\n", known.key, known.kind, known.doc);
        }
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/keys.md");
    if std::env::var_os("VESNA_UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "docs/keys.md is out of date; its first lines say how to renew it"
    );
}

#[test]
fn the_page_of_limits_names_real_keys_with_their_defaults() {
    let keys = Application::isolated().plan().unwrap().schema().keys();
    let rows = include_str!("../../../../docs/limits.md").lines().map(|line| line.split(" | ").collect::<Vec<_>>());
    let keyed: Vec<_> = rows.filter(|cells| cells.len() == 4 && cells[1].starts_with('`')).collect();
    assert!(!keyed.is_empty());
    for cells in keyed {
        let (key, stated) = (cells[1].trim_matches('`'), cells[2]);
        let known = keys.iter().find(|known| known.key == key).unwrap_or_else(|| panic!("there is no key {key}"));
        assert!(known.default.as_ref().is_none_or(|default| default == stated), "{key} is not {stated} by default");
    }
}
