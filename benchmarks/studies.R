# Writes every table of metadat into a folder, and metafor's REML fit of the analysis that each is
# meant for. Ratios are odds ratios. A table that is not listed has no single such analysis.

suppressMessages(library(metafor))
folder <- commandArgs(trailingOnly = TRUE)[1]

pool <- function(effects, study) {
  effects$study <- if (is.null(study)) seq_len(nrow(effects)) else study
  effects <- effects[!is.na(effects$yi), c("yi", "vi", "study")]
  effects <- aggregate(escalc(yi = yi, vi = vi, data = effects), cluster = study, rho = 0.6)
  rma(yi, vi, data = effects, control = list(stepadj = 0.5, maxiter = 1000))
}
given <- function(yi, vi, study = NULL) pool(data.frame(yi, vi), study)
measured <- function(measure, ..., study = NULL) pool(do.call(escalc, list(measure, ...)), study)
correlations <- function(r, n, study = NULL) measured("ZCOR", ri = r, ni = n, study = study)
proportions <- function(x, n) measured("PLO", xi = x, ni = n)
rates <- function(x1, t1, x2, t2) measured("IRR", x1i = x1, t1i = t1, x2i = x2, t2i = t2)
# Rows of one study with the same control are treated arms, and are added up.
odds <- function(a, n1, c, n2, study = seq_along(a)) {
  arms <- aggregate(cbind(a, n1) ~ study + c + n2, FUN = sum)
  measured("OR", ai = arms$a, n1i = arms$n1, ci = arms$c, n2i = arms$n2, study = arms$study)
}
means <- function(measure, d, study = seq_len(nrow(d))) {
  a <- aggregate(cbind(n1i, sum = n1i * m1i, squares = (n1i - 1) * sd1i^2 + n1i * m1i^2) ~
                   study + m2i + sd2i + n2i, cbind(d[names(d) != "study"], study), base::sum)
  with(a, measured(measure, m1i = sum / n1i, sd1i = sqrt((squares - sum^2 / n1i) / (n1i - 1)),
                   n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i, study = study))
}

plain_counts <- quote(odds(ai, n1i, ci, n2i))
bcg <- quote(odds(tpos, tpos + tneg, cpos, cpos + cneg))
analyses <- alist(
  anand1999 = odds(ai, n1i, ci, n2i, paste(study, year)),
  assink2016 = given(yi, vi, study),
  axfors2021 = odds(hcq_arm_event, hcq_arm_total, control_arm_event, control_arm_total, id),
  bakdash2021 = given(es.z, vi.z, paste(Author, Year)),
  bangertdrowns2004 = given(yi, vi),
  baskerville2012 = given(smd, se^2, paste(author, year)),
  bcg = eval(bcg),
  bornmann2007 = odds(waward, wtotal, maward, mtotal, study),
  cohen1981 = correlations(ri, ni, study),
  colditz1994 = eval(bcg),
  curtis1998 = means("SMD", d, paper),
  damico2009 = odds(xt, nt, xc, nc),
  debruin2009 = proportions(xi, ni),
  dorn2007 = odds(x.a, n.a, x.p, n.p),
  egger2001 = eval(plain_counts),
  graves2010 = eval(plain_counts),
  hackshaw1998 = given(yi, vi),
  hahn2001 = eval(plain_counts),
  hannum2020 = proportions(xi, ni),
  hart1999 = rates(x1i, t1i, x2i, t2i),
  hartmannboyce2018 = odds(x.nrt, n.nrt, x.ctrl, n.ctrl, study),
  hine1989 = eval(plain_counts),
  konstantopoulos2011 = given(yi, vi),
  landenberger2005 = odds(n.cbt.rec, n.cbt.rec + n.cbt.non, n.ctrl.rec, n.ctrl.rec + n.ctrl.non,
                          study),
  laopaiboon2015 = eval(plain_counts),
  lau1992 = eval(plain_counts),
  lee2004 = eval(plain_counts),
  lehmann2018 = given(yi, vi, Full_Citation),
  li2007 = eval(plain_counts),
  lim2014 = correlations(ri, ni, article),
  linde2005 = eval(plain_counts),
  mcdaniel1994 = correlations(ri, ni),
  michael2013 = given(yi, vi),
  molloy2014 = correlations(ri, ni),
  moura2021 = correlations(ri, ni, study.id),
  nakagawa2007 = correlations(Correlation, SampleSize),
  nielweise2007 = eval(plain_counts),
  nielweise2008 = rates(x1i, t1i, x2i, t2i),
  normand1999 = means("MD", d),
  pignon2000 = given(OmE / V, 1 / V),
  pritz1997 = proportions(xi, ni),
  raudenbush1985 = given(yi, vi),
  tannersmith2016 = given(yi, vi, studyid),
  vanhowe1999 = odds(cir.pos, cir.pos + cir.neg, non.pos, non.pos + non.neg),
  viechtbauer2021 = odds(xTi, nTi, xCi, nCi),
  white2020 = correlations(r, n, study_id)
)

fits <- NULL
for (item in data(package = "metadat")$results[, "Item"]) {
  d <- get(item)
  if (!is.data.frame(d)) d <- Filter(is.data.frame, d)[[1]]
  name <- sub("^dat\\.", "", item)
  write.csv(d, file.path(folder, paste0(name, ".csv")), row.names = FALSE)
  if (name %in% names(analyses)) {
    fit <- suppressWarnings(eval(analyses[[name]], d))
    fits <- rbind(fits, data.frame(name, studies = fit$k, mean = fit$b[1], error = fit$se))
  }
}
write.csv(fits, file.path(folder, "metafor.txt"), row.names = FALSE)
cat("metadat", format(packageVersion("metadat")), "and metafor", format(packageVersion("metafor")))
