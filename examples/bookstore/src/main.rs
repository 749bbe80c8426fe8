//! Serves the books at <http://127.0.0.1:8080/api/books>.

#[vesna::main]
async fn main() -> vesna::Result<()> {
    vesna::Application::new().run().await
}
