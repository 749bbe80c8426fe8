use crate::fixture::*;

#[test]
fn a_key_may_draw_on_the_variable_of_its_own_name() {
    let files = [("application.yml", "port: ${PORT:80}\ndb-host: ${DB_HOST:here}\nx: ${SPRING_X:none}")];
    assert_values(&load(variables(&[]), &files).unwrap(), &[("port", "80"), ("db-host", "here")]);
    assert_values(&load(variables(&[("SPRING_X", "1")]), &files).unwrap(), &[("x", "1")]);
}

#[test]
fn a_variable_is_found_by_its_exact_name_first() {
    let environment = variables(&[("A_B", "1"), ("AB", "2"), ("_C", "3"), ("D__E", "4")]).load().unwrap();
    assert_eq!(environment.resolve("${A_B}${AB}${_C}${D__E}${c:-}"), Ok("1234-".to_owned()));
}

#[test]
fn a_fault_names_the_key_that_was_read_and_the_one_that_is_wrong() {
    let environment = properties("a=${b}\nb=${c}\nx=${y}\ny=${x}");
    assert_refused(environment.get("a"), &["'a' (application.properties:1)", "'c'", "'b' (application.properties:2)"]);
    assert_refused(environment.get("x"), &["'x' (application.properties:3) -> 'y' (application.properties:4) -> 'x'"]);
}

#[test]
fn a_bad_value_names_the_variable_that_it_came_from() {
    let environment = load(variables(&[("LISTEN", "x")]), &[("application.yml", "a.port: ${LISTEN}")]).unwrap();
    assert_refused(environment.bind::<u16>("a.port"), &["application.yml:1", "environment variable LISTEN"]);
}

#[test]
fn a_random_value_is_drawn_once_for_each_key() {
    let environment = properties("a=${random.uuid}\nb=${random.uuid}\nc=${a}");
    let a = value(&environment, "a").unwrap();
    assert_values(&environment.clone(), &[("a", &a), ("c", &a)]);
    assert_eq!(environment.bind("a"), Ok(a.clone()));
    assert_ne!(value(&environment, "b").unwrap(), a);
    assert_eq!(value(&environment, "random.value").unwrap(), value(&environment, "random.value").unwrap());
}

#[test]
fn random_values_rank_between_variables_and_files() {
    let files = [("application.yml", "random: {int: file, long: file, seed: file}")];
    let environment = load(variables(&[("RANDOM_INT", "variable")]), &files).unwrap();
    assert_values(&environment, &[("random.int", "variable"), ("random.seed", "file")]);
    assert!(environment.resolve("${random.long}").unwrap().parse::<i64>().is_ok());
    for bad in ["${random.int(0)}", "${random.int(3000000000)}", "${random.int[}", "${random.long(a,b)}"] {
        assert_refused(environment.resolve(bad), &["random.int(bound)"]);
    }
}
