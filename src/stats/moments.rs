//! The first three moments of a sample.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub count: f64,
    pub mean: f64,
    /// The variance has n − 1 in its denominator, so it is NaN for a single value.
    pub variance: f64,
    pub third: f64,
}

impl Moments {
    /// Two passes, the second about the mean, so that nothing cancels.
    pub(crate) fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (count, sum) =
            values.clone().fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
        let rough = sum / count;
        let powers = values
            .map(|x| x - rough)
            .fold([0.0; 3], |[a, b, c], d| [a + d, b + d * d, c + d * d * d]);
        let variance =
            (powers[1] - powers[0] * powers[0] / count).max(0.0) / (count - 1.0).max(0.0);
        Self { count, mean: rough + powers[0] / count, variance, third: powers[2] / count }
    }

    pub(crate) fn se(&self) -> f64 {
        (self.variance / self.count).sqrt()
    }
}
