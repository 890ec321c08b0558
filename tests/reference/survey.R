# Design-based standard errors from R's survey package, for test_sampling.py.
# Run from the project's root: PYTHONPATH=tests uv run python tests/test_sampling.py | Rscript tests/reference/survey.R > tests/reference/survey.csv
suppressMessages(library(survey))
d <- read.csv(file("stdin"))
design <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d, nest = TRUE)
plain <- svydesign(~1, weights = ~w, data = d)
# One level per cohort and one common trend: the clustered model with no breaks and next to no smoothing.
fits <- list(
  clusters = svyglm(x ~ factor(born) + time, design),
  weights = svyglm(x ~ factor(born) + time, plain),
  logit = svyglm(high ~ factor(born) + time, design, family = quasibinomial())
)
write.csv(t(sapply(fits, function(f) c(estimate = coef(f)[["time"]], se = sqrt(vcov(f)["time", "time"])))))
