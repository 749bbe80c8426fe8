//! Sorts auto-configurations by order, name, `before` and `after`.

use crate::AutoConfiguration;
use vesna_container::support::Sorted;
use vesna_container::{Fault, FaultKind};

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    OnPath,
    Placed,
}

/// A cycle is a fault, and is cut so that planning can go on to find the other faults.
pub(crate) fn sort(mut list: Vec<AutoConfiguration>, faults: &mut Vec<Fault>) -> Vec<AutoConfiguration> {
    // An excluded one passes on the ordering that runs through it, but pulls nothing forward by itself.
    list.sort_by_cached_key(|one| {
        let configuration = &one.configuration;
        (one.excluded, one.order, configuration.short_name(), configuration.full_name().to_owned())
    });
    let predecessors = predecessors(&list);

    let mut marks = vec![Mark::New; list.len()];
    let mut sorted = Vec::new();
    for root in 0..list.len() {
        let mut path = Vec::from_iter((marks[root] == Mark::New).then(|| (root, predecessors[root].iter())));
        while let Some((current, rest)) = path.last_mut() {
            marks[*current] = Mark::OnPath;
            match rest.next().map(|next| (*next, marks[*next])) {
                Some((next, Mark::New)) => path.push((next, predecessors[next].iter())),
                Some((next, Mark::OnPath)) if !list[root].excluded => {
                    let members = path.iter().map(|(member, _)| *member).skip_while(|member| *member != next);
                    faults.push(cycle(members.chain([next]).map(|member| &list[member])));
                }
                Some(_) => {}
                None => {
                    marks[*current] = Mark::Placed;
                    sorted.push(*current);
                    path.pop();
                }
            }
        }
    }
    let mut list: Vec<_> = list.into_iter().map(Some).collect();
    sorted.into_iter().filter_map(|index| list[index].take()).collect()
}

fn predecessors(list: &[AutoConfiguration]) -> Vec<Vec<usize>> {
    let named = |name| (0..list.len()).filter(move |index| list[*index].configuration.is_named(name));
    let mut predecessors = vec![Vec::new(); list.len()];
    for (index, one) in list.iter().enumerate() {
        predecessors[index].extend(one.after.iter().map(String::as_str).flat_map(named));
        one.before.iter().map(String::as_str).flat_map(named).for_each(|later| predecessors[later].push(index));
    }
    for earlier in &mut predecessors {
        earlier.order();
        earlier.dedup();
    }
    predecessors
}

fn cycle<'a>(members: impl Iterator<Item = &'a AutoConfiguration>) -> Fault {
    let members: Vec<_> = members.map(|member| member.configuration.to_string()).collect();
    Fault::new(
        FaultKind::Cycle,
        format!("These auto-configurations cannot be sorted:\n\n  {}", members.join("\n    must come after\n  ")),
        "Remove one `before` or `after`. A condition on a bean needs neither: it waits for the bean's providers by itself.",
    )
}
