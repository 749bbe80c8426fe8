//! Prints the names of its beans.
#![forbid(unsafe_code)]

#[boot::component]
struct InMain;

#[boot::main]
async fn main() -> boot::Result<()> {
    let plan = boot::Application::new().plan()?;
    let mut names: Vec<_> = plan.beans().map(|bean| bean.name()).collect();
    names.sort_unstable();
    println!("[{}]", names.join(", "));
    Ok(())
}
