# Median CPU seconds to fit and predict, without R's start-up or reading: Rscript mgcv_speed.R people.csv bam|gam repeats
suppressMessages(library(mgcv))
given <- commandArgs(TRUE)
people <- read.csv(given[1])
people <- transform(people, year = time, age = time - born, cohort = born)
cells <- expand.grid(year = floor(min(people$year)):max(people$year), age = floor(min(people$age)):max(people$age))
cells$cohort <- cells$year - cells$age
model <- x ~ te(year, age, k = c(5, 8)) + s(cohort, k = 20)
once <- function() system.time({
  fit <- if (given[2] == "bam") bam(model, data = people, discrete = TRUE) else gam(model, data = people, method = "REML")
  predict(fit, cells, se.fit = TRUE)
})[1:2]
cat(median(replicate(as.integer(given[3]), sum(once()))))
