//! The files that are attached to the sample plant.

use super::Sampler;
use crate::error::{Result, error};
use crate::model::arm::WorkRequest;
use crate::work::attachments::NewFile;

const SKETCH: &[u8] = include_bytes!("../../../assets/sample-leak.png");

const PUMP_NOTES: &str = "\
Feed pump P-101: notes for the fitter

Start the standby pump P-102 before stopping this one.
Close both valves and drain the casing before the gland comes off.
Tighten the gland nuts evenly, and turn the shaft by hand before starting.
";

impl Sampler<'_, '_, '_> {
    /// Attaches a sketch to the request about the leaking seal, and notes to its pump.
    pub(super) fn files(&mut self) -> Result<()> {
        let leaks = self.planner.db().having(WorkRequest::description, "Leaks at the seal")?;
        let (leak, _) =
            leaks.last().ok_or_else(|| error!("the sample plant is broken: no seal leaks"))?;
        self.planner.attach(&[(*leak).into()], &[NewFile::new("leak.png", SKETCH.into())?])?;
        let pump = self.item("P-101")?;
        self.planner.attach(&[pump], &[NewFile::new("fitter's notes.txt", PUMP_NOTES.into())?])?;
        Ok(())
    }
}
