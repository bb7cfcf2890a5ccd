use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::*;

const HEAD: &str = "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('S {1 0}'));ENDSEC;\n";

fn file(data: &str) -> String {
    format!("{HEAD}DATA;{data}ENDSEC;END-ISO-10303-21;")
}

/// The instances as they were understood, and the warnings; or else the errors.
fn read(bytes: impl Into<Vec<u8>>) -> Result<(String, Vec<String>), Vec<String>> {
    let (document, diagnostics) = Document::read(bytes.into(), None).unwrap();
    let instances = (0..document.len())
        .map(|instance| format!("{}{:?}", document.number(instance), document.parts(instance)));
    diagnostics
        .conclude(&document)
        .map(|warnings| (instances.collect(), warnings))
        .map_err(|error| error.details)
}

fn text(written: &str) -> (String, usize) {
    let (document, diagnostics) =
        Document::read(file(&format!("#1=A('{written}',1);")).into(), None).unwrap();
    let warnings = diagnostics.conclude(&document).unwrap().len();
    (document.parameters(0).unwrap()[0].as_text().unwrap().to_owned(), warnings)
}

#[test]
fn every_escape_and_code_page() {
    for (written, meant) in [
        (r"O''Neill \\ \X\0A\X\E9", "O'Neill \\ \né"),
        (r"\X2\041D0430\X0\\X4\0001F527\X0\\X2\d83ddd27\X0\", "На🔧🔧"),
        (r"\S\D\PE\\S\D\PG\\S\D\PB\\S\1", "ÄФΔą"),
        (r"a\S\'b\S\''c\S\\", "a§b§cÜ"),
        (r"\S\'", "§"),
        (r"\X2\00E9\X0\S\\", "éS\\"),
        (r"a\N\b\F\ /* not a comment */;", "ab /* not a comment */;"),
    ] {
        assert_eq!(text(written), (meant.into(), 0), "{written}");
    }
}

#[test]
fn a_backslash_that_begins_no_escape_is_kept_with_a_warning() {
    for written in [
        r"C:\plant",
        r"C:\",
        r"\X2\41\X0\",
        r"\X2\D800\X0\",
        r"\X4\00110000\X0\",
        r"\X\ZZ",
        r"\X2\0041",
        r"\PZ\",
    ] {
        assert_eq!(text(written), (written.into(), 1), "{written}");
    }
}

#[test]
fn any_text_and_number_comes_back_as_written() {
    let config = Config { cases: 500, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let tricky = proptest::collection::vec(
        prop_oneof![
            any::<char>(),
            proptest::sample::select(&['\\', '\'', 'S', 'X', '0', '2', 'N', '\n'][..])
        ],
        0..20,
    );
    let property = |(text, number): (Vec<char>, f64)| {
        let (text, mut bytes) = (String::from_iter(text), Vec::new());
        let parameters = [Parameter::text(&text), Parameter::Real(number)];
        let mut writer = Writer::start(
            &mut bytes,
            &Header { description: &[""], name: &text, time_stamp: "", system: "", schema: "S" },
        )?;
        writer.instance(1, "a", &parameters)?;
        writer.finish()?;
        let (document, diagnostics) = Document::read(bytes, None)?;
        prop_assert_eq!(diagnostics.conclude(&document), Ok(Vec::new()));
        prop_assert_eq!(document.parameters(0), Some(parameters.to_vec()));
        Ok(())
    };
    runner.run(&(tricky, proptest::num::f64::NORMAL | proptest::num::f64::ZERO), property).unwrap();
}

#[test]
fn line_ends_may_fall_anywhere() {
    let whole = file(
        r#"#12=(A(#99999999999,'Шум\X2\0041\X0\')B(-1.5E3,.T.,"0F",C(D(2)),$,*,()));/* ; */#99999999999=!MINE();"#,
    );
    let broken: Vec<u8> = whole.bytes().flat_map(|byte| [byte, b'\r', b'\n']).collect();
    assert_eq!(read(broken).unwrap().0, read(whole.clone()).unwrap().0);
    assert!(read(whole).unwrap().0.contains(r#"("B", [Real(-1500.0), Enumeration("T"), Other, Typed("C", Typed("D", Integer(2))), Absent, Derived, List([])])"#));
}

#[test]
fn the_sections_of_edition_3_are_passed_over() {
    let head = HEAD.replace("2;1", "4;2");
    let text = format!(
        "{head}ANCHOR;<a>=#1{{tag:'x;'}};ENDSEC;REFERENCE;#5=<other.stp#b>;@6=<other.stp#c>;ENDSEC;\
         DATA('one',('S'));#1=A(#5,@6,#PI,<a>,'Шум');ENDSEC;DATA('two',('S'));#2=A(#1);ENDSEC;END-ISO-10303-21;SIGNATURE;ab/+=ENDSEC;"
    );
    let (instances, warnings) = read(text).unwrap();
    assert_eq!(
        (instances.as_str(), warnings),
        (
            r#"5[]1[("A", [Ref(5), Other, Other, Other, Text("Шум")])]2[("A", [Ref(1)])]"#,
            Vec::new()
        )
    );
}

#[test]
fn what_writers_get_slightly_wrong_is_read_with_a_warning() {
    let cyrillic = file("#1=A('Течь насоса');");
    for (bytes, warning) in [
        (
            format!("\u{feff}{}", file("")).into_bytes(),
            "line 1, column 1: the file begins with a byte-order mark",
        ),
        (
            cyrillic.clone().into_bytes(),
            "line 2, column 12: text is not escaped, and was read as UTF-8",
        ),
        (
            encoding_rs::WINDOWS_1251.encode(&cyrillic).0.into(),
            "line 2, column 12: text is not escaped, and was read as windows-1251",
        ),
        (file("#1=thing();").into_bytes(), "line 2, column 6: entity names should be in capitals"),
        (file("#0=A();").into_bytes(), "line 2, column 6: instance numbers should start from 1"),
        (
            file("").replace(",'2;1'", "").into_bytes(),
            "line 1, column 21: FILE_DESCRIPTION has 1 parameters, and should have 2",
        ),
    ] {
        let (instances, warnings) = read(bytes).unwrap();
        assert!(warnings.len() == 1 && warnings[0].starts_with(warning), "{warnings:?}");
        assert_eq!(instances.contains("Течь насоса"), warning.contains("escaped"));
    }
}

#[test]
fn several_errors_are_reported_at_once_with_their_places() {
    let errors =
        read(file("\n#1=A(1,,2);\n#2=A('ü',#7);\n#1=A();;\n#3=A(1.2.3)\n;#4=A()\n#5=A(#1,#4);"))
            .unwrap_err();
    assert_eq!(
        errors,
        [
            "line 3, column 8: expected a value, found “,”",
            "line 4, column 10: #7 is not defined",
            "line 5, column 1: #1 is defined again; the first is on line 3",
            "line 5, column 8: expected an instance, such as #1=…, or ENDSEC, found “;”",
            "line 6, column 6: “1.2.3” is not a number",
            "line 8, column 1: expected “;”, found “#”",
        ]
    );
}

#[test]
fn a_file_cut_short_anywhere_is_refused() {
    let whole = file("#1=A('a;',(#2),.T.,B(1.));/* c */#2=(A()B());");
    for length in 0..whole.len() {
        assert!(read(&whole[..length]).is_err(), "{length}");
    }
    assert_eq!(
        read(format!("{HEAD}DATA;#1=A(#2")).unwrap_err(),
        ["line 2, column 13: the file is cut short: “,” or “)” should follow"]
    );
}

#[test]
fn the_limits_hold() {
    let refusal = |data: String| read(file(&data)).unwrap_err().concat();
    assert!(
        refusal(format!("#1=A({}", "(".repeat(1_000_000))).ends_with("nested more than 64 deep")
    );
    assert!(
        refusal(format!("#1=A({}", "B(".repeat(1_000_000))).ends_with("nested more than 64 deep")
    );
    assert!(
        refusal(format!("#1=A('{}');", "a".repeat(LONGEST_STRING + 1)))
            .ends_with("longer than 16 MiB")
    );
    assert_eq!(read(file(&";".repeat(100_000))).unwrap_err().len(), 50);
    assert!(read(file(&format!("#1=A({}{});", "(".repeat(64), ")".repeat(64)))).is_ok());
}

#[test]
fn a_file_long_enough_to_be_read_in_halves_reads_as_a_short_one() {
    let long = |last: &str| {
        let instances = (2..9000).map(|n| format!("\n#{n}=E{}(#{},#1);", n / 3000, n + 1));
        file(&format!("#1=A();{}\n{last}", String::from_iter(instances)))
    };
    let (instances, warnings) = read(long("#9000=(A()B('x'));")).unwrap();
    assert!(
        instances
            .ends_with(r#"8999[("E2", [Ref(9000), Ref(1)])]9000[("A", []), ("B", [Text("x")])]"#)
    );
    assert_eq!(warnings, [""; 0]);
    let (document, _) = Document::read(long("#9000=A();").into(), None).unwrap();
    assert_eq!([4000, 7000, 8999].map(|at| document.name(at)), ["E1", "E2", "A"]);
    for (last, fault) in [
        ("#9000=A(#9001);", "line 9001, column 9: #9001 is not defined"),
        ("#9000=A();#1=A();", "line 9001, column 11: #1 is defined again; the first is on line 2"),
        ("#9000=A(,);", "line 9001, column 9: expected a value, found “,”"),
    ] {
        assert_eq!(read(long(last)).unwrap_err(), [fault]);
    }
    assert_eq!(read(long(r"#9000=A('C:\plant');")).unwrap().1.len(), 1);
    // In the middle of the file, text that looks like instances is really inside a string.
    let decoy = format!("#1=A('{}');", "#2=B();".repeat(20_000));
    assert_eq!(Document::read(file(&decoy).into(), None).unwrap().0.len(), 1);
}
