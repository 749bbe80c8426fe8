//! What the document says of the sample API.

use crate::{keys, runner};
use std::sync::LazyLock;
use vesna_starter_openapi::{Value, json};

static DOCUMENT: LazyLock<Value> = LazyLock::new(|| crate::document(&runner("sample")));

fn operation(method: &str, path: &str) -> &'static Value {
    let operation = &DOCUMENT["paths"][path][method];
    assert!(operation.is_object(), "{method} {path} is not among {:?}", keys(&DOCUMENT["paths"]));
    operation
}

/// Each as `place name`, with `!` if it is required.
fn parameters(operation: &Value) -> Vec<String> {
    let show = |one: &Value| format!("{} {}{}", one["in"], one["name"], if one["required"] == true { "!" } else { "" });
    operation["parameters"].as_array().unwrap().iter().map(|one| show(one).replace('"', "")).collect()
}

fn named(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

#[test]
fn paths_are_templates_without_the_hidden_the_actuators_and_its_own() {
    let expected = "/archive/{name} /beta /blobs /books /books/search /books/shelf /books/{id} /cars/{id}{colour}/parts \
                    /covers /files/{name}.{extension} /hello/{name} /legacy/{path} /news /notes /report /rules /stock /theme";
    assert_eq!(keys(&DOCUMENT["paths"]).join(" "), expected);
    assert_eq!(keys(&DOCUMENT["paths"]["/legacy/{path}"]), ["delete", "get", "options", "patch", "post", "put"]);
    assert_eq!(parameters(operation("put", "/books/{id}")), ["path id!"], "its route calls that `number`");
    let name = &operation("get", "/files/{name}.{extension}")["parameters"][0];
    assert_eq!(name["schema"], json!({ "type": "string", "pattern": "^(?:[a-z]+)$" }));
    let car = operation("get", "/cars/{id}{colour}/parts");
    assert_eq!([&car["parameters"][1]["style"], &car["description"]], ["matrix", "The path can have `;year=`."]);
}

#[test]
fn doc_comments_and_attributes_give_the_words() {
    let list = operation("get", "/books");
    assert_eq!(list["summary"], "Lists the books, a page at a time.");
    assert_eq!([&list["description"], &list["operationId"]], ["The *newest* come first.", "Books_list"]);
    let tags = json!([{ "name": "Books", "description": "What the shop sells." }, { "name": "Everything else" }]);
    assert_eq!((&DOCUMENT["tags"], &list["tags"]), (&tags, &json!(["Books"])));
    assert_eq!(operation("get", "/books/{id}")["parameters"][0]["description"], "The number of the book.");
    assert_eq!(operation("get", "/hello/{name}")["summary"], "Greets.");
    assert!(operation("get", "/books/shelf")["deprecated"] == true && list.get("deprecated").is_none());

    let add = operation("post", "/books");
    assert_eq!(add["responses"]["201"]["description"], "The book, as it was stored.");
    assert_eq!(add["responses"]["409"]["description"], "Another book has that title.");
    assert_eq!(add.get("description"), None);
}

#[test]
fn single_parameters_have_their_defaults_rules_and_ranges() {
    let rules = operation("get", "/rules");
    let expected = ["query q!", "query copies", "query steps", "query day", "header x-shop", "cookie theme"];
    assert_eq!(parameters(rules), expected);
    let schemas: Value = rules["parameters"].as_array().unwrap().iter().map(|one| one["schema"].clone()).collect();
    let steps = json!({ "type": "integer", "format": "int8", "minimum": -5, "maximum": 127 });
    let expected = json!([
        { "type": "string", "minLength": 2, "maxLength": 5, "pattern": "^a\\." },
        { "type": "integer", "format": "uint64", "minimum": 1, "maximum": 5_000_000_000_u64, "default": 7 },
        { "type": "array", "maxItems": 3, "items": steps },
        { "type": "string" },
        { "type": "string" },
        { "type": "string", "default": "light" },
    ]);
    assert_eq!(schemas, expected);
    assert_eq!(rules["parameters"][3]["description"], "In the strftime format `%d.%m.%Y`.");
    let id = json!({ "type": "integer", "format": "int64", "minimum": i64::MIN, "maximum": i64::MAX });
    assert_eq!(operation("get", "/books/{id}")["parameters"][0]["schema"], id);
}

#[test]
fn structs_and_pages_are_spread_over_the_query() {
    let search = operation("get", "/books/search");
    let names = ["genres", "in_stock", "labels[key]", "lines[0].from", "price.from", "text!"];
    assert_eq!(parameters(search), names.map(|name| format!("query {name}")));
    assert_eq!(search["parameters"][5]["description"], "A part of the title.");
    let list = operation("get", "/books");
    assert_eq!(parameters(list), ["query genre", "query page", "query size", "query sort"]);
    assert_eq!(list["parameters"][0]["schema"], json!({ "$ref": "#/components/schemas/Genre", "default": "poetry" }));
}

#[test]
fn bodies_have_their_types() {
    for (method, path, types, is_required) in [
        ("post", "/books", "application/json", true),
        ("put", "/books/{id}", "application/json", false),
        ("post", "/covers", "multipart/form-data", true),
        ("post", "/theme", "application/x-www-form-urlencoded multipart/form-data", true),
        ("post", "/notes", "text/plain", false),
        ("put", "/blobs", "application/octet-stream", false),
    ] {
        let body = &operation(method, path)["requestBody"];
        assert_eq!(
            (keys(&body["content"]).join(" "), &body["required"]),
            (types.to_owned(), &json!(is_required)),
            "{path}"
        );
    }
    let form = |path| &operation("post", path)["requestBody"]["content"]["multipart/form-data"]["schema"];
    assert_eq!(form("/covers")["properties"]["image"]["format"], "binary");
    assert_eq!([&form("/covers")["required"], &form("/theme")["required"]], [&json!(["image"]), &json!(["name"])]);
}

#[test]
fn each_kind_of_result_has_its_statuses() {
    for (method, path, statuses, types) in [
        ("get", "/books", "200 400 default", "application/json"),
        ("get", "/books/{id}", "200 400 404 406 default", "application/json application/xml"),
        ("post", "/books", "201 400 409 413 415 default", "application/json"),
        ("put", "/books/{id}", "2XX 400 404 413 415 default", "application/json"),
        ("delete", "/books/{id}", "2XX 400 404 default", ""),
        ("get", "/books/search", "2XX 304 400 default", "application/json"),
        ("post", "/theme", "3XX 400 413 415 default", ""),
        ("post", "/notes", "200 400 413 415 default", "text/html"),
        ("get", "/archive/{name}", "200 206 304 400 404 416 default", "*/*"),
        ("get", "/news", "200 default", "text/event-stream"),
        ("get", "/beta", "200 404 default", ""),
        ("get", "/hello/{name}", "2XX 404 default", ""),
    ] {
        let responses = &operation(method, path)["responses"];
        assert_eq!(keys(responses).join(" "), statuses, "{method} {path}");
        assert_eq!(keys(&responses[&statuses[..3]]["content"]).join(" "), types, "{method} {path}");
    }
    let content = |method, path, status: &str| &operation(method, path)["responses"][status]["content"];
    let problem = json!({ "application/problem+json": { "schema": named("Problem") } });
    assert_eq!([content("post", "/books", "default"), content("get", "/books/{id}", "404")], [&problem; 2]);
    // These two handlers can choose 404 themselves.
    assert_eq!(keys(content("put", "/books/{id}", "404")), ["application/json", "application/problem+json"]);
    assert_eq!(content("delete", "/books/{id}", "404"), &Value::Null);
}

#[test]
fn a_name_is_shared_only_by_what_is_the_same() {
    let schemas = &DOCUMENT["components"]["schemas"];
    assert_eq!(
        keys(schemas),
        ["Book", "Book2", "BookInput", "BookPage", "Genre", "Problem", "Range", "Search", "Shelf"]
    );
    assert_eq!(schemas["Book"]["required"], json!(["title", "priceCents", "genre", "sequel"]));
    assert_eq!(schemas["BookInput"]["required"], json!(["title", "priceCents"]));
    assert_eq!(schemas["BookInput"]["properties"]["sequel"]["anyOf"][0], named("BookInput"));
    let title =
        json!({ "type": "string", "description": "As it stands on the cover.", "minLength": 1, "maxLength": 40 });
    assert_eq!(schemas["BookInput"]["properties"]["title"], title);
    assert_eq!(schemas["Shelf"]["properties"]["books"], named("BookPage"));

    let stock = operation("post", "/stock");
    let both =
        [&stock["requestBody"], &stock["responses"]["200"]].map(|one| &one["content"]["application/json"]["schema"]);
    assert_eq!(both, [&named("Book2"); 2]);
    assert_eq!(schemas["Book2"]["properties"]["copies"]["maximum"], u32::MAX);
}

#[test]
fn routes_of_one_path_and_method_are_one_operation() {
    let report = operation("get", "/report");
    assert_eq!(parameters(report), ["query year", "query format"]);
    assert_eq!(report["parameters"][1]["schema"]["enum"], json!(["csv"]));
    assert_eq!(keys(&report["responses"]["200"]["content"]), ["application/json", "text/csv"]);
    assert_eq!(keys(&report["responses"]["2XX"]["content"]), ["text/csv"]);
    let words = "**In general:** Reports as JSON.\n\n\
                 **With the parameter `format=csv` and for a response of `text/csv`:** Reports as a table.";
    assert_eq!(report["description"], words);
    assert_eq!(parameters(operation("get", "/beta")), ["header x-beta!"]);
}
