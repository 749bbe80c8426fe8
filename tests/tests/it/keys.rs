//! Validation, help with keys, `--explain=KEY`, and the schema.

use insta::assert_snapshot;
use serde_json::{Value, json};
use vesna_harness::{Ended, Program, assert_in_order, without_lines};

fn run(yaml: &str, arguments: &[&str], variables: &[(&str, &str)]) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("application.yml"), yaml).unwrap();
    Program::run(
        Program::command(env!("CARGO_BIN_EXE_settings"))
            .current_dir(&folder)
            .args(arguments)
            .envs(variables.iter().copied()),
    )
}

fn warnings(ended: &Ended) -> Vec<&str> {
    ended
        .stdout
        .lines()
        .filter(|line| line.contains(" WARN "))
        .filter_map(|line| Some(line.split_once(" : ")?.1))
        .collect()
}

#[test]
fn garde_validates_nested_values_and_each_is_reported_where_it_was_set() {
    let yaml =
        "shop:\n  title: X\n  branches:\n    - address: 127.0.0.1:1\n    - address: 127.0.0.1:2\n      staff: 12\n";
    let ended = run(yaml, &["--check"], &[("SHOP_POOL_MAXIDLE", "0")]);
    assert_eq!(ended.code, Some(1));
    assert_snapshot!(without_lines(&ended.stderr));
}

#[test]
fn renamed_and_flattened_fields_are_validated_under_their_keys_along_with_values_that_do_not_bind() {
    let ended = run("shop:\n  floors: 4\n  copies: 5\n  pool.max-idle: many\n", &["--check"], &[]);
    let places = [
        "1 of 3",
        "'shop.pool.max-idle' (application.yml:4)",
        "'shop.copies' (application.yml:3)",
        "'shop.floors' (application.yml:2)",
    ];
    assert_in_order(&ended.stderr, &places);
}

#[test]
fn a_misspelt_key_in_a_tagged_enum_draws_a_warning_and_one_of_a_replaced_variant_does_not() {
    let yaml = "shop.pay: { type: card, hots: a }";
    assert_in_order(&warnings(&run(yaml, &[], &[])).concat(), &["Nothing reads the property 'shop.pay.hots'"]);
    assert_eq!(warnings(&run("shop.pay: { type: card, host: a }", &["--shop.pay.type=cash"], &[])), [""; 0]);
}

#[test]
fn check_shows_warnings_at_any_log_level_and_strict_mode_fails_on_a_doubtful_source() {
    let ended = run("shop.titel: x\nlogging.level.root: error", &["--check", "--shop.floors", "2"], &[]);
    assert_in_order(&ended.stderr, &["Warning: The argument --shop.floors", "=2?", "Warning: Nothing reads"]);
    assert_eq!(run("", &["--shop.floors", "2", "--vesna.config.strict=true"], &[]).code, Some(1));
}

#[test]
fn explain_follows_variables_lists_and_placeholders() {
    let yaml = "shop:\n  title: ${sign}\n  pool.max-idle: 2\n  branches: [address: '1.1.1.1:1', address: '2.2.2.2:2']\nsign: Gold";
    let variables = [("SHOP_POOL_MAX_IDLE", "5"), ("SHOP_BRANCHES_0_ADDRESS", "3.3.3.3:3"), ("RUST_LOG", "warn")];
    let explain = |key: &str| run(yaml, &["--explain", key], &variables).stdout;
    assert_eq!(explain("SHOP_POOL_MAX_IDLE"), explain("shop.pool"));
    assert_snapshot!(["shop.pool", "shop.branches", "shop.title", "logging.level.root"].map(explain).join("\n"));
}

#[test]
fn no_more_invalid_values_are_reported_than_the_limit() {
    let yaml = format!("shop:\n  branches:\n{}", "    - address: 127.0.0.1:2\n      staff: 12\n".repeat(150));
    let ended = run(&yaml, &["--check"], &[]);
    assert_eq!(ended.stderr.matches("Cannot use the value '12'").count(), 100, "{}", ended.stderr);
}

const STRAYS: &str = "
shop.titel: Corner
shop.pool.colour: teal
shop.neon.rate: 3
spring:
  profile.active: prod
  config.imports: more.yml
  datasource.url: postgres://db/shop
  jpa.show-sql: true
logging.levle.root: warn
server.port: 80
elsewhere.key: read later
";

#[test]
fn a_key_that_nothing_reads_draws_a_warning_with_the_nearest_key_or_its_starter() {
    let ended = run(
        STRAYS,
        &["--vesna.autoconfigure.exclud=X"],
        &[("SHOP_TITEL", "x"), ("SPRING_STRAY", "x"), ("MANAGEMENT_X", "x")],
    );
    assert_eq!(ended.code, Some(0));
    assert_snapshot!(warnings(&ended).join("\n"));
}

#[test]
fn strict_mode_fails_on_those_keys_alone() {
    let ended = run(STRAYS, &["--vesna.config.strict=true"], &[]);
    assert_eq!((ended.code, ended.stderr.matches("Nothing reads").count()), (Some(1), 8));
    let fine = "shop.neon.rate: 3\nspring.application.name: shop\nspring.main.lazy-initialization: true\nlogging.level.a.b: info\n";
    assert_eq!(run(fine, &["--vesna.config.strict=true", "--debug"], &[("SHOP_TITEL", "x")]).code, Some(0));
}

#[test]
fn explain_shows_the_winning_value_its_origin_and_what_it_overrides() {
    let explain = |key: &str| {
        let yaml = "shop:\n  title: ${shop.mode:Plain} Shop\n  pool:\n    maxIdle: 2\nodd: ${unset}\n";
        run(yaml, &[&format!("--explain={key}"), "--shop.pool.max_idle=8"], &[("SHOP_POOL_MAXIDLE", "5")]).stdout
    };
    assert_snapshot!(["shop.pool.max-idle", "shop.title", "shop.pool.wait", "odd"].map(explain).join("\n"));
    assert_eq!(explain("shop.pool").matches("Property `shop.pool.").count(), 1);
    assert_in_order(&run("", &["--explain=shop.titel"], &[]).stderr, &["Did you mean `shop.title`?"]);
}

#[test]
fn a_secret_is_in_no_report_although_its_key_looks_harmless() {
    let yaml = "shop:\n  combination: hunter2\n  combinaton: hunter2\n  neon.enabled: true\n  branches:\n    - { address: 'x://a:hunter2@b', alarm: hunter2 }\n";
    for command in
        ["--explain=shop", "--explain=neon", "--graph=json", "--config-schema", "--check", "--shop.title=Run"]
    {
        let ended =
            run(yaml, &[command, "--debug"], &[("SHOP_COMBINATION", "hunter22"), ("SHOP_COMBINATIO", "hunter2")]);
        let output = ended.stdout + &ended.stderr;
        assert!(output.contains("******") && !output.contains("hunter2") && !output.contains("0000"), "{output}");
    }
}

#[test]
fn the_schema_has_every_key_with_its_doc_comment_and_default() {
    let schema: Value = serde_json::from_str(&run("", &["--config-schema"], &[]).stdout).unwrap();
    assert_eq!(schema["properties"]["spring"], json!({ "$ref": "#/properties/vesna" }));
    assert_eq!(
        schema["properties"]["vesna"]["properties"]["lifecycle"]["properties"]["destroy-timeout"]["default"],
        "10s"
    );
    let shop = schema["properties"]["shop"]["properties"].as_object().unwrap();
    assert_snapshot!(shop.iter().map(|(name, schema)| format!("{name}: {schema}\n")).collect::<String>());
}

#[test]
fn a_starter_can_add_an_import_scheme() {
    let ended = run("spring.config.import: vault:Gold\n", &["--explain=shop.title"], &[]);
    assert_in_order(&ended.stdout, &["is \"Gold\"", "Set by: the vault"]);
}

#[test]
fn arguments_can_be_kept_from_setting_properties() {
    assert_eq!(run("", &["--shop.title=X"], &[]).code, Some(1));
    assert_eq!(run("", &["--shop.title=X", "--=odd"], &[("OWN_FLAGS", "")]).code, Some(0));
}

#[test]
fn a_secret_of_a_variant_that_was_not_chosen_is_masked() {
    for tag in ["--shop.pay.type=cash", "--shop.pay.type=crad"] {
        let ended = run("shop.pay: { type: card, number: hunter2 }", &["--explain=shop.pay", tag], &[]);
        assert!(
            ended.stdout.contains("`shop.pay.number` is \"******\"") && !ended.stderr.contains("Nothing reads"),
            "{ended:#?}"
        );
    }
}

#[test]
fn keys_below_a_list_or_a_value_and_a_switch_without_a_value_draw_warnings() {
    let yaml = "shop:\n  branches: { staff: 1 }\n  neon.rate: [1]\nspring.config.import: { file: more.yml }";
    assert_snapshot!(warnings(&run(yaml, &["--vesna.config.strict"], &[])).join("\n"));
}

#[test]
fn explain_shows_no_source_of_a_masked_value_and_takes_no_map_for_a_list() {
    let yaml = "url: db://ann:${pw.${stage}}@h\nstage: dev\npw.dev: hunter2\nshop.tags[404]: 1";
    let explained = run(yaml, &["--explain=url"], &[]).stdout;
    assert!(explained.contains("pw.dev (application.yml:3)") && !explained.contains("hunter2"), "{explained}");
    assert_in_order(&run(yaml, &["--explain=shop.tags", "--shop.tags[0]=2"], &[]).stdout, &["is \"2\"", "is \"1\""]);
}

#[test]
fn a_misplaced_key_draws_a_warning_and_stays_secret() {
    const COLON: &str = "in YAML, write `key: value`, with a blank after the colon.";
    let slips = [
        ("shop:\n  combination:hunter2", "shop", COLON),
        ("shop:\n  combination=hunter2", "shop", COLON),
        ("shop.title: Corner\n---\nshop:\n  combination hunter2", "shop", "It takes only keys below it"),
        ("shop.title: Corner\nshop: hunter2", "shop", "It takes only keys below it"),
        ("shop.combination: {hunter2}", "shop", "shop.combination"),
        ("shop.pool.combination: hunter2", "shop", "Did you mean 'shop.combination'?"),
        ("SHOP_COMBINATION: hunter2", "SHOP_COMBINATION", "Write 'shop.combination'"),
        ("spring.config:\n  import:more.yml", "spring.config", COLON),
        ("spring.config.on-profile: prod", "spring.config", "Did you mean 'vesna.config.activate.on-profile'?"),
    ];
    for (yaml, key, advice) in slips {
        let outputs = [format!("--explain={key}"), "--check".to_owned()].map(|option| run(yaml, &[&option], &[]));
        let all: String = outputs.iter().flat_map(|ended| [&*ended.stdout, &*ended.stderr]).collect();
        assert!(all.contains(advice) && !all.contains("hunter2"), "{yaml}: {all}");
    }
}

#[test]
fn explain_spells_the_entry_of_a_variable_as_a_file_does() {
    let ended = run("shop.tags.per-day: 1", &["--explain=shop.tags"], &[("SHOP_TAGS_PER_DAY", "3")]);
    assert_in_order(&ended.stdout, &["`shop.tags.per-day` is \"3\"", "Overrides", "application.yml:1"]);
}

#[test]
fn the_log_shows_no_secret_that_is_drawn_into_the_name_a_profile_or_an_exclusion() {
    let secret = "shop.combination: ${RAW}\n";
    for yaml in [
        "spring.application.name: ${shop.combination}",
        "spring.application.name: shop-${spring.profiles.active}\nspring.profiles.active: ${RAW}",
        "spring.autoconfigure.exclude: ${shop.combination}",
    ] {
        for layout in ["", "ecs"] {
            let layout = format!("--logging.structured.format.console={layout}");
            let ended = run(&format!("{secret}{yaml}"), &[&layout], &[("RAW", "hunter2")]);
            assert!(ended.stdout.contains("Started") && !ended.stdout.contains("hunter2"), "{yaml}: {}", ended.stdout);
        }
    }
}

#[test]
fn a_second_load_masks_the_profile_of_the_graph_and_repeats_no_warning() {
    let yaml = "shop.combination: ${RAW}\nspring.profiles.active: eu,${RAW}";
    let graph: Value = serde_json::from_str(&run(yaml, &["--graph=json"], &[("RAW", "hunter2")]).stdout).unwrap();
    assert_eq!(graph["profiles"], json!(["eu", "${RAW}"]));
    let ended = run(yaml, &[], &[("RAW", "hunter2"), ("RUST_LOG", "info,[span]=trace")]);
    assert_eq!(ended.stdout.matches("RUST_LOG has").count(), 1, "{}", ended.stdout);
}

#[test]
fn a_stage_stays_visible_in_the_host_of_a_secret_url_and_in_a_mail_address() {
    let yaml = "shop.combination: db://ann:${RAW}@db-${STAGE}/${STAGE}\nshop.title: ${STAGE}@example.com\n\
        spring.application.name: shop-${STAGE}\nspring.profiles.active: ${STAGE}";
    let given = [("STAGE", "prod"), ("RAW", "hunter2")];
    assert_in_order(&run(yaml, &[], &given).stdout, &["[shop-prod]", "Started shop-prod", "profiles [prod]"]);
    assert_in_order(&run(yaml, &["--explain=RAW"], &given).stdout, &["is \"******\""]);
}

#[test]
fn a_name_that_a_section_has_too_is_harmless_as_a_variable_and_pointed_out_as_an_option() {
    assert_in_order(&run("spring.application.name: ${SHOP}", &[], &[("SHOP", "orders")]).stdout, &["Started orders"]);
    assert_in_order(
        &run("", &["--shop=x", "--shop.title=Corner"], &[]).stdout,
        &["only keys below it: --config-schema"],
    );
}
