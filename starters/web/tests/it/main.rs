//! The web starter's tests: in process, and over real connections where those matter.

mod arguments;
mod binding;
mod deadlines;
mod errors;
mod filters;
mod forms;
mod interceptors;
mod limits;
mod mapping;
mod responses;
mod routing;
mod scopes;
mod served;
mod server;
mod shared_sessions;
mod statics;
mod tower;
mod validation;
