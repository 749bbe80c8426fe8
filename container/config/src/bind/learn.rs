//! Reading the complaints about a buffered value.

use std::collections::HashMap;

use super::{
    clue::{Clue, Seen},
    guess::{Converted, Guess},
    knowledge::{Keys, Knowledge, Leaf, Mark, Names, Pass, Pin, Probe, Table},
};
use crate::key;

/// How often one value is converted, or turned back into text, before it stays as it is.
const CHANGES: usize = 3;

/// Takes in the clues that came up since the mark, counting each that changes the next pass.
pub(super) fn learn(knowledge: &mut Knowledge, pass: &mut Pass<'_>, mark: Mark, clues: &[Clue], failed: bool) {
    let (leaves, tables) = (&pass.leaves[mark.leaves..], &pass.tables[mark.tables..]);
    let by_address: HashMap<_, _> = leaves
        .iter()
        .filter_map(|leaf| if let Seen::Text(at, length) = leaf.given { Some(((at, length), leaf)) } else { None })
        .collect();
    // A value that already binds is converted only to reach an earlier variant of an untagged enum. That waits for a
    // pass without probes, whose result is kept in case the conversion leads nowhere.
    let convert = failed || !pass.probing || pass.probes.len() == mark.probes;
    let mut learnt = 0;
    for clue in clues {
        let news = match (clue.seen(), clue) {
            (Some(Seen::Probe(number)), _) => {
                pass.probes.get(number).is_some_and(|probe| answer(knowledge, probe, clue))
            }
            (Some(Seen::Text(at, length)), _) if by_address.contains_key(&(at, length)) => {
                convert && retype(knowledge, by_address[&(at, length)], clue.guess())
            }
            (
                _,
                Clue::UnknownField { name, fields: names, .. } | Clue::UnknownVariant { name, variants: names, .. },
            ) => {
                let has_key =
                    |table: &&Table<'_>| table.strays.iter().any(|(stray, ..)| key::relax(stray) == key::relax(name));
                tables.iter().find(has_key).is_some_and(|table| restrict(knowledge, table.position, names))
            }
            (_, Clue::Missing(name)) => respell(knowledge, tables, name),
            (Some(Seen::Map), Clue::Mismatch { expected, .. }) if expected.contains("single key") => {
                single(knowledge, tables)
            }
            (Some(seen), _) => failed && reverse(knowledge, leaves, seen, clue.guess()),
            _ => false,
        };
        learnt += usize::from(news);
    }
    pass.learnt += learnt;
}

fn answer(knowledge: &mut Knowledge, probe: &Probe, clue: &Clue) -> bool {
    match (probe, clue) {
        (Probe::Open(position), Clue::UnknownField { fields: names, .. }) => restrict(knowledge, *position, names),
        (Probe::Open(position), Clue::UnknownVariant { variants, .. }) => restrict(knowledge, *position, variants),
        (Probe::Open(position), _) => {
            let plain = !matches!(clue.guess(), Guess::List | Guess::Struct | Guess::Other);
            let keys = &mut knowledge.positions[*position].keys;
            let is_news = *keys == Keys::Unknown;
            if is_news {
                *keys = Keys::Open { plain };
            }
            is_news
        }
        // In one pass an untagged enum may find a map, which then takes the spellings too.
        (Probe::Name(position, _), _) if matches!(knowledge.positions[*position].keys, Keys::Open { .. }) => false,
        (Probe::Name(position, name), _) => add_name(knowledge, *position, name),
        (Probe::Lacking(path), _) => {
            knowledge.lacking.insert(path.clone(), (clue.guess(), clue.expectation())).is_none()
        }
        (Probe::Suspect(_), _) => false,
    }
}

fn add_name(knowledge: &mut Knowledge, position: usize, name: &str) -> bool {
    let names = &mut knowledge.positions[position].names;
    let is_news = !names.iter().any(|known| known == name);
    if is_news {
        names.push(name.to_owned());
    }
    is_news
}

fn restrict(knowledge: &mut Knowledge, position: usize, names: Names) -> bool {
    let was = std::mem::replace(&mut knowledge.positions[position].keys, Keys::Strict);
    names.iter().fold(was != Keys::Strict, |news, name| add_name(knowledge, position, name) | news)
}

/// A field that is reported missing may be set in a spelling that no probe has tried.
fn respell(knowledge: &mut Knowledge, tables: &[Table<'_>], name: &str) -> bool {
    let relaxed = key::relax(name);
    let spells_it = |table: &&Table<'_>| table.strays.iter().any(|(stray, ..)| key::relax(stray) == relaxed);
    let is_map = |table: &Table<'_>| matches!(knowledge.positions[table.position].keys, Keys::Open { .. });
    let found: Vec<_> = tables.iter().filter(spells_it).filter(|table| !is_map(table)).collect();
    found.iter().fold(false, |news, table| add_name(knowledge, table.position, name) | news)
}

/// An enum takes a map with one key, so probes beside that key must go.
fn single(knowledge: &mut Knowledge, tables: &[Table<'_>]) -> bool {
    let may_be_enum = |table: &&Table<'_>| {
        let position = &knowledge.positions[table.position];
        table.size == 1 && position.keys == Keys::Unknown && position.names.is_empty()
    };
    let Some(table) = tables.iter().find(may_be_enum) else { return false };
    knowledge.positions[table.position].keys = Keys::Single;
    true
}

fn pin<'k>(knowledge: &'k mut Knowledge, leaf: &Leaf<'_>) -> &'k mut Pin {
    knowledge.pins.entry(leaf.path.clone()).or_insert(Pin { guess: Guess::Text, conversions: 0, reversals: 0 })
}

fn retype(knowledge: &mut Knowledge, leaf: &Leaf<'_>, guess: Guess) -> bool {
    let changes =
        guess.convert(leaf.text).is_some_and(|value| !matches!(value, Converted::Text(text) if text == leaf.text));
    if !changes || knowledge.pins.get(&leaf.path).is_some_and(|pin| pin.conversions >= CHANGES || pin.guess == guess) {
        return false;
    }
    let pin = pin(knowledge, leaf);
    (pin.guess, pin.conversions) = (guess, pin.conversions + 1);
    knowledge.positions[leaf.position].guess.get_or_insert(guess);
    true
}

/// A complaint about a converted value does not say which one it was, so those that fit take turns.
fn reverse(knowledge: &mut Knowledge, leaves: &[Leaf<'_>], seen: Seen, wanted: Guess) -> bool {
    let reversals = |leaf: &Leaf<'_>| knowledge.pins.get(&leaf.path).map_or(0, |pin| pin.reversals);
    let converted =
        leaves.iter().filter(|leaf| leaf.given == seen && knowledge.guess(&leaf.path, leaf.position) != wanted);
    let Some(leaf) = converted.filter(|leaf| reversals(leaf) < CHANGES).min_by_key(|leaf| reversals(leaf)) else {
        return false;
    };
    let pin = pin(knowledge, leaf);
    (pin.guess, pin.reversals) = (Guess::Text, pin.reversals + 1);
    true
}
