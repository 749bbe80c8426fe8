//! The keys under `random.`.

pub(crate) const REMEDY: &str =
    "Write random.int(bound) or random.int[lower,upper], or the same with long. The upper bound is excluded.";

/// A fresh value, if the key is one of the random ones. The error is a clause for a message.
pub(crate) fn value(key: &str) -> Result<Option<String>, String> {
    let Some(kind) = key.strip_prefix("random.") else { return Ok(None) };
    let (kind, range) = kind.split_at(kind.find(['(', '[']).unwrap_or(kind.len()));
    Ok(Some(match (kind, range) {
        ("value", "") => format!("{:032x}", bits()?),
        ("uuid", "") => {
            let version_4 = bits()? & !(0xf << 76 | 0x3 << 62) | (0x4 << 76 | 0x2 << 62);
            let hex = format!("{version_4:032x}");
            [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
        }
        ("int", _) => integer(kind, range, i32::MAX.into())?.to_string(),
        ("long", _) => integer(kind, range, i64::MAX.into())?.to_string(),
        _ => return Ok(None),
    }))
}

/// The error leaves the bounds out, since a placeholder may have drawn them from a secret.
fn integer(kind: &str, range: &str, max: i128) -> Result<i128, String> {
    let bound = |text: &str| text.trim().parse().ok().filter(|bound| (-max - 1..=max).contains(bound));
    let bounds = || {
        let inside = range[1..].strip_suffix([')', ']'])?;
        let (lower, upper) = inside.split_once(',').unwrap_or(("0", inside));
        Some((bound(lower)?, bound(upper)?))
    };
    let (lower, upper) = if range.is_empty() { Some((-max - 1, max + 1)) } else { bounds() }
        .ok_or_else(|| format!("the bounds of random.{kind} are not whole numbers of its type"))?;
    if lower >= upper {
        return Err(format!("the range of random.{kind} is empty"));
    }
    // With 128 bits for a range of at most 64, the bias of the remainder cannot be observed.
    Ok(lower + (bits()? % upper.abs_diff(lower)).cast_signed())
}

fn bits() -> Result<u128, String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| format!("the system gave no random bytes ({error})"))?;
    Ok(u128::from_le_bytes(bytes))
}
