//! The runner of the property tests finds a failure, and reports it in its smallest form.

use crate::support::property::{Property, lists_of};

fn has_no_large_number(numbers: Vec<u32>) {
    assert!(numbers.iter().all(|&number| number < 90));
}

#[test]
#[should_panic(expected = "minimal failing input: [\n    90,\n]")]
fn a_failing_list_shrinks_to_the_one_item_that_fails() {
    Property::quick(20).check(lists_of(30, 0..100u32), has_no_large_number);
}

#[test]
#[should_panic(expected = "minimal failing input: [\n    90,\n]")]
fn a_failure_among_concurrent_cases_shrinks_too() {
    Property::quick(20).check_concurrently(4, lists_of(30, 0..100u32), async |numbers| has_no_large_number(numbers));
}
