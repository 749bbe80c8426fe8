//! A route's pattern, as OpenAPI writes a path.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use vesna_web::Route;
use vesna_web::describe::{Part, template};

const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%').add(b'"').add(b'<').add(b'>').add(b'\\').add(b';');

pub(crate) struct Template {
    /// With `{}` for each variable. OpenAPI takes paths of one shape for the same.
    pub(crate) shape: String,
    pub(crate) variables: Vec<Variable>,
}

pub(crate) struct Variable {
    /// Its name in the document.
    pub(crate) name: String,
    /// Its name in the route; a wildcard has none.
    pub(crate) own: Option<String>,
    pub(crate) kind: Kind,
}

pub(crate) enum Kind {
    /// One segment or a part of one, which must fit the regular expression.
    Plain(Option<String>),
    Several,
    Matrix,
}

impl Template {
    /// `matrix` has the matrix variables that a request needs, each with the path variable that it must stand beside.
    pub(crate) fn of(route: &Route, matrix: &[(&str, Option<&str>)]) -> Self {
        let (segments, mut shape, mut variables) = (template(route), String::new(), Vec::new());
        let last = segments.len().saturating_sub(1);
        for (position, parts) in segments.into_iter().enumerate() {
            shape.push('/');
            let before = variables.len();
            for part in parts {
                match part {
                    Part::Text(text) => shape.extend(utf8_percent_encode(&text, ESCAPED)),
                    Part::Variable { name, constraint } => variables.push((name, Kind::Plain(constraint))),
                    Part::Several(name) => variables.push((name, Kind::Several)),
                }
                shape += &"{}".repeat(variables.len() - shape.matches("{}").count());
            }
            for (name, beside) in matrix {
                let is_here = |beside| variables[before..].iter().any(|(own, _)| own.as_deref() == Some(beside));
                if beside.map_or(position == last, is_here) {
                    variables.push((Some((*name).to_owned()), Kind::Matrix));
                    shape += "{}";
                }
            }
        }
        let mut taken: Vec<_> = variables.iter().filter_map(|(own, _)| own.clone()).collect();
        let variables = variables.into_iter().map(|(own, kind)| {
            let name = own.clone().unwrap_or_else(|| {
                let base = if matches!(kind, Kind::Several) { "path" } else { "wildcard" };
                crate::document::unused(base, |name| taken.iter().any(|known| known == name))
            });
            taken.push(name.clone());
            Variable { name, own, kind }
        });
        Self { shape, variables: variables.collect() }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.variables.iter().map(|variable| variable.name.clone()).collect()
    }

    /// Takes the names of another path of its shape.
    pub(crate) fn rename(&mut self, names: &[String]) {
        self.variables.iter_mut().zip(names).for_each(|(variable, name)| variable.name.clone_from(name));
    }

    pub(crate) fn path(&self) -> String {
        let names = self.variables.iter().map(|variable| format!("{{{}}}", variable.name)).chain([String::new()]);
        self.shape.split("{}").zip(names).map(|(text, name)| format!("{text}{name}")).collect()
    }
}
