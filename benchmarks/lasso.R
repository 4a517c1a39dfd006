# glmnet for lasso.py. Each line of input is a request, and is answered with the seconds it took.
suppressMessages(library(glmnet))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, " ")[[1]]
  if (words[1] == "read") {
    size <- as.integer(words[2:3])
    file <- paste(words[-(1:3)], collapse = " ")
    table <- matrix(readBin(file, "double", size[1] * (size[2] + 1)), size[1])
    X <- table[, 1:size[2]]
    y <- table[, size[2] + 1]
    cat("0\n")
  } else {
    fit <- if (words[1] == "cv") cv.glmnet else glmnet
    started <- Sys.time()
    if (words[3] == "ours") {
      fit(X, y, family = words[2], standardize = FALSE, lambda.min.ratio = 1e-3)
    } else {
      fit(X, y, family = words[2], standardize = FALSE)
    }
    cat(as.numeric(Sys.time() - started, units = "secs"), "\n")
  }
  flush(stdout())
}
