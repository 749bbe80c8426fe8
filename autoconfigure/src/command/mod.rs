//! The options by which an application explains itself. None of them builds a bean.

mod explain;
mod graph;
mod property;

pub use explain::Explanation;
pub use graph::{Graph, GraphFormat};

use crate::Application;
use crate::run::title;
use std::ffi::OsString;
use std::io::Write;
use vesna_container::{Fault, FaultKind, Result, Status};

const HELP: &str = "\
Options that build nothing and exit:
  --check           Plan everything and bind all properties; exit with 0 or 1
  --explain=NAME    Say why a bean, type or auto-configuration exists or does not
  --explain=KEY     Show a property's value, where it is set, and what it overrides
  --graph=FORMAT    Print the beans and their wiring as dot, mermaid, json or html
  --config-schema   Print a JSON Schema of every property, for editors
  --help            Print this

Options for a run:
  --debug           Print the condition report
  --KEY=VALUE       Set a property, as in --vesna.profiles.active=dev";

pub(crate) enum Command {
    Check,
    Explain(String),
    Graph(GraphFormat),
    Schema,
    Help,
}

impl Command {
    /// Takes the command out of the arguments, so that it sets no property.
    pub(crate) fn take(arguments: &mut Vec<OsString>) -> Result<Option<Self>, Fault> {
        join_values(arguments);
        let options = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
        let mut commands = Vec::new();
        for (position, argument) in arguments[..options].iter().enumerate() {
            commands.extend(Self::parse(&argument.to_string_lossy())?.map(|command| (position, command)));
        }
        if let Some(help) = commands.iter().position(|(_, command)| matches!(command, Self::Help)) {
            return Ok(Some(commands.swap_remove(help).1));
        }
        if let [(first, _), (second, _), ..] = commands[..] {
            let [first, second] = [first, second].map(|position| arguments[position].to_string_lossy());
            return Err(Fault::new(
                FaultKind::Other,
                format!("{first} and {second} cannot be combined."),
                "Give one of them.",
            ));
        }
        Ok(commands.pop().map(|(position, command)| {
            arguments.remove(position);
            command
        }))
    }

    fn parse(argument: &str) -> Result<Option<Self>, Fault> {
        let misused =
            |action| Fault::new(FaultKind::Other, format!("The option {argument} cannot be used like this."), action);
        Ok(Some(match argument.split_once('=').unwrap_or((argument, "")) {
            ("--help" | "-h", _) => Self::Help,
            ("--check", "") => Self::Check,
            ("--config-schema", "") => Self::Schema,
            ("--check" | "--config-schema", _) => return Err(misused("Write it without a value.")),
            ("--explain", "") => {
                return Err(misused(
                    "Write --explain=NAME, with the name of a bean, a type, an auto-configuration or a property.",
                ));
            }
            ("--explain", name) => Self::Explain(name.to_owned()),
            ("--graph", "dot") => Self::Graph(GraphFormat::Dot),
            ("--graph", "mermaid") => Self::Graph(GraphFormat::Mermaid),
            ("--graph", "json") => Self::Graph(GraphFormat::Json),
            ("--graph", "html") => Self::Graph(GraphFormat::Html),
            ("--graph", _) => return Err(misused("Write --graph=dot, --graph=mermaid, --graph=json or --graph=html.")),
            _ => return Ok(None),
        }))
    }

    pub(crate) fn run(self, mut application: Application) -> Result<()> {
        if let Self::Help = self {
            // Before the configuration is loaded, so that a broken one does not hide the help.
            return print(&format!("Usage: {} [OPTIONS] [ARGUMENTS]\n\n{HELP}", crate::run::package()));
        }
        application.keeps_stdout_free = true;
        // The log must leave standard output alone, and its file may be out of reach where a check runs.
        let application =
            application.property("logging.console.stderr", "true").property("logging.threshold.file", "off");
        let prepared = application.prepare(&mut crate::prepare::Attempts::default())?;
        let plan = &prepared.plan;
        let answer = match self {
            Self::Explain(name) => Explanation::new(plan, &name)?.to_string(),
            Self::Graph(format) => Graph::new(plan, format).title(title(plan.environment())).to_string(),
            Self::Schema => plan.schema().to_json(),
            Self::Check | Self::Help => {
                prepared.check()?;
                let applied =
                    plan.configurations().filter(|one| one.is_auto() && one.status() == Status::Planned).count();
                let (title, profiles) = (title(plan.environment()), crate::run::profiles(plan.environment()));
                format!(
                    "No fault in {title}{profiles}. Beans: {}. Auto-configurations: {applied}.",
                    plan.beans().count()
                )
            }
        };
        // A plan with faults is what most needs explaining, so they do not fail the command.
        if let Err(failure) = prepared.check() {
            application.warn(&format!(
                "The application would not start; --check gives the faults ({}).",
                failure.faults().len()
            ));
        }
        print(&answer)
    }
}

/// Makes `--explain NAME` and `--graph FORMAT` one argument each, as they are with `=`.
fn join_values(arguments: &mut Vec<OsString>) {
    let mut pairs = arguments.windows(2).take_while(|pair| pair[0] != "--");
    let is_apart = |pair: &[OsString]| {
        (pair[0] == "--explain" || pair[0] == "--graph") && !pair[1].as_encoded_bytes().starts_with(b"-")
    };
    if let Some(position) = pairs.position(is_apart) {
        let value = arguments.remove(position + 1);
        arguments[position].extend(["=".as_ref(), value.as_os_str()]);
    }
}

/// The option that a key from the command line is probably a slip for.
pub(crate) fn resembling(key: &str) -> Option<&'static str> {
    let options = ["check", "explain", "graph", "config-schema", "help", "debug"];
    vesna_container::config::nearest(key, options).filter(|option| *option != key)
}

fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        // A reader such as `head` has had all that it wanted.
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}
