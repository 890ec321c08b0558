# Cohort trends from mgcv's two models, for each draw in a CSV file: Rscript mgcv_accuracy.R draws cells out
suppressMessages(library(mgcv))
files <- commandArgs(TRUE)
draws <- read.csv(files[1])
cells <- read.csv(files[2])
at <- function(k) data.frame(year = cells$year + k, age = cells$age + k, cohort = cells$year - cells$age)
models <- list(x ~ te(year, age, k = c(5, 8)), x ~ te(year, age, k = c(5, 8)) + s(cohort, k = 20))
trends <- lapply(split(draws, draws$draw), function(d) sapply(models, function(model) {
  fit <- bam(model, data = d, method = "fREML")
  predict(fit, at(1)) - predict(fit, at(0))
}))
write.csv(do.call(rbind, trends), files[3], row.names = FALSE)
