//! Serves the shop at <http://127.0.0.1:8080>.

#[vesna::main]
async fn main() -> vesna::Result<()> {
    vesna::Application::new().run().await
}
