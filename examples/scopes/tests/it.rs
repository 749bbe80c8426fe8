//! The program, over real HTTP.

use serde_json::json;
use vesna_harness::{Program, assert_in_order};

#[test]
fn each_scope_shares_an_instance_for_as_long_as_it_lasts() {
    let mut program = Program::start(&mut Program::command(env!("CARGO_BIN_EXE_scopes")));
    let client = program.client();
    let first = client.get("/scopes");
    assert_eq!(first.body, r#"{"singleton":[1,1],"prototype":[2,5],"request":[3,3],"session":[4,4]}"#);

    let cookie = [("cookie", first.cookie().unwrap())];
    let again = client.send("GET", "/scopes", &cookie, "").json();
    assert_eq!(again, json!({"singleton": [1, 1], "prototype": [6, 8], "request": [7, 7], "session": [4, 4]}));
    assert_eq!(client.get("/scopes").json()["session"], json!([11, 11]));

    assert_eq!(client.send("DELETE", "/session", &cookie, "").status, 204);
    program.wait_for("Cart 4 has ended");
    assert_eq!(client.send("GET", "/scopes", &cookie, "").json()["session"], json!([15, 15]));
    let ended = program.terminate();
    assert_in_order(&ended.stdout, &["Cart 4 has ended", "Stopping", "has ended", "has ended"]);
    assert_eq!(ended.code, Some(0));
}

#[test]
fn it_starts_without_its_server() {
    let mut command = Program::command(env!("CARGO_BIN_EXE_scopes"));
    assert_eq!(Program::run(command.arg("--vesna.autoconfigure.exclude=WebServerAutoConfiguration")).code, Some(0));
}
