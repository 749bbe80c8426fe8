use vesna_config::{Environment, Fault, FaultKind, PropertySource, Resources};

use crate::fixture::*;

fn origins(environment: &Environment, key: &str) -> Vec<String> {
    let all = environment.get(key).unwrap().into_iter().chain(environment.overridden(key));
    all.map(|property| property.origin().to_string()).collect()
}

#[test]
fn sources_rank_as_documented() {
    static RESOURCES: &[(&str, &[u8])] = &[
        ("application.yml", b"k: 1"),
        ("application-dev.yml", b"k: 1"),
        ("config/application.yml", b"k: 1"),
        ("starter.yml", b"k: 1"),
    ];
    let builder = variables(&[("K", "1"), ("VESNA_APPLICATION_JSON", r#"{"k": 1}"#)])
        .arguments(["--k=1", "--vesna.config.import=import.yml", "--vesna.config.additional-location=more/"])
        .property("k", "1")
        .default_property("k", "1")
        .location("classpath:starter.yml")
        .source(PropertySource::new("a source").with("k", "1"))
        .resources(Resources::embedded(RESOURCES))
        .profile("dev");
    let files = [
        "import.yml",
        "more/application.yml",
        "application-dev.yml",
        "config/a/application.yml",
        "config/application.yml",
        "application.yml",
    ];
    let environment = load(builder, &files.map(|name| (name, "k: 1"))).unwrap();
    let above = [
        "overrides in code",
        "argument --k",
        "JSON in environment variable VESNA_APPLICATION_JSON",
        "environment variable K",
    ];
    let below = [
        "classpath:application-dev.yml:1",
        "classpath:config/application.yml:1",
        "classpath:application.yml:1",
        "a source",
        "classpath:starter.yml:1",
        "defaults in code",
    ];
    let expected =
        [&above.map(String::from)[..], &files.map(|name| format!("{name}:1")), &below.map(String::from)].concat();
    assert_eq!(origins(&environment, "k"), expected);
    assert_eq!(environment.keys().filter(|(key, _)| key.eq_ignore_ascii_case("k")).count(), 1);
}

#[test]
fn the_builder_reads_nothing_of_the_process() {
    let environment = Environment::builder().load().unwrap();
    assert_eq!(environment.keys().count(), 0);
    assert!(!environment.resource_exists("Cargo.toml"));
    assert_refused(Environment::builder().location("Cargo.toml").load(), &["no working directory"]);
}

#[test]
fn environments_and_builders_cross_threads() {
    let builder = variables(&[("A", "1")]);
    let environment = std::thread::spawn(|| builder.load().unwrap()).join().unwrap();
    assert_eq!(std::thread::scope(|scope| scope.spawn(|| environment.bind("a")).join().unwrap()), Ok(1));
}

#[test]
fn resources_behave_alike_embedded_and_on_disk() {
    static FILES: &[(&str, &[u8])] = &[
        ("config/application.yml", b"vesna.config.import: more/a.yml"),
        ("config/more/a.yml", b"a: 1"),
        ("configs.txt", b"text"),
    ];
    let folder = folder(FILES);
    for resources in [Resources::embedded(FILES), Resources::directory(folder.path())] {
        assert_eq!(resources.list("/config/").unwrap(), ["config/application.yml", "config/more/a.yml"]);
        assert_eq!(resources.read("./config/../configs.txt").unwrap().as_deref(), Some(&b"text"[..]));
        assert!(["config", "../configs.txt", "none"].iter().all(|path| resources.read(path).unwrap().is_none()));
        let environment = Environment::builder().resources(resources).load().unwrap();
        assert_eq!(origins(&environment, "a"), ["classpath:config/more/a.yml:1"]);
        assert!(
            environment.resource_exists("classpath:/config/more") && !environment.resource_exists("classpath:conf")
        );
    }
    assert!(Resources::directory(folder.path().join("none")).list("").unwrap().is_empty());
    let environment = Environment::builder().directory(folder.path()).load().unwrap();
    assert!(environment.resource_exists("configs.txt") && environment.resource_exists("file:./configs.txt"));
}

#[test]
fn a_scheme_loads_its_own_locations() {
    let vault = |path: &str| match path {
        "shop" => Ok(Some(PropertySource::new("vault").with("a", "vault"))),
        "down" => Err(Fault::new(FaultKind::Source, "The vault is sealed.", "Unseal it.")),
        _ => Ok(None),
    };
    let import = |location| {
        let text = format!("a=file\nvesna.config.import={location}");
        load(Environment::builder().import_scheme("vault", vault), &[("application.properties", text)])
    };
    assert_values(&import("vault:shop,optional:vault:other").unwrap(), &[("a", "vault")]);
    assert_refused(import("vault:other"), &["'vault:other' (application.properties:2) does not exist"]);
    assert_refused(import("optional:vault:down"), &["sealed"]);
    assert_refused(import("valut:shop"), &["Did you mean vault:?"]);
    assert!(import("optional:consul:").unwrap().warnings()[0].contains("unknown scheme consul:"));
}

#[test]
fn every_broken_file_is_reported_together() {
    let files = [("application.yml", "vesna.config.import: [a.yml, b.toml, c.yml]"), ("b.toml", "="), ("c.yml", "[")];
    assert_faults(load(Environment::builder(), &files), &["'a.yml'", "b.toml:1", "c.yml:"]);
}

#[test]
fn missing_locations_can_be_ignored_wholesale() {
    let load = |word| variables(&[("VESNA_CONFIG_ONNOTFOUND", word)]).location("none.yml").load();
    assert!(load("ignore").is_ok());
    assert_refused(load("skip"), &["VESNA_CONFIG_ONNOTFOUND", "fail or ignore"]);
}

#[test]
fn a_folder_in_place_of_a_file_is_refused() {
    assert_refused(file("application.yml/inside", ""), &["application.yml", "not a regular file"]);
}

#[cfg(unix)]
#[test]
fn a_config_tree_follows_the_links_of_a_kubernetes_volume() {
    let folder = folder(&[("t/..2031/db.user", "ann\n")]);
    for (target, link) in
        [("..2031", "t/..data"), ("..data/db.user", "t/db.user"), (".", "t/loop"), ("gone", "t/broken")]
    {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    let environment =
        Environment::builder().location(format!("configtree:{}/t/", folder.path().display())).load().unwrap();
    assert_eq!(environment.keys().map(|(key, _)| key).collect::<Vec<_>>(), ["db.user"]);
    assert_values(&environment, &[("db.user", "ann")]);
}

#[test]
fn a_document_can_be_tied_to_a_cloud_platform() {
    let files = [("application.yml", "a: home\n---\nspring.config.activate.on-cloud-platform: kubernetes\na: cloud")];
    let a = |set| value(&load(variables(set), &files).unwrap(), "a").unwrap();
    assert_eq!(a(&[]), "home");
    assert_eq!(a(&[("KUBERNETES_SERVICE_HOST", "h"), ("KUBERNETES_SERVICE_PORT", "1")]), "cloud");
    assert_eq!(a(&[("SPRING_MAIN_CLOUDPLATFORM", "KUBERNETES")]), "cloud");
}

#[test]
fn profiles_from_code_come_before_the_configured_ones() {
    let environment =
        variables(&[("VESNA_PROFILES_ACTIVE", "b"), ("VESNA_PROFILES_GROUP_A", "x")]).profile("a").load().unwrap();
    assert_eq!(environment.active_profiles(), ["a", "x", "b"]);
    assert_eq!(environment.default_profiles(), ["default"]);
    assert_eq!(environment.accepts_profiles("default"), Ok(false));
    for malformed in ["", "a &", "a b", "(a", "a)", "a & b | c", "a,"] {
        assert_refused(environment.accepts_profiles(malformed), &["malformed"]);
    }
}

#[test]
fn a_gated_document_cannot_choose_the_profiles() {
    let text = "vesna.config.activate.on-profile: a\nvesna.profiles.active: b";
    assert_refused(file("application.yml", text), &["'vesna.profiles.active' (application.yml:2)"]);
    let decided = load(variables(&[("VESNA_PROFILES_ACTIVE", "a")]), &[("application.yml", text)]).unwrap();
    assert_eq!(decided.active_profiles(), ["a"]);
}

#[test]
fn a_setting_that_can_have_no_effect_draws_a_warning() {
    assert!(
        yaml("spring.config.name: other").warnings()[0]
            .starts_with("'spring.config.name' (application.yml:1) is ignored")
    );
}

#[test]
fn plain_arguments_are_kept_in_order() {
    let environment = Environment::builder().arguments(["a", "--x=1", "-v", "--", "--y"]).load().unwrap();
    assert_eq!(environment.arguments(), ["a", "-v", "--y"]);
}

#[test]
fn a_misspelt_condition_of_a_document_is_refused() {
    let text = "a: 1\n---\nspring.config.activate.on-profiles: prod\na: 2";
    assert_refused(file("application.yml", text), &["(application.yml:3) is not a condition", "on-profile or"]);
    for gate in ["prod", "\n  on-profile:prod"] {
        let text = format!("a: 1\n---\nspring.config.activate: {gate}\na: 2");
        assert_refused(file("application.yml", text), &["(application.yml:3) is not a condition", "a blank"]);
    }
    let text = "a: 1\n---\nspring.config.activate.on-cloud-platform: kubernets\na: 2";
    assert_refused(file("application.yml", text), &["(application.yml:3) is not a cloud platform", "kubernetes"]);
}

#[test]
fn an_option_for_java_draws_a_warning() {
    let warnings = Environment::builder().arguments(["-Dspring.profiles.active=prod"]).load().unwrap().warnings();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].ends_with("write it as --vesna.profiles.active=VALUE."), "{warnings:?}");
}

#[test]
fn optional_after_the_scheme_is_pointed_out() {
    let swapped = variables(&[("VESNA_CONFIG_IMPORT", "configtree:optional:/nowhere/")]);
    assert_refused(swapped.load(), &["does not exist", "Put optional: first"]);
}

#[test]
fn an_empty_condition_on_the_profiles_draws_a_warning() {
    for gate in ["", "${STAGE:}"] {
        let environment = yaml(&format!("a: 1\n---\nspring.config.activate.on-profile: {gate}\na: 2"));
        let warning =
            "'spring.config.activate.on-profile' (application.yml:3) is empty, so its document always applies.";
        assert_eq!((environment.resolve("${a}").unwrap(), environment.warnings()), ("2".into(), vec![warning.into()]));
    }
}

#[test]
fn a_named_folder_of_which_nothing_is_read_draws_a_warning() {
    let warnings = |location: &str, file: &str| {
        load(variables(&[("VESNA_CONFIG_IMPORT", location)]), &[(file, "a: b")]).unwrap().warnings()
    };
    for file in ["db.password", "application.json", "application.yml.txt", "applications.yml"] {
        let [warning] = &warnings("etc/", &format!("etc/{file}"))[..] else { panic!("{file} must draw one warning") };
        assert!(warning.contains("'etc/'") && warning.contains("no file such as application.yml"), "{warning}");
        assert!(warning.contains("configtree:FOLDER/"), "{warning}");
    }
    for file in ["etc/application-prod.yml", "etc/.gitkeep", "etc/lost+found/1"] {
        assert_eq!(warnings("etc/", file), [""; 0]);
    }
    assert_eq!(warnings("optional:etc/", "etc/db.password"), [""; 0]);
}

#[test]
fn a_location_that_is_cut_inside_its_password_advises_to_encode_that() {
    for sign in [',', ';'] {
        let location = format!("vault://ann:open{sign}sesame@host/shop");
        let message = assert_refused(variables(&[("VESNA_CONFIG_IMPORT", &location)]).load(), &["%2C or %3B"]);
        assert!(!message.contains("open") && !message.contains("sesame"), "{message}");
    }
    let whole = variables(&[("VESNA_CONFIG_IMPORT", "vault://ann:sesame@host/shop")]);
    assert!(!assert_refused(whole.load(), &["unknown scheme"]).contains("%2C"));
    let beside = variables(&[("VESNA_CONFIG_IMPORT", "${SECRETS_DIR}/a.yml,b.yml"), ("SECRETS_DIR", "etc")]);
    assert!(!assert_refused(load(beside, &[("etc/a.yml", "a: b")]), &["'b.yml'"]).contains("%2C"));
}
