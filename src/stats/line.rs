//! A straight line through points of known errors.

pub(crate) struct Line {
    /// The weighted mean of x. The height there and the slope have independent errors.
    pub centre: f64,
    pub height: f64,
    pub height_se: f64,
    pub slope: f64,
    pub slope_se: f64,
    pub chi_square: f64,
}

impl Line {
    /// By weighted least squares, from x, y and the standard error of y.
    pub(crate) fn through(points: impl Iterator<Item = [f64; 3]> + Clone) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            points.clone().map(|[x, y, se]| term(x, y) / (se * se)).sum()
        };
        let weight = sum(&|_, _| 1.0);
        let (centre, height) = (sum(&|x, _| x) / weight, sum(&|_, y| y) / weight);
        let spread = sum(&|x, _| (x - centre).powi(2));
        let slope = sum(&|x, y| (x - centre) * (y - height)) / spread;
        Self {
            centre,
            height,
            height_se: weight.sqrt().recip(),
            slope,
            slope_se: spread.sqrt().recip(),
            chi_square: sum(&|x, y| (y - height - slope * (x - centre)).powi(2)),
        }
    }

    pub(crate) fn at(&self, x: f64) -> f64 {
        self.height + self.slope * (x - self.centre)
    }
}
