//! Times in tables: one unit and few digits, so that a column can be read down.

use num_integer::Integer;

use crate::model::Time;

/// The unit and the digits for all the times of one table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeScale {
    unit: &'static str,
    unit_ns: i64,
    decimals: u32,
}

impl TimeScale {
    /// Microseconds, which frames and windows are measured in, unless the figures would grow long.
    pub fn fitting(times: impl IntoIterator<Item = Time>) -> Self {
        let largest_ns = times.into_iter().map(|time| time.ceil_ns().abs()).max().unwrap_or(0);
        let (unit, unit_ns, decimals) = match largest_ns {
            ..1_000_000 => ("µs", 1_000, 2),
            1_000_000..100_000_000 => ("µs", 1_000, 1),
            _ => ("ms", 1_000_000, 2),
        };
        Self { unit, unit_ns, decimals }
    }

    /// For a bound, which may not look lower than it is.
    pub fn rounded_up(self, time: Time) -> String {
        self.show(Integer::div_ceil(&time.ceil_ns(), &self.step_ns()))
    }

    /// For a limit or a margin, which may not look higher than it is.
    pub fn rounded_down(self, time: Time) -> String {
        self.show(time.floor_ns().div_euclid(self.step_ns()))
    }

    fn step_ns(self) -> i64 {
        self.unit_ns / 10i64.pow(self.decimals)
    }

    fn show(self, steps: i64) -> String {
        let (sign, width) = (if steps < 0 { "-" } else { "" }, self.decimals as usize);
        let (whole, fraction) = steps.abs().div_rem(&10i64.pow(self.decimals));
        format!("{sign}{whole}.{fraction:0width$} {}", self.unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_has_one_unit_and_rounds_to_the_safe_side() {
        let [short, long] = [784_358, 1_141_435].map(Time::from_ns);
        assert_eq!(TimeScale::fitting([short]).rounded_up(short), "784.36 µs");
        let scale = TimeScale::fitting([short, long]);
        assert_eq!([short, long].map(|time| scale.rounded_up(time)), ["784.4 µs", "1141.5 µs"]);
        // A deadline that is missed by 1 ns does not show a slack of zero.
        assert_eq!(scale.rounded_down(Time::from_ns(-1)), "-0.1 µs");
        assert_eq!(TimeScale::fitting([long * 100]).rounded_down(long), "1.14 ms");
    }
}
