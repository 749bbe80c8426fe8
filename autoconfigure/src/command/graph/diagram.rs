//! The graph in the languages of Graphviz and Mermaid. Arrows lead to what is needed.

use super::Graph;
use std::collections::BTreeMap;
use std::fmt;
use vesna_container::{BeanRef, BeanScope, Status, Timing};

impl<'a> Graph<'a> {
    fn groups(&self) -> BTreeMap<&str, Vec<BeanRef<'a>>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        self.plan.definitions().for_each(|bean| groups.entry(self.group(bean)).or_default().push(bean));
        groups
    }

    /// Each holder, what it needs, and whether that is only through a `Lazy`, a `Provider` or advice.
    fn edges(&self) -> impl Iterator<Item = (usize, usize, bool)> {
        self.plan.beans().flat_map(|bean| {
            let mut deferred: BTreeMap<_, _> = bean.needs().into_iter().map(|needed| (needed.index(), None)).collect();
            for (point, given) in bean.injections() {
                let is_deferred = point.shape().is_some_and(|(_, timing)| timing != Timing::Eager);
                for needed in given {
                    deferred
                        .entry(needed.index())
                        .and_modify(|known| *known = Some(known.unwrap_or(true) && is_deferred));
                }
            }
            bean.advised_by().for_each(|(_, advice)| _ = deferred.entry(advice.index()).or_insert(Some(true)));
            deferred.into_iter().map(move |(needed, deferred)| (bean.index(), needed, deferred == Some(true)))
        })
    }

    pub(super) fn write_dot(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| {
            format!(
                "\"{}\"",
                text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
            )
        };
        writeln!(f, "digraph {} {{", quoted(&self.title))?;
        writeln!(
            f,
            "  graph [rankdir=LR, fontname=Helvetica];\n  node [shape=box, style=rounded, fontname=Helvetica];"
        )?;
        for (position, (group, beans)) in self.groups().into_iter().enumerate() {
            writeln!(f, "  subgraph cluster_{position} {{\n    label={};", quoted(group))?;
            for bean in beans {
                let greyed = bean
                    .ruled_out_by()
                    .map(|reason| format!(", style=dashed, color=gray, fontcolor=gray, tooltip={}", quoted(&reason)));
                writeln!(f, "    b{} [label={}{}];", bean.index(), quoted(&label(bean)), greyed.unwrap_or_default())?;
            }
            writeln!(f, "  }}")?;
        }
        for (holder, needed, deferred) in self.edges() {
            writeln!(f, "  b{holder} -> b{needed}{};", if deferred { " [style=dashed]" } else { "" })?;
        }
        writeln!(f, "}}")
    }

    pub(super) fn write_mermaid(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |c: char| match c {
            '\n' => "<br>".to_owned(),
            c if c.is_alphanumeric() || " _-.,:()".contains(c) => c.to_string(),
            c => format!("#{};", u32::from(c)),
        };
        let quoted = |text: &str| format!("\"{}\"", text.chars().map(escape).collect::<String>());
        writeln!(f, "flowchart LR\n  classDef out color:#888,stroke:#888,fill:none,stroke-dasharray:4")?;
        for (position, (group, beans)) in self.groups().into_iter().enumerate() {
            writeln!(f, "  subgraph g{position} [{}]", quoted(group))?;
            for bean in beans {
                let class = if bean.status() == Status::Planned { "" } else { ":::out" };
                writeln!(f, "    b{}[{}]{class}", bean.index(), quoted(&label(bean)))?;
            }
            writeln!(f, "  end")?;
        }
        self.edges().try_for_each(|(holder, needed, deferred)| {
            writeln!(f, "  b{holder} {} b{needed}", if deferred { "-.->" } else { "-->" })
        })
    }
}

fn label(bean: BeanRef<'_>) -> String {
    let definition = bean.definition();
    match &definition.scope {
        BeanScope::Singleton => format!("{}\n{}", bean.name(), definition.key()),
        scope => format!("{}\n{} ({scope})", bean.name(), definition.key()),
    }
}
