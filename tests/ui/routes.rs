#![allow(unused_variables)]

use vesna_starter_web::prelude::*;

struct Users;

#[routes]
impl Users {
    #[get("/users/{id}")]
    async fn misspelt(&self, #[path] user_id: u64) {}
}

#[routes]
impl Users {
    #[post("/users")]
    async fn two_bodies(&self, #[body] one: String, other: Json<String>) {}
}

#[routes]
impl Users {
    #[get]
    async fn no_path(&self) {}
}

#[routes]
impl Users {
    #[get("/")]
    async fn exclusive(&mut self) {}
}

#[routes]
impl Users {
    #[get("/{name}")]
    async fn borrowed(&self, #[path] name: &str) {}
}

#[routes]
impl Users {
    async fn unmapped(&self, #[query] page: u32) {}
}

#[routes]
impl Users {
    fn no_handler(&self) {}
}

#[routes("/users/{id}")]
impl Users {
    #[post("/photo", consume = "image/png")]
    async fn misspelt_option(&self) {}
}

#[routes]
impl Users {
    #[post("/form")]
    async fn form_and_body(&self, #[form] name: String, #[body] all: String) {}
}

#[routes]
impl Users {
    #[error_handler]
    fn owned(&self, error: std::io::Error) {}
}

#[vesna::test]
fn not_async() {}

struct Plain;

#[routes]
impl Users {
    #[get("/a")]
    async fn no_source(&self, _page: u32) {}

    #[get("/b")]
    async fn no_response(&self) -> Plain {
        Plain
    }
}

fn main() {}
