//! The service, in process and as a program that curl talks to.

mod curl;
mod in_process;
