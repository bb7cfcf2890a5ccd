//! Ten years of made-up work: as a table, and as Part 21 with twelve instances a request, its plan among them.

use std::fs::File;
use std::io::{BufWriter, Write};

use super::Result;

const ASSETS: usize = 2000;

/// Writes `NAME.csv` and `NAME.stp`, and `NAME-log.csv`, in which each request has findings and one in ten a failure.
/// One request in `open_one_in` is open, and the rest are completed.
pub fn write(name: &str, requests: usize, open_one_in: u8) -> Result {
    const THINGS: [&str; 8] =
        ["gearbox", "mixer", "screw feeder", "steam trap", "chiller", "hoist", "клапан", "Gebläse"];
    const FAULTS: [&str; 5] =
        ["drips", "rattles", "overheats", "stalls under load", "needs a new guard"];
    let mut table = BufWriter::new(File::create(format!("{name}.csv"))?);
    let mut step = BufWriter::new(File::create(format!("{name}.stp"))?);
    let mut log = BufWriter::new(File::create(format!("{name}-log.csv"))?);
    writeln!(log, "id,description,status,raised,completed,asset,findings,down,downtime,cause")?;
    writeln!(table, "id,description,status,priority,raised,asset")?;
    let mut with_hours = BufWriter::new(File::create(format!("{name}-hours.csv"))?);
    writeln!(with_hours, "id,description,status,priority,raised,asset,hours,craft")?;
    writeln!(
        step,
        "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'3;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;DATA;
#1=ORGANIZATION($,'Day shift');#2=ACTIVITY_METHOD('Mend',$,$,'mend');#3=TIME_UNIT('hour',.F.);#4=RESOURCE_ITEM('Fitter',$);"
    )?;
    for n in 0..ASSETS {
        writeln!(step, "#{}=PRODUCT_AS_INDIVIDUAL('M-{n}','Machine {n}',$);", 10 + n)?;
    }
    let mut random = fastrand::Rng::with_seed(1);
    for n in 1..=requests {
        let (thing, fault) = (THINGS[random.usize(..8)], FAULTS[random.usize(..5)]);
        let text = format!(
            "{thing} {fault} in bay {}, ticket {}",
            random.u8(..40),
            random.u32(..1_000_000)
        );
        let (status, state) = if random.u8(..open_one_in) == 0 {
            ("issued", "planned")
        } else {
            ("completed", "completed")
        };
        let (asset, priority, days) =
            (random.usize(..ASSETS), random.u8(1..=4), n * 3360 / requests);
        let (year, month, day) = (2016 + days / 336, 1 + days / 28 % 12, 1 + days % 28);
        let date = format!("{year}-{month:02}-{day:02}");
        let row = format!("WR-{n},\"{text}\",{status},{priority},{date},M-{asset}");
        writeln!(table, "{row}")?;
        writeln!(with_hours, "{row},{priority},Fitter")?;
        let completed = if status == "completed" { &date } else { "" };
        let found = ["scored", "pitted", "rusty", "cracked", "dry", "bent", "worn", "sound"][n % 8];
        let failure = if n % 10 == 0 {
            format!("06:{:02},{},cause {}", n % 60, 1 + n % 7, n % 13)
        } else {
            ",,".into()
        };
        writeln!(
            log,
            "WR-{n},\"{text}\",{status},{date},{completed},M-{asset},The shaft is {found},{failure}"
        )?;
        let [a, b, c, d, e, f, g, h, i, j, k, l] = std::array::from_fn(|at| ASSETS + n * 12 + at);
        writeln!(
            step,
            "#{a}=WORK_REQUEST('WR-{n}','1','{text}','corrective');
#{b}=WORK_REQUEST_STATUS('{status}',#{a});
#{c}=AFFECTED_ITEMS_ASSIGNMENT(#{a},(#{}));
#{d}=CALENDAR_DATE({year},{month},{day});
#{e}=DATE_OR_DATE_TIME_ASSIGNMENT(#{d},'raised',(#{a}));
#{f}=WORK_ORDER('WO-{n}',$,(#{a}));
#{g}=DIRECTED_ACTIVITY('A-{n}','Mend',$,#2,#{f});
#{h}=ACTIVITY_STATUS(#{g},'{state}');
#{i}=ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT(#1,'performer',(#{g}));
#{j}=VALUE_WITH_UNIT(#3,ANY_NUMBER_VALUE({priority}.));
#{k}=REQUIRED_RESOURCE_BY_RESOURCE_ITEM('Fitter',$,#{j},#4);
#{l}=REQUIRED_RESOURCE_ASSIGNMENT(#{k},#{g});",
            10 + asset
        )?;
    }
    writeln!(step, "ENDSEC;END-ISO-10303-21;")?;
    table.flush()?;
    with_hours.flush()?;
    log.flush()?;
    Ok(step.flush()?)
}
