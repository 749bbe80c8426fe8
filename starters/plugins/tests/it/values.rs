//! Values arrive as they were sent, or the call is refused.

use crate::api::{Chain, Patch, Peer};
use crate::fixture::Host;
use vesna::container::catch_panic_sync;
use vesna_starter_plugins::support::decode;

fn refusal<T>(call: impl FnOnce() -> T) -> String {
    catch_panic_sync(call).err().expect("it is refused").to_string()
}

#[tokio::test]
async fn borrowed_bytes_cross_inside_options_and_lists() {
    let (_running, probe) = Host::with_subject().probe().await;
    assert_eq!(
        probe.bytes(Some(&[1]), &[&[2, 3], &[]], vec![None, Some(&[4])]),
        "Some([1]) [[2, 3], []] [None, Some([4])]"
    );
}

#[tokio::test]
async fn a_type_with_two_forms_crosses_inside_a_tagged_enum() {
    let (_running, probe) = Host::with_subject().probe().await;
    let peer = Peer::Known { address: [127, 0, 0, 1].into() };
    assert_eq!(probe.peer(&peer), peer);
}

#[tokio::test]
async fn a_some_that_would_arrive_as_none_is_refused() {
    let (_running, probe) = Host::with_subject().probe().await;
    for age in [None, Some(Some(3))] {
        assert_eq!(probe.patch(Patch { age }), Patch { age });
    }
    assert!(refusal(|| probe.patch(Patch { age: Some(None) })).contains("would arrive as `None`"));
}

#[tokio::test]
async fn deep_nesting_is_refused_in_arguments_and_in_results() {
    let (_running, probe) = Host::with_subject().probe().await;
    // The list of arguments is a level too.
    probe.chain(Chain::from(127), 128);
    for (given, links) in [(128, 0), (0, 129), (2000, 0), (0, 2000)] {
        assert!(refusal(|| probe.chain(Chain::from(given), links)).contains("more than 128 levels"), "{given} {links}");
    }
}

#[test]
fn deep_nesting_from_another_language_is_refused() {
    let lists = |levels| [vec![0x91; levels], vec![0]].concat();
    assert!(decode::<serde::de::IgnoredAny>(&lists(128)).is_ok());
    assert!(decode::<serde::de::IgnoredAny>(&lists(129)).unwrap_err().contains("more than 128 levels"));
}
