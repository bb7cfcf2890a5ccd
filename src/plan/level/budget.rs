//! How many schedules a search may still make.

pub struct Budget<'a> {
    /// How many may be made in all.
    pub schedules: u32,
    made: u32,
    must_stop: &'a dyn Fn(f64) -> bool,
    is_stopped: bool,
}

impl<'a> Budget<'a> {
    pub fn new(schedules: u32, must_stop: &'a dyn Fn(f64) -> bool) -> Self {
        Self { schedules, made: 0, must_stop, is_stopped: false }
    }

    /// Notes that a schedule has been made, and asks the caller whether to go on.
    pub fn count_schedule(&mut self) {
        self.made += 1;
        self.is_stopped = (self.must_stop)(self.share_spent());
    }

    /// From 0 to 1.
    pub fn share_spent(&self) -> f64 {
        f64::from(self.made) / f64::from(self.schedules.max(1))
    }

    pub fn is_spent(&self) -> bool {
        self.is_stopped || self.made >= self.schedules
    }
}
