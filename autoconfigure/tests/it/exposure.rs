//! Secrets that placeholders draw into locations and profiles.

use vesna_autoconfigure::*;
use vesna_container::config::{PropertySource, Secret};
use vesna_container::prelude::*;

const DRAWING: [&str; 16] = [
    "--vesna.config.import=${random.int(${door.code})}",
    "--vesna.config.import=typo.yml,${door.code}.yml",
    "--vesna.config.import=file:${door.code}.yml",
    "--vesna.config.import=${door.code}:x",
    "--vesna.config.import=${door.code}",
    "--vesna.config.import=configtree:${door.code}/",
    "--vesna.config.import=env:${door.code}",
    "--vesna.config.import=file:${alias}.yml",
    "--vesna.config.import=file:${${door.code}}.yml",
    "--vesna.config.import=vault://ann:${door.code}@host,file:${door.code}.yml",
    "--vesna.config.location=${door.code}/",
    "--vesna.config.on-not-found=${door.code}",
    "--vesna.profiles.active=${door.code}!",
    "--vesna.profiles.include=${door.code}!",
    "--vesna.profiles.group.default=${door.code}!",
    "--vesna.profiles.validate=${door.code}",
];

const LATE_SECRET: Hook = Hook::Definitions(|contributions| {
    contributions.add(Configuration::new("Late").bean(Bean::<Secret<String>>::properties("door.code")));
    Ok(())
});

fn application(arguments: &[&str]) -> Application {
    let values = ["--door.code=${raw}", "--raw=sesame", "--alias=x${door.code}", "--door.name=front"];
    Application::isolated().discovery(Discovery::Off).arguments(values.iter().chain(arguments).copied()).hook(
        Hook::Sources(|sources| {
            Ok(sources.import_scheme("vault", |path: &str| Ok(Some(PropertySource::new(path).with("from", "vault")))))
        }),
    )
}

fn with_secret(arguments: &[&str]) -> Application {
    application(arguments).register(Bean::<Secret<String>>::properties("door.code"))
}

#[test]
fn a_secret_in_a_location_or_a_profile_is_refused_unseen() {
    let loading = [
        "--vesna.config.import=optional:${door.code}",
        "--vesna.config.name=${door.code}",
        "--vesna.profiles.active=${door.code}",
        "--vesna.profiles.default=${door.code}",
    ];
    for argument in DRAWING.iter().chain(&loading) {
        let failure = with_secret(&[argument]).plan().unwrap_err().to_string();
        let setting = argument[2..].split('=').next().unwrap();
        assert!(failure.contains(&format!("'{setting}' (argument --{setting}) draws on")), "{argument}: {failure}");
        assert!(!failure.contains("sesame"), "{argument}: {failure}");
    }
}

#[test]
fn a_failed_load_shows_no_value_that_a_hook_could_yet_make_a_secret() {
    for argument in DRAWING {
        let failure = application(&[argument]).hook(LATE_SECRET).plan().unwrap_err().to_string();
        assert!(failure.contains("argument --vesna.") && !failure.contains("sesame"), "{argument}: {failure}");
    }
}

#[test]
fn a_failed_load_shows_no_value_that_a_file_would_make_a_secret() {
    let secret = "door.code: ${raw}\n";
    let (gated, broken) = (format!("vesna.config.activate.on-profile: eu\n{secret}"), format!("{secret}[\n"));
    let files = [
        ("application.yml", secret),
        ("application-eu.yml", secret),
        ("application.yml", &gated),
        ("application.yml", &broken),
    ];
    for (name, text) in files {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
        let drawing = DRAWING.map(|argument| argument.replace("door.code", "raw"));
        for argument in drawing.iter().map(String::as_str).chain(["--vesna.config.import=configtree:${raw}"]) {
            // Its files are not the application's then.
            if argument.contains("config.location") {
                continue;
            }
            let failure = Application::isolated()
                .discovery(Discovery::Off)
                .sources(|sources| sources.directory(folder.path()).profile("eu"))
                .arguments(["--raw=sesame", "--alias=x${raw}", argument])
                .register(Bean::<Secret<String>>::properties("door.code"))
                .plan()
                .unwrap_err()
                .to_string();
            let is_placed = failure.contains("argument --vesna.") || (text == broken && failure.contains(name));
            assert!(is_placed && !failure.contains("sesame"), "{name}, {argument}: {failure}");
        }
    }
}

#[test]
fn of_two_missing_files_either_could_make_the_name_of_the_other_a_secret() {
    let failure = application(&["--vesna.config.import=typo.yml,${raw}.yml"]).plan().unwrap_err().to_string();
    vesna_harness::assert_in_order(&failure, &["'typo.yml'", "does not exist", "'${raw}.yml'", "does not exist"]);
    assert!(!failure.contains("sesame"), "{failure}");
}

#[test]
fn a_secret_may_be_the_password_of_a_location() {
    let plan = with_secret(&["--vesna.config.import=vault://sesame-street:${door.code}@host"]).plan().unwrap();
    let origin = plan.environment().get("from").unwrap().unwrap().origin().to_string();
    assert_eq!(origin, "vault://sesame-street:******@host");
}

#[test]
fn other_values_are_shown_and_may_be_a_part_of_a_secret() {
    let failure = with_secret(&["--vesna.config.import=file:${door.name}.yml"]).plan().unwrap_err().to_string();
    assert!(failure.contains("'file:front.yml'"), "{failure}");

    let arguments = ["--db=postgres://${door.name}/shop", "--vesna.profiles.active=${door.name}"];
    let plan = application(&arguments).register(Bean::<Secret<String>>::properties("db")).plan().unwrap();
    assert_eq!(plan.environment().active_profiles(), ["front"]);
}

#[test]
fn a_key_that_a_secret_only_draws_on_may_name_a_profile_and_is_never_shown() {
    for setting in ["active", "include", "default"] {
        let application = with_secret(&[&format!("--vesna.profiles.{setting}=eu,${{raw}}")]);
        let plan = application
            .register(Bean::<u8>::instance(1.into()).when(vesna_container::condition::profile("sesame")))
            .plan()
            .unwrap();
        let environment = plan.environment();
        let profiles =
            if setting == "default" { environment.default_profiles() } else { environment.active_profiles() };
        assert_eq!(profiles, ["eu", "sesame"]);
        let printed = format!("{} {:?}", ConditionReport::new(&plan), plan.environment());
        assert!(printed.contains("profile \"sesame\" holds") && printed.contains("[eu, ${raw}]"), "{printed}");
        assert_eq!(printed.matches("sesame").count(), 1, "{printed}");
    }
    let plan = with_secret(&["--vesna.profiles.active=all", "--vesna.profiles.group.all=db,${raw}"]).plan().unwrap();
    let active = plan.environment().active_profiles();
    assert_eq!(active, ["all", "db", "sesame"]);
    assert_eq!(plan.environment().shown_profiles(active), ["all", "db", "${raw}"]);

    let failure = with_secret(&["--vesna.config.import=file:${raw}.yml"]).plan().unwrap_err().to_string();
    assert!(failure.contains("'file:${raw}.yml'") && !failure.contains("sesame"), "{failure}");
}

#[test]
fn a_key_that_a_secret_only_draws_on_stays_out_of_origins() {
    let application = with_secret(&["--vesna.config.import=vault:${raw}"]);
    let plan = application.clone().plan().unwrap();
    assert_eq!(plan.environment().get("from").unwrap().unwrap().origin().to_string(), "vault:${raw}");

    let failure = application.register(Bean::<u8>::properties("from")).plan().unwrap_err().to_string();
    assert!(failure.contains("vault:${raw}") && !failure.contains("sesame"), "{failure}");

    let drawing = with_secret(&["--vesna.config.import=vault:${raw}", "--vesna.profiles.active=${from}"]);
    let refusal = drawing.register(Bean::<Secret<u8>>::properties("from")).plan().unwrap_err().to_string();
    assert!(refusal.contains("draws on 'from' (vault:${raw})"), "{refusal}");
}

#[test]
fn a_secret_that_a_hook_adds_late_counts_too() {
    let plan = application(&["--vesna.profiles.active=${raw}"]).hook(LATE_SECRET).plan().unwrap();
    assert_eq!(plan.environment().shown_profiles(plan.environment().active_profiles()), ["${raw}"]);
}

#[test]
fn a_secret_in_a_tagged_enum_is_refused_too() {
    #[derive(serde::Deserialize)]
    #[serde(tag = "type")]
    enum Lock {
        Keypad {
            #[expect(dead_code, reason = "it is only bound")]
            digits: Secret<String>,
        },
    }
    for argument in ["--vesna.profiles.active=${lock.digits}", "--vesna.config.import=${lock.digits}.yml"] {
        let application = application(&["--lock.type=keypad", "--lock.digits=sesame", argument]);
        let failure = application.register(Bean::<Lock>::properties("lock")).plan().unwrap_err().to_string();
        assert!(failure.contains("draws on 'lock.digits'") && !failure.contains("sesame"), "{failure}");
    }
}

#[test]
fn origins_are_whole_once_the_configuration_has_loaded() {
    let application = application(&["--vesna.config.import=vault:${door.name}"]);
    let plan = application.hook(LATE_SECRET).plan().unwrap();
    assert_eq!(plan.environment().get("from").unwrap().unwrap().origin().to_string(), "front");
}
