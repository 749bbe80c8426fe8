//! Prints the names of its beans.
#![forbid(unsafe_code)]

#[boot::component]
struct InMain;

fn application() -> boot::Application {
    boot::Application::new()
}

#[boot::main]
async fn main() -> boot::Result<()> {
    let plan = application().plan()?;
    let mut names: Vec<_> = plan.beans().map(|bean| bean.name()).collect();
    names.sort_unstable();
    println!("[{}]", names.join(", "));
    Ok(())
}
